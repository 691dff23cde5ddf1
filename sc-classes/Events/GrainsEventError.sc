// A mistake in a \grains event. It silences the event and not the pattern, so that a set goes on.
GrainsEventError : Error {
	const firstPause = 10, longestPause = 160;
	classvar reports;
	var <>cause;

	*initClass {
		Class.initClassTree(CmdPeriod);
		reports = Dictionary.new;
		CmdPeriod.add { reports.clear }
	}

	// Names tell one cause from another. Other values do not, since a pattern may vary them.
	*raise { |message ... values|
		var text = message.format(*values.collect(this.describe(_)));
		this.new(text).cause_([message] ++ values.select(_.isKindOf(Symbol))).throw
	}

	*describe { |value|
		var text = case
		{ value.isKindOf(Symbol) } { "\\" ++ value }
		{ value.isString } { value.quote }
		{ value.asString };
		text = text.replace("\n", " ");
		^if(text.size > 60) { text.keep(57) ++ "..." } { text }
	}

	*guard { |function|
		function.try { |error| if(error.isKindOf(this)) { error.warn } { error.throw } }
	}

	// One line for each cause, and then a count, less and less often.
	warn {
		var now = Main.elapsedTime, report = reports[cause];
		if(report.isNil or: { now - report[\lastSeen] > (3 * firstPause) }) {
			reports[cause] = (lastSeen: now, lastPosted: now, pause: firstPause, count: 0);
			^"\\grains event: %".format(what).warn
		};
		report.putPairs([\lastSeen, now, \count, report[\count] + 1]);
		if(now - report[\lastPosted] >= report[\pause]) {
			"\\grains event, % more: %".format(report[\count], what).warn;
			report.putPairs([\lastPosted, now, \count, 0]);
			report[\pause] = min(2 * report[\pause], longestPause)
		}
	}
}
