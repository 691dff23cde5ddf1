// What a tape records, as a synth that writes the tape's input bus.
//
// The channel after the sound tells the recorder when to run. So a source that has stopped, or has
// yet to start, leaves the tape as it is.
GrainTapeInput {
	const silenceTime = 0.05;

	var <source, server, <numChannels, def, nodeID, pattern;
	// The proxies that it reads, and the numbers of the buses as it was built.
	var proxies, builtIndices;
	var <isLoaded = false, hasPlayed = false, isOnTheBeat = false, <startTime, onChange;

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

	fits { |channels| ^numChannels == channels and: { this.isStale.not } }

	// A cleared proxy or a freed bus has nothing to read.
	canBeRebuilt { ^this.isBus.not or: { source.index.notNil } }

	rebuilt { |channels| ^GrainTapeInput(source, server, channels).prHasPlayed(hasPlayed) }

	prHasPlayed { |flag| hasPlayed = flag }

	wake { proxies.do { |proxy| if(proxy.objects.notEmpty) { proxy.wakeUp } } }

	load {
		if(isLoaded.not) { def.doSend(server) };
		isLoaded = true
	}

	// Whether the tape waits for its first sound.
	waitsForSound {
		var startsLate = proxies.notEmpty or: { this.isPattern };
		^isOnTheBeat.not and: { startsLate or: { hasPlayed and: { this.readsBus } } }
	}

	// A function that reads no bus makes its sound from the moment that its synth starts.
	keepsItsOwnTime { ^source.isFunction and: { this.readsBus.not } }

	// Samples by which a sound reaches the tape after the time that it was played for.
	lateness { |inputLatency, sampleRate|
		var block = server.options.blockSize, roundTrip = (inputLatency * sampleRate).round;
		var isHardwareBus = source.isKindOf(Bus) and: {
			(source.index ? -1).inclusivelyBetween(
				server.options.numOutputBusChannels, server.options.firstPrivateBus - 1
			)
		};
		var defs = [def] ++ proxies.collect { |proxy|
			proxy.objects.array.asArray.collect(_.tryPerform(\synthDef))
		}.flat;
		var readsHardware = isHardwareBus or: { defs.any(this.uses(NumOutputBuses, _)) };
		var isBlockLate = (isHardwareBus or: this.isPattern).not and: this.uses(InFeedback, def);
		^(block * isBlockLate.binaryValue)
		// Less than a block would put the player in the very frames that are being written.
		+ if(readsHardware and: { roundTrip > 0 }) { max(roundTrip, block) } { 0 }
	}

	uses { |class, synthDef| ^synthDef.notNil and: { synthDef.children.any(_.isKindOf(class)) } }

	// For a pass of a loop, which starts on its beat whether or not there is any sound.
	startOnBeat { |clock, beat, beats|
		isOnTheBeat = true;
		this.wake.startPattern(clock, beat, beats)
	}

	startPattern { |clock, beat, beats|
		if(this.isPattern.not or: { pattern.notNil }) { ^this };
		pattern = GrainTapePattern(if(beats.isNil) { source } { Pfindur(beats, source) }, server,
			this.patternChannels, { beats ?? { this.expectSilence(server.latency) } }, clock, beat)
	}

	// Returns the message that starts it.
	start { |groupID, bus, time, fadeTime|
		var waits = this.waitsForSound;
		#nodeID, startTime, hasPlayed, isOnTheBeat = [server.nextNodeID, time, true, false];
		this.startPattern;
		^[
			"/s_new", def.name, nodeID, 0, groupID, \tapeBus, bus.index, \tapeFade, fadeTime,
			\tapeWaits, waits.binaryValue
		] ++ (pattern !? { [\tapeSource, pattern.bus.index] })
	}

	// Returns the messages that fade it out.
	release { |fadeTime|
		var messages = nodeID !? { [["/n_set", nodeID, \tapeFade, fadeTime, \tapeGate, 0]] };
		pattern !? (_.stop);
		nodeID = pattern = startTime = nil;
		^messages ? []
	}

	serverQuit {
		pattern !? (_.free);
		nodeID = pattern = nil;
		isLoaded = false
	}

	free {
		nodeID ?? { this.release };
		proxies.do(_.removeDependant(this));
		if(isLoaded) { GranaryServer.freeDef(server, def.name) }
	}

	expectSilence { |latency|
		nodeID !? { server.sendBundle(latency, ["/error", -1], ["/n_set", nodeID, \tapeWaits, 1]) }
	}

	isBus { ^source.isKindOf(Bus) or: { source.isKindOf(BusPlug) } }

	// Whatever writes to a bus ends at Cmd-period, unless it is the hardware.
	readsBus {
		^this.isBus or: { source.isFunction and: { [In, InFeedback].any(this.uses(_, def)) } }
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
		{ this.namesInputs } { this.hardwareReader(source ? 0) }
		{
			GrainTape.prFail(
				"record takes nil, an input's number, an audio Bus, a Function, an Ndef or a "
				"pattern, but got %", source.asCompileString
			)
		}
	}

	namesInputs {
		var numbers = [source ? 0].flat;
		^numbers.notEmpty and: {
			numbers.every { |item| item.isNumber and: { item >= 0 } and: { item.frac == 0 } }
		}
	}

	// One number stands for as many inputs from there on as the tape and the server both have.
	hardwareReader { |numbers|
		var available = server.options.numInputBusChannels;
		if(available < 1) {
			GrainTape.prFail(
				"the server has no inputs. Set s.options.numInputBusChannels and reboot"
			)
		};
		// The options of a server on another machine say nothing of it.
		if(server.isLocal.not) { available = inf };
		if(numbers.isNumber) {
			numbers = Array.series(numChannels.min(available - numbers).max(1).asInteger, numbers)
		};
		numbers = numbers.flat;
		if(numbers.maxItem >= available) {
			GrainTape.prFail(
				"there is no input %: they count from 0, and s.options.numInputBusChannels is %",
				numbers.maxItem, available
			)
		};
		^{ SoundIn.ar(numbers) }
	}

	graph { |reader|
		var signals = [SynthDef.wrap(reader)].flat.collect(_.asUGenInput).flat;
		var bus = \tapeBus.ir, gate = \tapeGate.kr(1), fadeTime = \tapeFade.kr, envelope;
		var isTimed = source.isFunction and: {
			[In, InFeedback].any(this.uses(_, UGen.buildSynthDef)).not
		};
		var out = if(isTimed) { OffsetOut } { Out };
		var isAudio = { |signal| signal.isValidUGenInput and: { signal.rate == \audio } };
		if(signals.isEmpty or: { signals.every(isAudio).not }) {
			GrainTape.prFail("the function given to record must return audio-rate signals")
		};
		signals = GrainTapeInput.fit(signals, numChannels);
		envelope = Env.asr(1, 1, 1, \sin).ar(Done.freeSelf, gate + Impulse.kr(0), fadeTime);
		envelope = max(envelope, (fadeTime <= 0) * gate);
		signals.do { |signal, channel| out.ar(bus + channel, signal * envelope) };
		out.ar(bus + numChannels, this.isLive(signals) * gate)
	}

	// 1, except that after \tapeWaits the next silence is left out.
	isLive { |signals|
		var decay = 0.5 ** (SampleDur.ir / silenceTime);
		var isHeard = PeakFollower.ar(signals.abs.reduce(\max) > 0, decay) > 0.5;
		^max(isHeard, 1 - SetResetFF.ar(T2A.ar(\tapeWaits.tr), isHeard))
	}
}
