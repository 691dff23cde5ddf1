GrainCloud : GranaryUGen {

	*ar { |numChannels = 2, source, density = 20, grainDur = 0.1, pos = 0, posDev = 0, scan = nil,
		pitch = 0, pitchDev = 0, pan = 0, panDev = 0, amp = 0.1, gate = 1, doneAction = 0,
		head = -1, align = nil, grainsPerBeat = nil, timing = \regular, chance = 1, delay = 0,
		rate = 1, baseNote = nil, reverse = 0, gliss = 1, bend = 1, interp = 4, normalize = false,
		attack = 0, release = 0, skew = 0.5, plateau = 0, envbufnum = -1,
		filter = \off, filterFreq = 1000, rq = 1, send = 0,
		format = nil, azimuth = 90, elevation = 0, distance = 1,
		grainDurDev = 0, delayDev = 0, rateDev = 0, ampDev = 0, azimuthDev = 0, elevationDev = 0,
		filterFreqDev = 0, order = \cycle, seed = -1, maxGrains = 512, replyID = -1,
		midinote = 60, freq = 0, ctranspose = 0, db = -20, sustain = inf, tempo = nil|

		var names = thisMethod.argNames.drop(1).as(Array);
		^[
			numChannels, source, density, grainDur, pos, posDev, scan,
			pitch, pitchDev, pan, panDev, amp, gate, doneAction,
			head, align, grainsPerBeat, timing, chance, delay,
			rate, baseNote, reverse, gliss, bend, interp, normalize,
			attack, release, skew, plateau, envbufnum,
			filter, filterFreq, rq, send,
			format, azimuth, elevation, distance,
			grainDurDev, delayDev, rateDev, ampDev, azimuthDev, elevationDev,
			filterFreqDev, order, seed, maxGrains, replyID,
			midinote, freq, ctranspose, db, sustain, tempo
		].flop.collect { |values|
			this.prFromArguments(IdentityDictionary.newFrom([names, values].lace))
		}.unbubble
	}

	*prFromArguments { |inputs|
		var numChannels = inputs.removeAt(\numChannels), lists = [], outputs;
		var tape = GrainTape.at(inputs[\source]);
		this.prCheckChannels(numChannels);
		inputs[\format] !? { |format|
			inputs[\format] = GrainerSpat.prFormatCode(numChannels, format)
		};
		tape !? {
			inputs[\source] = tape.buffer;
			if(inputs[\head] == -1) { inputs[\head] = tape.head }
		};
		if(inputs[\pos] == 0) { inputs.removeAt(\pos) };
		if(inputs[\send] != 0) { inputs[\numBuses] = 2 };
		inputs[\grainsPerBeat] !? { inputs[\tempo] = inputs[\tempo] ? TempoClock.default.tempo };
		inputs.keys.asArray.sort.do { |name|
			var key = GranaryCloudKeys.at(name), value = this.prInput(key, inputs.removeAt(name));
			if(value.isKindOf(Array)) { lists = lists.add([name, value.size, value]) } {
				inputs[name] = value
			}
		};
		outputs = this.prNew(numChannels, lists, inputs);
		^if(inputs[\numBuses].isNil) { outputs } { this.prByBus(outputs, 2, 1, 0) }
	}

	// A number or a signal, or an array of them for a list.
	*prInput { |key, value|
		var list = value.dereference;
		if(value.isKindOf(Boolean)) { ^value.binaryValue };
		if(list.isKindOf(Env) and: { key.name == \envbufnum }) {
			^this.prWindow(list).as(LocalBuf)
		};
		if(key.choices.notNil and: { value.isKindOf(Symbol) or: { value.isString } }) {
			^key.choice(value)
		};
		if(value.isKindOf(Ref).not) { ^value };
		if(list.isKindOf(Pattern)) { list = key.unroll(list) };
		if(key.isPerGrain.not) { this.prError("% cannot have a value for each grain", key.name) };
		if(list.asArray.isEmpty) { this.prError("the list for % is empty", key.name) };
		^list.asArray.collect(this.prInput(key, _))
	}

	*prWindow { |env|
		var samples = env.asSignal(GranaryKey.windowSize);
		if(samples.isKindOf(Signal).not or: { (samples.sum.abs < inf).not }) {
			GranaryMistake.raise("an Env for % needs one channel and finite times.", \envbufnum)
		};
		^samples
	}

	// `inputs` may lack any key but \source. Each of `lists` is a key's name, how many of its items
	// are in use, and the items or a ControlName that holds them.
	*prNew { |numChannels, lists, inputs|
		var names = GranaryCloudKeys.inputNames;
		var values = GranaryCloudKeys.inputs.collect { |key|
			inputs[key.name] ?? { if(key.name != \source) { key.default } }
		};
		values = values.add(lists.size);
		lists.do { |list|
			var items = list[2], length = items.size;
			if(items.isKindOf(ControlName)) {
				#items, length = [items.index, items.numChannels.neg]
			};
			values = values ++ [names.indexOf(list[0]), length, list[1]] ++ items
		};
		^this.multiNewList([\audio, numChannels * (inputs[\numBuses] ? 1)] ++ values)
	}

	prInputNames { ^GranaryCloudKeys.inputNames }

	prIsBuffer { |name| ^name == \source }

	prFixedInputs { ^#[\maxGrains] }

	canFreeSynth {
		var doneAction = inputs[this.prInputNames.indexOf(\doneAction)];
		^doneAction.isNumber.not or: { doneAction > 1 }
	}
}
