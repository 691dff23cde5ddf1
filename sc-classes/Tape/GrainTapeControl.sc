// Plays a tape as a NodeProxy's source: what it is recording, or its sound as a loop while it
// stands still.
GrainTapeControl : SynthDefControl {
	const grainDur = 0.1;

	var proxy, index, deck, builtFor;

	// In a pattern, a proxy becomes a string such as "a12".
	*tapeMappedAs { |map|
		var control = GrainTape.dependants.detect { |each|
			each.isKindOf(this) and: { each.map == map.asString }
		};
		^control !? (_.source)
	}

	// In stereo at least, unless the proxy's bus is narrower already.
	*graph { |tape, proxy, rate, delay|
		var width = if(proxy.fixedBus) { proxy.numChannels } ?? { max(2, tape.numChannels) };
		var head = tape.head, isStill = HPZ1.ar(head).abs <= 0;
		var stillFor = Phasor.ar(isStill, SampleDur.ir, 0, tape.dur) * isStill;
		^SafeGrainBuf.ar(
			min(width, tape.numChannels), Impulse.ar(2 / grainDur), grainDur, tape.buffer, rate,
			head: head, delay: (delay - stillFor) % tape.dur, replyID: 0
		).asArray.wrapExtend(width)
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

	// The synth holds the tape's numbers, which may now be another's.
	update { |changer|
		case
		{ changer === deck } { this.silence }
		{ proxy.objects[index] !== this } { this.detach }
		{ source.prIsFreed } { this.silence; proxy.removeAt(index) }
		{ this.tapeState != builtFor } { proxy.rebuild }
	}

	silence { nodeID !? { GranaryServer.sendQuietly(server, ["/n_free", nodeID]) } }

	detach { [GrainTape, deck].do(_.removeDependant(this)) }

	map { ^"a" ++ proxy.index }

	tapeState { ^[source.buffer.bufnum, source.headBus.index, source.dur, source.numChannels] }
}
