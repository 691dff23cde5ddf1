// A mistake in one of Granary's events. It silences the event and not the pattern, so that a set
// goes on.
GranaryMistake : Error {
	const firstPause = 10, longestPause = 160, mostSources = 8;
	// The type of the event that is playing, and the key whose function is running.
	classvar <type = \grains, <>key, reports, wrongSources;
	var <>cause;

	*initClass {
		Class.initClassTree(CmdPeriod);
		reports = Dictionary.new;
		wrongSources = Set.new;
		CmdPeriod.add { [reports, wrongSources].do(_.clear) }
	}

	// Names and classes tell one cause from another. Other values do not, since a pattern may vary
	// them.
	*about { |message ... values|
		var kinds = values.collect { |value| if(value.isKindOf(Symbol)) { value } { value.class } };
		^this.new(message.format(*values.collect(this.describe(_)))).cause_([message] ++ kinds)
	}

	*raise { |message ... values| this.about(message, *values).throw }

	// Each wrong source is a cause of its own, up to a few.
	*raiseForSource { |source, message ... values|
		var mistake = this.about(message, *values);
		var name = if(source.isString) { source } { source.identityHash };
		if(wrongSources.size < mostSources) { wrongSources.add(name) };
		if(wrongSources.includes(name)) { mistake.cause = mistake.cause.add(name) };
		mistake.throw
	}

	*describe { |value|
		var text = case
		{ value.isKindOf(Symbol) } { "\\" ++ value }
		{ value.isString } { value.quote }
		{ value.asString };
		text = text.replace("\n", " ");
		^if(text.size > 60) { text.keep(57) ++ "..." } { text }
	}

	// Any other error comes from a value too, such as a function that fails.
	*guard { |eventType, function|
		type = eventType;
		key = nil;
		function.try { |error|
			if(error.isKindOf(this).not) {
				error = this.about(
					if(key.isNil) { "one of its values raised %." } { "% raised %." },
					*[key, error.errorString.replace("ERROR: ", "")].reject(_.isNil))
			};
			error.warn
		}
	}

	// One line for each cause, and then a count, less and less often.
	warn {
		var now = Main.elapsedTime, report = reports[cause];
		if(report.isNil or: { now - report[\lastSeen] > (3 * firstPause) }) {
			reports[cause] = (lastSeen: now, lastPosted: now, pause: firstPause, count: 0);
			^"% event: %".format(GranaryMistake.describe(type), what).warn
		};
		report.putPairs([\lastSeen, now, \count, report[\count] + 1]);
		if(now - report[\lastPosted] >= report[\pause]) {
			"% event, % more: %".format(GranaryMistake.describe(type), report[\count], what).warn;
			report.putPairs([\lastPosted, now, \count, 0]);
			report[\pause] = min(2 * report[\pause], longestPause)
		}
	}
}
