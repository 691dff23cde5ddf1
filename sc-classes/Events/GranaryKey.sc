// A key of one of Granary's events, and the values that it takes.
GranaryKey {
	const <longestList = 16, <windowSize = 256;
	// `needs` is the key without which this one does nothing.
	var <isPerGrain, <name, <default, <needs, <sizeName, <choices, <spec;
	// True if it takes any finite number, whatever the other keys are.
	var <isPlain;

	// `range` is the arguments of a ControlSpec, or the key's words in the order of their numbers.
	*new { |isPerGrain, name, default, range, needs|
		^super.newCopyArgs(isPerGrain, name, default, needs, (name ++ \Size).asSymbol).init(range)
	}

	init { |range|
		if(range.notNil and: { range[0].isKindOf(Symbol) }) {
			choices = range;
			range = [0, choices.size - 1, \lin, 1]
		};
		spec = range !? { ControlSpec(*range).default_(default) };
		isPlain = (needs ? choices).isNil and: { #[\envbufnum, \sendBus].includes(name).not }
	}

	// True for what the server takes as a bus to follow, such as "c3".
	*isMapping { |value|
		^(value.isString or: { value.isKindOf(Symbol) }) and: {
			"^[ac][0-9]+$".matchRegexp(value.asString)
		}
	}

	// Runs a function, and turns a proxy into its buses. An array is then one item for each synth.
	*evaluate { |value|
		if(value.isFunction) { value = value.value };
		if(value.isKindOf(BusPlug)) { value = value.asControlInput };
		if(value.class === Array or: { value.isString }) { ^value };
		^if(value.isSequenceableCollection) { value.as(Array) } { value }
	}

	// One synth's value: a number, a mapping, or an array with one of those for each grain.
	read { |value|
		if(value.isNumber) { ^this.number(value) };
		if(value.class === Symbol and: { choices.notNil }) { choices.indexOf(value) !? { |n| ^n } };
		value = value.dereference;
		if(value.class !== Array) {
			if(value.isKindOf(Pattern) or: { value.isKindOf(Stream) }) {
				value = this.unroll(value)
			};
			value = GranaryKey.evaluate(value);
			if(value.class !== Array) { ^this.item(value) }
		};
		if(isPerGrain.not) {
			GranaryMistake.raise("% cannot have a value for each grain.", name)
		};
		if(value.isEmpty or: { value.size > longestList }) {
			GranaryMistake.raise("a list for % has 1 to % values, not %.",
				name, longestList, value.size)
		};
		^value.collect { |item|
			if(item.isNumber) { this.number(item) } { this.item(GranaryKey.evaluate(item)) }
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
			GranaryHints.post(sizeName, "a cloud takes % values from a pattern for %, and goes "
				"round them.", longestList, name)
		};
		^values.keep(period ? longestList)
	}

	item { |value|
		var isBusNumber = name == \out or: { name == \sendBus }, number;
		if(value.isKindOf(Boolean)) { ^value.binaryValue };
		if(GranaryKey.isMapping(value)) {
			^if(isBusNumber) { value.asString.drop(1).asInteger } { value.asSymbol }
		};
		if(value.isKindOf(Bus) and: { value.index.notNil } and: { isBusNumber.not }) {
			^value.asMap
		};
		if(choices.notNil and: { value.isNumber.not }) { ^this.choice(value) };
		if([Pattern, AbstractOpPlug, UGen].any(value.isKindOf(_))) { this.refuse(value) };
		number = { value.asControlInput }.try { nil };
		if(number.isNumber.not) { this.refuse(value) };
		^this.number(number)
	}

	choice { |word| ^choices.indexOf(word.asString.toLower.asSymbol) ?? { this.refuse(word) } }

	number { |value|
		var isFinite = value.isKindOf(SimpleNumber) and: { value.abs < inf };
		if(isFinite.not) { GranaryMistake.raise("% must be finite, but is %.", name, value) };
		if(choices.notNil and: { value < 0 or: { value >= choices.size } }) { this.refuse(value) };
		if(name == \envbufnum and: { value.frac != 0 }) { this.refuse(value) };
		^value
	}

	refuse { |value|
		var wanted = case
		{ choices.notNil } { "one of" + choices.collect("\\" ++ _).join(", ") }
		{ name == \envbufnum } { "a Buffer, -1 or an Env (in a pattern, Ref(Env.perc))" }
		{ name == \normalize or: { name == \align } } { "true or false" }
		{ name == \out or: { name == \sendBus } } { "a Bus or its number" }
		{ isPerGrain } { "a number, a list of numbers, a proxy or a mapped bus" }
		{ "a number, a proxy or a mapped bus" };
		var remedy = if(value.isKindOf(UGen)) { " Put a signal in an Ndef, and give that." } { "" };
		GranaryMistake.raise("% must be" + wanted ++ ", but is %." ++ remedy, name, value)
	}
}
