// What a tape records, as a synth that writes the tape's input bus.
//
// The bus's last channel tells the recorder when to run. So a source that has stopped, or has yet
// to start, leaves the tape as it is.
GrainTapeInput {
	const silenceTime = 0.05;

	var <source, server, <numChannels, def, nodeID, pattern;
	// The proxies that it reads, and the numbers of the buses as it was built.
	var proxies, builtIndices;
	var isLoaded = false, hasPlayed = false, onChange;

	*new { |source, server, numChannels| ^super.newCopyArgs(source, server, numChannels).init }

	// Channels wrap to fill the tape, and a mono tape takes their mean.
	*fit { |signals, numChannels|
		^if(numChannels == 1) { [signals.mean] } { signals.wrapExtend(numChannels) }
	}

	init {
		var reader = this.reader, outer = NodeProxy.buildProxyControl;
		var name = "granary_tape_input_" ++ UniqueID.next;
		proxies = IdentitySet.new;
		// Each proxy that is read then calls addParent.
		NodeProxy.buildProxyControl = this;
		def = protect { GranaryServer.def(name, { this.graph(reader) }) } {
			NodeProxy.buildProxyControl = outer
		};
		proxies = proxies.asArray;
		builtIndices = this.indices
	}

	addParent { |proxy| proxies.add(proxy) }

	watch { |function|
		onChange = function;
		proxies.do(_.addDependant(this))
	}

	update { |proxy, what|
		var hasEnded = what == \source and: { proxy.objects.isEmpty };
		if(hasEnded or: { #[\free, \pause].includes(what) }) { this.expectSilence };
		if(this.isStale) { onChange.value }
	}

	// Whether a bus that it reads has been freed or moved, and so may be another's.
	isStale { ^this.indices != builtIndices or: { pattern.notNil and: { pattern.isLost } } }

	// A cleared proxy or a freed bus has nothing to read.
	canBeRebuilt { ^this.isBus.not or: { source.index.notNil } }

	rebuilt { |channels| ^GrainTapeInput(source, server, channels).prHasPlayed(hasPlayed) }

	prHasPlayed { |flag| hasPlayed = flag }

	wake { proxies.do { |proxy| if(proxy.objects.notEmpty) { proxy.wakeUp } } }

	load {
		if(isLoaded.not) { def.doSend(server) };
		isLoaded = true
	}

	// Returns the message that starts it.
	start { |groupID, bus, fadeTime|
		var startsLate = proxies.notEmpty or: { this.isPattern };
		var waits = startsLate or: { hasPlayed and: { this.readsBus } };
		nodeID = server.nextNodeID;
		hasPlayed = true;
		if(this.isPattern) {
			pattern = GrainTapePattern(source, server, this.patternChannels, {
				this.expectSilence(server.latency)
			})
		};
		^[
			"/s_new", def.name, nodeID, 0, groupID, \tapeBus, bus.index, \tapeFade, fadeTime,
			\tapeWaits, waits.binaryValue
		] ++ (pattern !? { [\tapeSource, pattern.bus.index] })
	}

	// Returns the messages that fade it out.
	release { |fadeTime|
		var messages = nodeID !? { [["/n_set", nodeID, \tapeFade, fadeTime, \tapeGate, 0]] };
		pattern !? (_.stop);
		nodeID = pattern = nil;
		^messages ? []
	}

	serverQuit {
		pattern !? (_.free);
		nodeID = pattern = nil;
		isLoaded = false
	}

	free {
		proxies.do(_.removeDependant(this));
		if(isLoaded) { GranaryServer.freeDef(server, def.name) }
	}

	expectSilence { |latency|
		nodeID !? { server.sendBundle(latency, ["/error", -1], ["/n_set", nodeID, \tapeWaits, 1]) }
	}

	isBus { ^source.isKindOf(Bus) or: { source.isKindOf(BusPlug) } }

	// Whatever writes to a bus ends at Cmd-period, unless it is the hardware.
	readsBus {
		var hasUGen = { |class| def.children.any(_.isKindOf(class)) };
		^this.isBus or: { source.isFunction and: { [In, InFeedback].any(hasUGen) } }
	}

	isPattern { ^source.isKindOf(Pattern) }

	patternChannels { ^max(numChannels, 2) }

	indices { ^(proxies ++ if(this.isBus) { [source] }).collect(_.index) }

	reader {
		^case
		{ source.isFunction } { source }
		{ source.isKindOf(BusPlug) or: { source.isKindOf(AbstractOpPlug) } } { { source.ar } }
		{ this.isPattern } { { InFeedback.ar(\tapeSource.ir, this.patternChannels) } }
		// The tape runs first, so it takes the bus as it was a block ago.
		{ source.isKindOf(Bus) and: { source.rate == \audio } and: { source.index.notNil } } {
			{ InFeedback.ar(source.index, source.numChannels) }
		}
		{ GrainTapeHardware.accepts(source) } {
			GrainTapeHardware.reader(source ? 0, server, numChannels)
		}
		{
			GrainTape.prFail(
				"record takes nil, an input's number, an audio Bus, a Function, an Ndef or a "
				"pattern, but got %", source.asCompileString
			)
		}
	}

	graph { |reader|
		var signals = [SynthDef.wrap(reader)].flat.collect(_.asUGenInput).flat;
		var bus = \tapeBus.ir, gate = \tapeGate.kr(1), envelope;
		var isAudio = { |signal| signal.isValidUGenInput and: { signal.rate == \audio } };
		if(signals.isEmpty or: { signals.every(isAudio).not }) {
			GrainTape.prFail("the function given to record must return audio-rate signals")
		};
		signals = GrainTapeInput.fit(signals, numChannels);
		envelope = Env.asr(1, 1, 1, \sin).ar(Done.freeSelf, gate + Impulse.kr(0), \tapeFade.kr);
		signals.do { |signal, channel| Out.ar(bus + channel, signal * envelope) };
		Out.ar(bus + numChannels, this.isLive(signals) * gate)
	}

	// 1, except that after \tapeWaits the next silence is left out.
	isLive { |signals|
		var decay = 0.5 ** (SampleDur.ir / silenceTime);
		var isHeard = PeakFollower.ar(signals.abs.reduce(\max) > 0, decay) > 0.5;
		^max(isHeard, 1 - SetResetFF.ar(T2A.ar(\tapeWaits.tr), isHeard))
	}
}
