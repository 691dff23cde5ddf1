// Plays a tape as a NodeProxy's source: what it is recording, or its sound as a loop while it
// stands still.
GrainTapeControl : SynthDefControl {
	var proxy, index, deck, builtFor;

	// In a pattern, a proxy becomes a string such as "a12".
	*tapeMappedAs { |map|
		var control = GrainTape.dependants.detect { |each|
			each.isKindOf(this) and: { each.map == map.asString }
		};
		^control !? (_.source)
	}

	// In stereo at least, unless the proxy's bus is narrower already.
	*graph { |tape, proxy, controls|
		var width = if(proxy.fixedBus) { proxy.numChannels } ?? { max(2, tape.numChannels) };
		var place = tape.prDeck.storage.placeBus.index;
		var signals = GranaryTapePlayer(min(width, tape.numChannels) + 1,
			[tape.buffer.bufnum] ++ In.kr(place + GrainTapeRecorder.phaseSlot, 4) ++ [tape.head]
			++ controls
		);
		ReplaceOut.kr(place + GrainTapeRecorder.playerSlot, A2K.kr(signals.last));
		signals = signals.drop(-1).wrapExtend(width);
		// A proxy's usual fade-in would soften the downbeat, and the unit makes its own.
		if(tape.prOwns(proxy).not) { ^signals };
		^signals * Env.cutoff(1, 1, \sin).kr(Done.freeSelf, \gate.kr(1), \fadeTime.kr(0.02))
	}

	build { |argProxy, orderIndex = 0|
		#proxy, index = [argProxy, orderIndex];
		source.prPutInto(proxy);
		builtFor = this.tapeState;
		deck = source.prDeck;
		[GrainTape, deck].do(_.addDependant(this));
		^super.build(proxy, index)
	}

	freeToBundle { |bundle, argProxy|
		this.detach;
		^super.freeToBundle(bundle, argProxy)
	}

	// The synth holds the tape's numbers, which may now be another's. A deck that has been freed
	// speaks once its readers have faded out.
	update { |changer|
		if(changer === deck) { this.silence };
		case
		{ proxy.objects[index] !== this } { this.detach }
		{ deck.isFreed and: { changer !== deck } } { nil }
		{ source.prIsFreed } { source.prRemoveFrom(proxy, index) }
		{ this.tapeState != builtFor } { proxy.rebuild }
	}

	playsTape { ^proxy.isPlaying }

	silence { nodeID !? { GranaryServer.sendQuietly(server, ["/n_free", nodeID]) } }

	detach { [GrainTape, deck].do(_.removeDependant(this)) }

	map { ^"a" ++ proxy.index }

	tapeState {
		var buses = [source.headBus, source.prDeck.storage.placeBus];
		^[source.buffer.bufnum, source.numChannels] ++ buses.collect(_.index)
	}
}
