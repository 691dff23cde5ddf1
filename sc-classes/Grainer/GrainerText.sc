// Turns the text of the_grainer~'s messages into data. No part of it is ever run as code.
GrainerText {
	const bare = #[\start, \stop, \gap_restart, \print];
	const tables = #[\gap_table, \dur_table, \pitch_table, \ptr_table, \ptr_dur_table, \gtab_table];

	// An array of [message, arguments...].
	*parse { |text|
		// A byte-order mark and no-break spaces come with text pasted from documents.
		#[[-17, -69, -65], [-62, -96]].do { |bytes| text = text.asString.replace(bytes.collectAs(_.asAscii, String), " ") };
		text = text.collect { |char| if(char.isSpace) { $  } { char } };
		^text.split($;).collect { |part| part.split($ ).reject(_.isEmpty) }.reject(_.isEmpty).collect(this.parseWords(_))
	}

	*parseWords { |words|
		var name = this.messageCalled(words[0]), arguments = words.drop(1), mode;
		var expect = { |count|
			if(arguments.size != count) {
				GrainerSettings.fail(name, "takes %, but got %. Separate messages with semicolons",
					#["no value", "one value"][count], if(arguments.isEmpty) { "none" } { arguments.join(" ").quote })
			}
		};
		if(tables.includes(name)) {
			mode = (cyc: \cycle, shu: \shuffle)[arguments.last.asString.toLower.asSymbol];
			^[name, arguments.drop(mode.notNil.binaryValue.neg).collect(this.number(name, _)), mode ? \random]
		};
		expect.(bare.includes(name).not.binaryValue);
		^[name] ++ if(#[\gtab, \atab].includes(name)) { arguments } { arguments.collect(this.number(name, _)) }
	}

	// Underscores may be left out, so that the names of the methods work too.
	*messageCalled { |word|
		var known = GrainerSettings.plain.keys.asArray ++ bare ++ tables ++ #[\gtab, \atab, \usegtn, \useatn];
		var squeezed = word.toLower.reject(_ == $_);
		// The manual also spells it so.
		if(squeezed == "gtable") { ^\gtab };
		^known.detect { |name| name.asString.reject(_ == $_) == squeezed } ?? {
			GrainerSettings.fail(word.quote, "is not a message. They are: %", known.sort.join(" "))
		}
	}

	*number { |name, word|
		if("^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?$".matchRegexp(word).not) {
			GrainerSettings.fail(name, "needs a number such as 0.25, but got %", word.quote)
		};
		^word.asFloat
	}
}
