// Turns the text of the_grainer~'s messages into data. No part of it is ever run as code.
GrainerText {
	const bare = #[\start, \stop, \gap_restart, \print];
	const tables = #[
		\gap_table, \dur_table, \pitch_table, \ptr_table, \ptr_dur_table, \gtab_table
	];
	// A byte-order mark and no-break spaces come with text pasted from documents.
	const blankBytes = #[[-17, -69, -65], [-62, -96], [-30, -128, -81]];
	const numberForm = "^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?$";

	// An array of [message, arguments...].
	*parse { |text|
		var messages = this.tidy(text.asString).split($;).collect { |part|
			part.split($ ).reject(_.isEmpty)
		};
		^messages.reject(_.isEmpty).collect(this.parseWords(_))
	}

	// Leaves spaces between words, and semicolons between messages.
	*tidy { |text|
		blankBytes.do { |bytes| text = text.replace(bytes.collectAs(_.asAscii, String), " ") };
		// As a .pd file holds them.
		text = text.replace("\\,", ";").replace("\\;", ";");
		^text.collect { |char, index|
			// No message begins with a digit, so that comma is part of a number, if a wrong one.
			var separates = char == $, and: { (text[index + 1] ? $ ).isDecDigit.not };
			case { separates } { $; } { char.isSpace } { $  } { char }
		}
	}

	*parseWords { |words|
		var name = this.messageCalled(words[0]), arguments = words.drop(1), mode;
		if(tables.includes(name)) {
			mode = (cyc: \cycle, shu: \shuffle)[arguments.last.asString.toLower.asSymbol];
			if(mode.notNil) { arguments = arguments.drop(-1) };
			^[name, arguments.collect(this.number(name, _)), mode ? \random]
		};
		this.checkCount(name, arguments, if(bare.includes(name)) { 0 } { 1 });
		if(#[\gtab, \atab].includes(name)) { ^[name] ++ arguments };
		^[name] ++ arguments.collect(this.number(name, _))
	}

	*checkCount { |name, arguments, count|
		if(arguments.size == count) { ^this };
		GrainerSettings.fail(name,
			"takes %, but got %. Separate messages with commas or semicolons",
			#["no value", "one value"][count],
			if(arguments.isEmpty) { "none" } { arguments.join(" ").quote })
	}

	// Underscores may be left out, so that the names of the methods work too.
	*messageCalled { |word|
		var pools = #[\gtab, \atab, \usegtn, \useatn];
		var known = GrainerSettings.plain.keys.asArray ++ bare ++ tables ++ pools;
		var squeezed = word.toLower.reject(_ == $_);
		// The manual also spells it so.
		if(squeezed == "gtable") { ^\gtab };
		if(numberForm.matchRegexp(word)) {
			GrainerSettings.fail(word.quote,
				"is not a message. A comma ends one, so separate a table's values with spaces")
		};
		^known.detect { |name| name.asString.reject(_ == $_) == squeezed } ?? {
			GrainerSettings.fail(word.quote, "is not a message. They are: %", known.sort.join(" "))
		}
	}

	*number { |name, word|
		if(numberForm.matchRegexp(word).not) {
			GrainerSettings.fail(name, "needs a number such as 0.25, but got %", word.quote)
		};
		^word.asFloat
	}
}
