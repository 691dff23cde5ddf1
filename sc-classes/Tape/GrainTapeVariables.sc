// The tapes that the interpreter's variables held at one moment. It tells which of them a tape
// made at that moment has pushed out.
GrainTapeVariables {
	const deepestCollection = 4;

	var tapes;

	*new { ^super.newCopyArgs(this.values.select(_.isKindOf(GrainTape))) }

	*values {
		var values = Dictionary.new;
		"abcdefghijklmnopqrstuvwxyz".do { |letter|
			values[letter] = thisProcess.interpreter.perform(letter.asSymbol)
		};
		[topEnvironment, currentEnvironment].do { |environment|
			if(environment.isKindOf(Dictionary)) { values.putAll(environment) }
		};
		^values
	}

	*hold { |tape| ^this.holds(this.values, tape, deepestCollection) }

	*holds { |object, tape, depth|
		var isContainer = object.isKindOf(Collection) and: { object.isKindOf(RawArray).not };
		if(object === tape) { ^true };
		^depth > 0 and: isContainer and: { object.any(this.holds(_, tape, depth - 1)) }
	}

	replacedBy { |tape|
		var values = GrainTapeVariables.values;
		^tapes.select { |earlier, variable| values[variable] === tape }.values.asArray
	}
}
