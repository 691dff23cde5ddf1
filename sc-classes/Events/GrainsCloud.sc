// One cloud of an event: its synth's controls, the SynthDef that they call for, and its messages.
GrainsCloud {
	var server, values, isLasting;
	var <controls, features, numChannels, format, def;
	var sustain, group, lag, timingOffset;

	// A lasting cloud ends at its release, and later events may change it.
	*allOfEvent { |server, isLasting|
		^GrainsValues.ofEvent.collect { |values| super.newCopyArgs(server, values, isLasting).init }
	}

	*isScore { |server| ^server.isKindOf(ScoreStreamPlayer) }

	*tapeControls { |tape|
		var bufnum = tape.buffer.bufnum;
		^[\source, bufnum, \tapeBuffer, bufnum, \headBus, tape.headBus.index]
	}

	init {
		features = [];
		this.readSource(values.removeAt(\source));
		this.readSchedule;
		this.readLayout;
		if(values[\envbufnum].dereference.isKindOf(Env)) {
			this.readWindow(values.removeAt(\envbufnum).dereference)
		};
		values.keysValuesDo { |name, value| this.readKey(GrainsKey.at(name), value) }
	}

	add { |name, value| controls = controls.add(name).add(value) }

	readSource { |source|
		var tape = GrainTape.at(source), buffer = source;
		if(tape.notNil) {
			this.checkTape(tape);
			buffer = tape.buffer;
			controls = GrainsCloud.tapeControls(tape)
		} {
			this.checkBuffer(source);
			controls = [\source, source.asControlInput]
		};
		// A lasting cloud may be given either kind later.
		if(tape.isNil or: isLasting) { features = features.add(\buffer) };
		if(tape.notNil or: isLasting) {
			features = features.add(\tape);
			if(values[\pos].isNil or: { values[\delay].notNil }) { features = features.add(\delay) }
		};
		if(values[\replyID].isNil and: { tape.notNil and: { tape.prDeck.isWatched } }) {
			this.add(\replyID, 0)
		}
	}

	checkTape { |tape|
		if(tape.prIsFreed) {
			GrainsEventError.raise("its GrainTape has been freed. Make another.")
		};
		if(GrainsCloud.isScore(server)) {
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
		#sustain, lag, timingOffset = #[\sustain, \lag, \timingOffset].collect { |name|
			var value = values.removeAt(name);
			if(value.isNumber.not or: { value.isNaN }) {
				GrainsEventError.raise("% must be a number, but is %.", name, value)
			};
			value
		};
		group = values.removeAt(\group).asControlInput;
		// One grain has no need to wait out its sustain.
		if(values[\density] == 0 and: { values[\release].isNil }) {
			if(values[\grainsPerBeat].isNil) { sustain = 0 }
		}
	}

	readLayout {
		numChannels = values.removeAt(\numChannels) ? 2;
		format = values.removeAt(\format) !? GrainsKey.at(\format).choiceName(_);
		if(numChannels.isNumber.not or: { (numChannels >= 1 and: { numChannels.frac == 0 }).not }) {
			GrainsEventError.raise("% must be a whole number, 1 or more, but is %.",
				\numChannels, numChannels)
		}
	}

	readWindow { |env|
		var samples = env.asSignal(GrainsStreams.windowSize);
		if(samples.isKindOf(Signal).not or: { (samples.sum.abs < inf).not }) {
			GrainsEventError.raise("an Env for % needs one channel and finite times.", \envbufnum)
		};
		features = features.add(\window);
		this.add(\window, Ref(samples.as(Array)))
	}

	readKey { |key, value|
		var name = key.name, needs = key.needs;
		if(needs.notNil and: { this.has(needs).not }) { ^GrainsHints.unusedWithout(name, needs) };
		value = key.read(value);
		if(name == needs and: { isLasting or: { value != key.default } or: { name == \scan } }) {
			features = features.add(name)
		};
		// A later event may bring a list.
		if(key.isPerGrain and: isLasting) { value = value.asArray };
		if(value.isKindOf(Array).not) { ^this.add(name, value) };
		features = features.add(key.sizeName);
		this.add(name, Ref(value)).add(key.sizeName, value.size);
		if(name == \grainDur) {
			this.add(\grainDurMean, if(value.every(_.isNumber)) { value.mean } { 0 })
		}
	}

	has { |name| ^if(name == \format) { format } { values[name] }.notNil }

	strum { |beats, endsWithTheOthers|
		timingOffset = timingOffset + beats;
		if(endsWithTheOthers) { sustain = sustain - beats }
	}

	findDef { def = GrainsDef(numChannels.asInteger, format, features).checkFits(server) }

	// Returns the node's number.
	start {
		var id = server.nextNodeID, action = Node.actionNumberFor(~addAction), message;
		if(isLasting.not) { this.addSustain(id) };
		message = [9 /* s_new */, def.name, id, action, group, \tempo, this.tempo] ++ controls;
		if(GrainsCloud.isScore(server)) {
			// A score has no SynthDefs but those that it carries.
			this.schedule([["/d_recv", def.bytes], message.asOSCArgArray])
		} {
			GrainsLoader.afterLoad(server, def, id, { this.schedule([message.asOSCArgArray]) })
		};
		^id
	}

	change { |id|
		var message = [15 /* n_set */, id, \tempo, this.tempo] ++ controls;
		GrainsLoader.afterStart(server, id, { this.schedule([message.asOSCArgArray]) })
	}

	schedule { |messages| ~schedBundleArray.value(lag, timingOffset, server, messages, ~latency) }

	addSustain { |id|
		var clock = this.clock, beats = sustain;
		if(clock.notNil and: { clock !== thisThread.clock }) { beats = sustain * clock.tempo };
		this.add(\sustain, beats);
		if(clock.notNil and: { beats < inf or: { this.has(\grainsPerBeat) } }) {
			beats = lag * clock.tempo + timingOffset + beats;
			GrainsTempo.follow(clock, server, id, ~latency, beats)
		}
	}

	// Played by hand, a cloud's sustain is seconds, and the only beat is the default clock's.
	clock {
		if(thisThread.clock.isKindOf(TempoClock)) { ^thisThread.clock };
		if(GrainsCloud.isScore(server)) { ^nil };
		^if(this.has(\grainsPerBeat)) { TempoClock.default }
	}

	// Beats a second. What a score's player calls its tempo is the length of a beat.
	tempo { ^if(GrainsCloud.isScore(server)) { 1 / server.tempo } { this.clock !? _.tempo ? 1 } }
}
