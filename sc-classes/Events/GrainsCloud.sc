// One cloud of an event: its synth's controls, the SynthDef that they call for, and its messages.
GrainsCloud {
	var <server, isLasting, isInScore, <controls, features, <def, <id, <latency;
	// `shortLists` are the features that it can do without, being lists of one value.
	var shortLists, numChannels, format, group, sustain, lag, timingOffset;

	// A lasting cloud ends at its release, and later events may change it.
	*allOfEvent { |server, isLasting|
		var shared = if(isLasting.not) { Array(2 * GrainsKey.all.size) };
		^GrainsValues.ofEvent(shared).collect { |values|
			super.newCopyArgs(server, isLasting, this.isScore(server)).init(values, shared)
		}
	}

	*isScore { |server| ^server.isKindOf(ScoreStreamPlayer) }

	*tapeControls { |tape|
		var bufnum = tape.buffer.bufnum;
		^[\source, bufnum, \tapeBuffer, bufnum, \headBus, tape.headBus.index]
	}

	init { |values, sharedControls|
		var source, pairs;
		#source, numChannels, format, group, sustain, lag, timingOffset ... pairs = values;
		latency = ~latency;
		this.readSource(source).readSchedule.readLayout;
		controls = controls ++ sharedControls;
		pairs.pairsDo { |name, value| this.readKey(GrainsKey.at(name), value) }
	}

	add { |name, value| controls = controls.add(name).add(value) }

	// In OSC's own brackets, unless a stock event type may yet expand the controls.
	addList { |name, list|
		if(isLasting) { ^this.add(name, Ref(list)) };
		controls = controls.add(name).add($[).addAll(list).add($])
	}

	readSource { |source|
		var isBuffer = source.isKindOf(Buffer) or: { source.isNumber };
		var tape = if(isBuffer.not) { GrainTape.at(source) };
		if(tape.notNil) {
			this.checkTape(tape);
			source = tape.buffer;
			controls = GrainsCloud.tapeControls(tape)
		} {
			this.checkBuffer(source);
			controls = [\source, source.asControlInput];
			if(isLasting) { controls = controls ++ #[\tapeBuffer, -2, \headBus, 0] }
		};
		// A lasting cloud may be given either kind later.
		if(isBuffer or: isLasting) { features = [\buffer] };
		if(tape.notNil or: isLasting) {
			features = features.add(\tape);
			if(~pos.isNil or: { ~delay.notNil }) { features = features.add(\delay) }
		};
		~replyID ?? { this.reportIf(GrainView.isWatching(source)) }
	}

	// A view draws the grains that are reported.
	reportIf { |isWatched|
		if(isWatched or: isLasting) { this.add(\replyID, if(isWatched) { 0 } { -1 }) }
	}

	checkTape { |tape|
		if(tape.prIsFreed) {
			GrainsEventError.raise("its GrainTape has been freed. Make another.")
		};
		if(isInScore) {
			GrainsEventError.raise("a GrainTape needs a live server. In a score, give % a Buffer.",
				\source)
		}
	}

	checkBuffer { |source|
		case
		{ source.isKindOf(Buffer) } {
			source.bufnum ?? { GrainsEventError.raise("its Buffer has been freed. Read it again.") }
		}
		{ source.isKindOf(Symbol) } {
			GrainsEventError.raise("% is %, and no tape has that name. Give it a GrainTape or a "
				"Buffer.", \source, source)
		}
		{ source.isNumber.not } {
			GrainsEventError.raise("% is %. Give it a GrainTape or a Buffer.", \source, source)
		}
	}

	readSchedule {
		this.checkTime(\sustain, sustain).checkTime(\lag, lag);
		this.checkTime(\timingOffset, timingOffset).checkTime(\strum, ~strum);
		// One grain has no need to wait out its sustain.
		if(~density == 0 and: { ~release.isNil } and: { ~grainsPerBeat.isNil }) { sustain = 0 }
	}

	checkTime { |name, value|
		if(value.isNumber.not or: { value != value }) {
			GrainsEventError.raise("% must be a number, but is %.", name, value)
		}
	}

	readLayout {
		format !? { format = GrainsKey.at(\format).choiceName(format) };
		if(numChannels.isNil) { numChannels = 2; ^this };
		if(numChannels.isNumber.not or: { (numChannels >= 1 and: { numChannels.frac == 0 }).not }) {
			GrainsEventError.raise("% must be a whole number, 1 or more, but is %.",
				\numChannels, numChannels)
		};
		numChannels = numChannels.asInteger
	}

	readWindow { |env|
		var samples = env.asSignal(GrainsStreams.windowSize);
		if(samples.isKindOf(Signal).not or: { (samples.sum.abs < inf).not }) {
			GrainsEventError.raise("an Env for % needs one channel and finite times.", \envbufnum)
		};
		features = features.add(\window);
		this.addList(\window, samples.as(Array))
	}

	readKey { |key, value|
		var name = key.name, needs = key.needs;
		if(needs.notNil and: { needs.envirGet.isNil }) {
			^GrainsHints.unusedWithout(name, needs)
		};
		if(name == \envbufnum and: { value.dereference.isKindOf(Env) }) {
			^this.readWindow(value.dereference)
		};
		value = key.read(value);
		if(name == needs and: { isLasting or: { value != key.default } or: { name == \scan } }) {
			features = features.add(name)
		};
		// A later event may bring a list.
		if(key.isPerGrain and: isLasting) { value = value.asArray };
		if(value.isKindOf(Array).not) { ^this.add(name, value) };
		features = features.add(key.sizeName);
		if(value.size == 1) { shortLists = shortLists.add(key.sizeName) };
		this.addList(name, value).add(key.sizeName, value.size);
		if(name == \grainDur) {
			this.add(\grainDurMean, if(value.every(_.isNumber)) { value.mean } { 0 })
		}
	}

	strum { |beats, endsWithTheOthers|
		timingOffset = timingOffset + beats;
		if(endsWithTheOthers) { sustain = sustain - beats }
	}

	findDef { def = GrainsDef(numChannels, format, features).checkFits(server) }

	// Whether a synth of that SynthDef can be changed into this cloud.
	suits { |other|
		var isAlike = other.numChannels == numChannels and: { other.format == format };
		^isAlike and: { other.uses(\delay) == features.includes(\delay) } and: {
			features.every { |each| other.uses(each) or: { shortLists.asArray.includes(each) } }
		}
	}

	start {
		var action = Node.actionNumberFor(~addAction), clock = this.clock, message;
		id = server.nextNodeID;
		if(isLasting) { this.followTempo(clock) } { this.addSustain(clock) };
		message = this.message([9 /* s_new */, def.name, id, action, group.asControlInput], clock);
		if(isInScore) {
			// A score has no SynthDefs but those that it carries.
			this.schedule([["/d_recv", def.bytes], message])
		} {
			GrainsLoader.afterLoad(server, def, id, { this.schedule([message]) })
		};
		^id
	}

	change { |runningID|
		var clock = this.clock;
		id = runningID;
		this.followTempo(clock).sendToRunning(this.message([15 /* n_set */, id], clock))
	}

	endOther { |otherID| this.sendToRunning([15 /* n_set */, otherID, \gate, 0]) }

	sendToRunning { |message|
		GrainsLoader.afterStart(server, message[1], { this.schedule([message]) })
	}

	// Until the next event, which brings the tempo itself.
	followTempo { |clock|
		if(clock.notNil and: { ~grainsPerBeat.notNil }) {
			GrainsTempo.follow(clock, this, currentEnvironment.delta.value)
		}
	}

	// What a score's player calls its tempo is the length of a beat.
	message { |command, clock|
		var tempo = if(isInScore) { 1 / server.tempo } { clock !? _.tempo ? 1 };
		var message = command.add(\tempo).add(tempo).addAll(controls);
		^if(isLasting) { message.asOSCArgArray } { message }
	}

	schedule { |messages| ~schedBundleArray.value(lag, timingOffset, server, messages, latency) }

	addSustain { |clock|
		if(clock.isNil) { ^this.add(\sustain, sustain) };
		if(clock !== thisThread.clock) { sustain = sustain * clock.tempo };
		this.add(\sustain, sustain);
		if(sustain < inf or: { ~grainsPerBeat.notNil }) {
			GrainsTempo.follow(clock, this, lag * clock.tempo + timingOffset + sustain)
		}
	}

	// Played by hand, a cloud's sustain is seconds, and the only beat is the default clock's.
	clock {
		if(thisThread.clock.isKindOf(TempoClock)) { ^thisThread.clock };
		if(isInScore) { ^nil };
		^~grainsPerBeat !? { TempoClock.default }
	}
}
