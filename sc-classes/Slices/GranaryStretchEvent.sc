// One synth of a \grainStretch event: a source, or a part or a slice of it, through GrainStretch.
GranaryStretchEvent : GranaryEvent {
	classvar <keys, byName;
	// `slices` is a number, a mapping, \onsets or an array of starts. `given` is the controls.
	var buffer, slices, given;

	*type { ^\grainStretch }

	*initClass {
		var ofCloud = #[\source, \rate, \pitch, \ctranspose, \baseNote, \midinote, \freq, \amp, \db,
			\pan, \attack, \release, \out];
		Class.initClassTree(GranaryCloudKeys);
		keys = ofCloud.collect { |name|
			var key = GranaryCloudKeys.at(name);
			[name, key.default, nil, key.needs]
		} ++ [
			[\pos, 0], [\end, 1], [\scan, 1], [\beats, -1], [\slices, 1], [\slice, 0, nil, \slices],
			[\loop, 0], [\mode, 0, GrainStretch.prModes], [\formantRatio, 1],
			[\windowSize, 0.35, nil, \mode]
		];
		keys = keys.collect { |row| GranaryKey(false, *row) };
		byName = keys.collectAs({ |key| key.name -> key }, IdentityDictionary);
		this.addEventType
	}

	findKey { |name| ^byName[name] }

	findDef { ^GranaryStretchDef(numChannels, ~formantRatio.notNil, this.needsTable) }

	followsTempo { ^~beats.notNil }

	noteSource { |source| buffer = source }

	read { |values, sharedControls|
		super.read(values, sharedControls);
		given = IdentityDictionary.newFrom(controls);
		this.checkPart.readSlices;
		if(~slices.notNil or: { ~beats.notNil }) { this.holdForTheSlice }
	}

	at { |name| ^given[name] ?? { byName[name].default } }

	areNumbers { |... names| ^names.every { |name| this[name].isNumber } }

	checkPart {
		if(~beats.notNil and: { this.areNumbers(\beats) } and: { this[\beats] <= 0 }) {
			GranaryMistake.raise("% must be more than 0, but is %.", \beats, this[\beats])
		};
		if(this.areNumbers(\pos, \end) and: { this[\end].min(1) <= this[\pos].max(0) }) {
			GranaryMistake.raise("% must be less than %, both from 0 to 1, but they are % and %.",
				\pos, \end, this[\pos], this[\end])
		}
	}

	readSlices {
		var isRight;
		if(~slices.isNil) { ^this };
		slices = GranaryKey.evaluate(~slices.dereference);
		if(slices.class === Array and: { slices.size == 1 }) {
			if(slices[0].isNumber.not) { slices = slices[0] }
		};
		isRight = case
		{ slices.isNumber } { slices >= 1 and: { slices.frac == 0 } }
		{ slices.class === Array } {
			slices.every { |start| start.isNumber and: { start.inclusivelyBetween(0, 1) } }
		}
		{ slices === \onsets or: { GranaryKey.isMapping(slices) } or: { slices.isKindOf(Bus) } };
		if(isRight.not) {
			GranaryMistake.raise("% must be a whole number, an array of places from 0 to 1, or %, "
				"but is %.", \slices, \onsets, slices)
		};
		case
		{ slices.class === Array } { controls = controls ++ this.controlsFor(slices) }
		{ slices !== \onsets } { this.readKey(byName[\slices], slices) }
	}

	// The stock legato would leave gaps in a break, and the stock \dur would cut it short.
	holdForTheSlice {
		var own = currentEnvironment.keys, stock = Event.parentEvents[\default], tempo = 1;
		if(own.includes(\legato) or: { #[\sustain, \legato].any { |name|
			name.envirGet !== stock[name]
		} }) { ^this };
		sustain = sustain / ~legato;
		if(own.includes(\dur) or: { this[\loop] != 0 } or: { this[\scan] == 0 }) { ^this };
		if(this.areNumbers(\beats, \scan).not) { ^this };
		if(thisThread.clock !== this.clock) { tempo = TempoClock.default.tempo };
		// GrainStretch ends the synth well before this.
		sustain = if(~beats.isNil) { inf } { 2 * this[\beats] / this[\scan].abs / tempo }
	}

	needsTable {
		if(slices === \onsets and: { this.isInScore }) { ^true };
		^(slices === \onsets or: { slices.class === Array })
		and: { this.areNumbers(\pos, \end, \slice, \beats).not }
	}

	// A slice that is known here becomes the whole part.
	controlsFor { |starts|
		var pos, end, from, to;
		if(this.needsTable) { ^this.tableOf(starts) };
		#pos, end = [this[\pos], this[\end]].clip(0, 1);
		starts = starts.select { |start| start >= pos and: { start < end } };
		if(starts.isEmpty) {
			GranaryMistake.raise("no slice starts between % and %.", \pos, \end)
		};
		from = starts.wrapAt(this[\slice].floor.asInteger);
		to = starts.select(_ > from).minItem ? end;
		^[\pos, from, \end, to, \beats, this[\beats] * (to - from) / (end - pos)]
	}

	tableOf { |starts|
		if(starts.size >= GranaryStretchDef.tableSize) {
			GranaryMistake.raise("a proxy or a bus can choose among % slices, but there are %.",
				GranaryStretchDef.tableSize - 1, starts.size)
		};
		^[\starts, $[] ++ starts.copy.sort ++ [$]]
	}

	schedule { |messages|
		var finish, search, hits;
		if(slices !== \onsets) { ^super.schedule(messages) };
		if(this.isInScore) {
			#hits, search = GranaryHitCache.inScore(server, buffer.asControlInput);
			^super.schedule(search ++ messages.drop(-1) ++ [messages.last ++ [\hits, hits]])
		};
		finish = { |starts|
			if(starts.isEmpty) {
				GranaryMistake.raiseForSource(tape ? buffer, "% has no hits to slice at. Give % a "
					"number, or the places from GrainOnsets with a higher sensitivity.",
					tape ? buffer, \slices)
			};
			super.schedule([messages.last ++ this.controlsFor(starts)])
		};
		// The answer may come later, and the message must keep its time.
		GranaryHitCache.withHits(server, tape ? buffer, GranaryLoader.inPresentTime { |starts|
			GranaryMistake.guard(this.class.type) { finish.value(starts) }
		})
	}
}
