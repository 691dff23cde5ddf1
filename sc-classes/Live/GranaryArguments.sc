// A Synth sends its arguments as they are, with no event to read them. This lets it take a tape, a
// tape's name and the event's words all the same. `message` is the arguments so far.
GranaryArguments {
	// For each key whose value may change: \tape, or its words in the order of their numbers.
	classvar <keys, tapeControls;

	*initClass { keys = IdentityDictionary.new }

	// `words` is pairs of a key and its words. `controlsOfTape` is passed a tape, and returns the
	// pairs that follow its buffer's number when it is a \source.
	*define { |tapeKeys, words, controlsOfTape|
		keys ?? { Class.initClassTree(this) };
		tapeKeys.do { |key| keys[key] = \tape };
		keys.putPairs(words);
		tapeControls = controlsOfTape
	}

	*addTape { |message, tape|
		var key = message.last;
		var isSource = (key === \source or: { key == "source" }) and: { this.endsInKey(message) };
		message = message.add(tape.asControlInput);
		^if(isSource) { message.addAll(tapeControls.value(tape)) } { message }
	}

	// Only a value that would mean nothing to the server is changed.
	*addSymbol { |message, symbol|
		var words = keys[message.last], tape, number;
		if(words === \tape) {
			tape = if(this.isMapping(symbol).not) { GrainTape.at(symbol) }
		} {
			number = words.indexOf(symbol.asString.toLower.asSymbol)
		};
		^case
		{ (tape ? number).isNil or: { this.endsInKey(message).not } } { message.add(symbol) }
		{ tape.notNil } { this.addTape(message, tape) }
		{ this.startsOtherSynth(message) } { message.add(symbol) }
		{ message.add(number) }
	}

	*isMapping { |symbol| ^"^[ac][0-9]+$".matchRegexp(symbol.asString) }

	// Keys and values alternate, and an array in brackets is one value.
	*endsInKey { |message|
		var count = if(this.startsSynth(message)) { -5 } { 0 }, depth = 0;
		message.do { |item|
			if(depth == 0) { count = count + 1 };
			if(item === $[) { depth = depth + 1 };
			if(item === $]) { depth = depth - 1 }
		};
		^depth == 0 and: { count > 0 } and: { count.odd }
	}

	// An event passes its whole message, in which five items come before the first key.
	*startsSynth { |message|
		^#['9', '/s_new', \s_new].includes(message[0].asSymbol) and: { message[1].isNumber.not }
	}

	*startsOtherSynth { |message|
		^this.startsSynth(message) and: { GranarySynthDesc.at(message[1].asSymbol).isNil }
	}
}
