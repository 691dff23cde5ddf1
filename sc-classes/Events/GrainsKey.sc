// A key of the \grains event, and the values that it takes.
GrainsKey {
	const <longestList = 16;
	classvar <all, byName;
	// `needs` is the key without which a cloud lacks this one, and so does not pay for it.
	var <name, <default, <needs, <isPerGrain, <sizeName, choices;

	*initClass {
		all = [];
		byName = IdentityDictionary.new;
		this.define(nil, #[
			\grainDur, 0.1, \rate, 1, \pitch, 0, \pos, 0, \delay, 0, \amp, 0.1, \pan, 0,
			\gliss, 1, \skew, 0.5, \plateau, 0, \envbufnum, -1, \interp, 4
		], #[
			\source, -1, \density, 20, \order, 1, \ctranspose, 0, \bend, 1, \release, 0,
			\rateDev, 0, \pitchDev, 0, \posDev, 0, \delayDev, 0, \panDev, 0,
			\numChannels, 2, \maxGrains, 512, \replyID, -1, \out, 0
		]);
		this.define(\filter, #[\filter, 0, \filterFreq, 1000, \rq, 1], #[\filterFreqDev, 0]);
		this.define(\sendBus, #[\send, 0], #[\sendBus, -1]);
		this.define(\baseNote, #[\midinote, 60], #[\baseNote, -1, \freq, 0]);
		this.define(\db, #[\db, -20]);
		this.define(\format, #[\azimuth, 90, \elevation, 0, \distance, 1],
			#[\format, 0, \azimuthDev, 0, \elevationDev, 0]);
		#[
			\timing, 0, \attack, 0, \scan, 0, \normalize, 0, \grainsPerBeat, -1,
			\grainDurDev, 0, \ampDev, 0, \reverse, 0, \chance, 1, \seed, -1
		].pairsDo { |name, default| this.define(name, #[], [name, default]) }
	}

	*define { |needs, perGrain, perCloud = #[]|
		var choices = IdentityDictionary[
			\timing -> #[\regular, \random], \order -> #[\random, \cycle, \shuffle],
			\filter -> #[\off, \lowpass, \bandpass, \highpass],
			\format -> #[\fuma, \ambix, \n3d, \ring]
		];
		(perGrain ++ perCloud).pairsDo { |name, default|
			var isPerGrain = perGrain.includes(name), sizeName = (name ++ \Size).asSymbol;
			var key = super.newCopyArgs(name, default, needs, isPerGrain, sizeName, choices[name]);
			byName[name] = key;
			all = all.add(key)
		}
	}

	*at { |name| ^byName[name] }

	// True for what the server takes as a bus to follow, such as "c3".
	*isMapping { |value|
		^(value.isString or: { value.isKindOf(Symbol) }) and: {
			"^[ac][0-9]+$".matchRegexp(value.asString)
		}
	}

	// Runs a function, and turns a proxy into its buses. An array is then one item for each cloud.
	*evaluate { |value|
		if(value.isFunction) { value = value.value };
		if(value.isKindOf(BusPlug)) { value = value.asControlInput };
		if(value.class === Array or: { value.isString }) { ^value };
		^if(value.isSequenceableCollection) { value.as(Array) } { value }
	}

	// True if every cloud has this key, and it takes any finite number.
	isPlain { ^needs.isNil and: { choices.isNil } and: { name !== \envbufnum } }

	// One cloud's value: a number, a mapping, or an array with one of those for each grain.
	read { |value|
		if(value.isNumber) { ^this.number(value) };
		value = value.dereference;
		if(value.isKindOf(Pattern) or: { value.isKindOf(Stream) }) { value = this.unroll(value) };
		if(value.class !== Array) { value = GrainsKey.evaluate(value) };
		if(value.class !== Array) { ^this.item(value) };
		if(isPerGrain.not) {
			GrainsEventError.raise("% cannot have a value for each grain.", name)
		};
		if(value.isEmpty or: { value.size > longestList }) {
			GrainsEventError.raise("a list for % has 1 to % values, not %.",
				name, longestList, value.size)
		};
		^value.collect { |item|
			if(item.isNumber) { this.number(item) } { this.item(GrainsKey.evaluate(item)) }
		}
	}

	// A pattern's values, or one round of them if they repeat.
	unroll { |pattern|
		var values, period;
		if(pattern.isKindOf(Stream)) { ^pattern.next(currentEnvironment) };
		values = pattern.asStream.nextN(4 * longestList, currentEnvironment.copy);
		values = values.keep(values.indexOf(nil) ? values.size);
		if(values.size <= longestList) { ^values };
		period = (1..longestList).detect { |size| values.drop(size) == values.drop(size.neg) };
		if(period.isNil and: { isPerGrain }) {
			GrainsHints.post(sizeName, "a cloud takes % values from a pattern for %, and goes "
				"round them.", longestList, name)
		};
		^values.keep(period ? longestList)
	}

	item { |value|
		var isBusNumber = name == \out or: { name == \sendBus }, number;
		if(value.isKindOf(Boolean)) { ^value.binaryValue };
		if(GrainsKey.isMapping(value)) {
			^if(isBusNumber) { value.asString.drop(1).asInteger } { value.asSymbol }
		};
		if(value.isKindOf(Bus) and: { value.index.notNil } and: { isBusNumber.not }) {
			^value.asMap
		};
		if(choices.notNil and: { value.isNumber.not }) { ^this.choice(value) };
		if(value.isKindOf(Pattern) or: { value.isKindOf(AbstractOpPlug) }) { this.refuse(value) };
		number = value.asControlInput;
		if(number.isNumber.not) { this.refuse(value) };
		^this.number(number)
	}

	numberFor { |word| ^choices !? { choices.indexOf(word.asString.toLower.asSymbol) } }

	choice { |value| ^this.numberFor(value) ?? { this.refuse(value) } }

	choiceName { |value| ^choices[this.choice(value)] }

	number { |value|
		var isFinite = value.isKindOf(SimpleNumber) and: { value.abs < inf };
		if(isFinite.not) { GrainsEventError.raise("% must be finite, but is %.", name, value) };
		if(choices.notNil and: { value < 0 or: { value >= choices.size } }) { this.refuse(value) };
		if(name == \envbufnum and: { value.frac != 0 }) { this.refuse(value) };
		^value
	}

	refuse { |value|
		var wanted = case
		{ choices.notNil } { "one of" + choices.collect("\\" ++ _).join(", ") }
		{ name == \envbufnum } { "a Buffer, -1 or an Env (in a pattern, Ref(Env.perc))" }
		{ name == \normalize } { "true or false" }
		{ name == \out or: { name == \sendBus } } { "a Bus or its number" }
		{ isPerGrain } { "a number, a list of numbers, a proxy or a mapped bus" }
		{ "a number, a proxy or a mapped bus" };
		GrainsEventError.raise("% must be" + wanted ++ ", but is %.", name, value)
	}
}
