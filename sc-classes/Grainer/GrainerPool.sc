// The sounds (gtab) or the windows (atab) that a Grainer has been given, numbered from 0.
GrainerPool {
	// Each entry is a name, or nil, with its Buffer or GrainTape.
	var <message, <entries, <>numberInUse;

	*new { |message| ^super.newCopyArgs(message, []) }

	// Names are in any letter case.
	*key { |name| ^name.asString.toLower.asSymbol }

	// A source that is in the pool already keeps its number, which is returned.
	request { |source, name|
		var number = entries.detectIndex { |entry|
			if(name.isNil) { entry.value === source } { entry.key == name }
		};
		this.check(source);
		if(number.isNil) { number = entries.size; entries = entries ++ [name -> source] } {
			entries = entries.copy.put(number, (name ? entries[number].key) -> source)
		};
		^number
	}

	check { |source|
		var takesTapes = message == \gtab;
		var isGood = if(source.isKindOf(GrainTape)) { takesTapes and: { source.prIsFreed.not } } {
			source.isKindOf(Buffer) and: { source.bufnum.notNil }
		};
		if(isGood.not) {
			GrainerSettings.fail(message, "needs a % that has not been freed, but got %",
				if(takesTapes) { "Buffer or GrainTape" } { "Buffer" }, source)
		}
	}

	checkedNumber { |asker, number|
		number = GrainerSettings.number(asker, number);
		if(number.frac != 0 or: { number < 0 } or: { number >= entries.size }) {
			GrainerSettings.fail(asker, "has no table %: % been requested, and they count from 0",
				number, if(entries.size == 1) { "1 has" } { "% have".format(entries.size) })
		};
		^number.asInteger
	}

	tapeAt { |number| ^number !? { GrainTape.at(entries[number].value) } }

	// nil for no number, or for a tape that has been freed.
	bufferAt { |number|
		var tape = this.tapeAt(number);
		if(tape.isNil) { ^number !? { entries[number].value } };
		^if(tape.prIsFreed.not) { tape.buffer }
	}

	bufnumAt { |number| ^this.bufferAt(number) !? (_.bufnum) ? -1 }

	describe {
		^entries.collect { |entry, number|
			var name = entry.key ? "unnamed", use = if(number == numberInUse) { ", in use" } { "" };
			"% %: %, buffer %%".format(message, number, name, this.bufnumAt(number), use)
		}
	}
}
