// Says, once, that one of Granary's events has a key that does nothing. The event still plays.
GranaryHints {
	classvar posted, ourNames;

	*initClass {
		posted = Set.new;
		ourNames = IdentityDictionary.new;
		// What other parts of Granary, the stock UGens and other granulators call our keys.
		#[
			\source, [\sndbuf, \buf, \buffer, \sample, \sound, \tape],
			\rate, [\pitchratio, \speed, \playbackrate, \freqscale],
			\pitch, [\transpose, \semitones, \pitchshift, \shift, \grainpitch],
			\density, [\grainfreq, \gap, \grainrate, \trigrate, \tfreq, \overlap, \overlaps],
			\grainDur, [\size, \grainsize, \grainlength, \windowsize],
			\pos, [\start, \position, \begin, \startpos, \pointer, \centerpos, \grainpos],
			\scan, [\timeratio, \timescale, \freeze, \hold, \grainscan],
			\posDev, [\startdev, \jitter, \spray, \scatter, \grainspread],
			\grainDurDev, [\durdev], \panDev, [\spread, \width], \chance, [\prob, \probability],
			\filterFreq, [\cutoff, \lpf, \hpf, \ffreq], \rq, [\resonance, \res, \q],
			\amp, [\gain, \volume, \vol], \envbufnum, [\window, \env, \envbuf],
			\attack, [\atk, \att], \release, [\rel], \normalize, [\normalise]
		].pairsDo { |ours, others| others.do { |other| ourNames[other] = ours } }
	}

	*post { |topic, message ... values|
		var type = GranaryMistake.type;
		if(posted.includes([type, topic])) { ^this };
		posted.add([type, topic]);
		message = message.format(*values.collect(GranaryMistake.describe(_)));
		"% event: %".format(GranaryMistake.describe(type), message).postln
	}

	*unusedWithout { |key, neededKey|
		this.post(key, "% is unused without %.", key, neededKey)
	}

	// Notes a name that is not in an event type's table, and returns false. A pattern may have keys
	// of its own, so only those that look like ours get a word.
	*checkSpelling { |name, table|
		var names;
		// A preset says the same to an event with \scan as to the effect with \freeze.
		if(name === \freeze and: { ~scan.notNil }) { ^false };
		table[name] = false;
		names = table.select(_ !== false).keys.asArray.sort
		++ #[\source, \amp, \db, \midinote, \freq, \sustain, \legato, \numChannels];
		this.likelyMeant(name, names) !? { |meant|
			this.post(name, "there is no key %. Did you mean %?", name, meant)
		};
		^false
	}

	*likelyMeant { |key, names|
		var text, nearest;
		if(key.isKindOf(Symbol).not or: { names.includes(key) }) { ^nil };
		if(Event.parentEvents[\default].includesKey(key)) { ^nil };
		if(#[\i_out, \gate].includes(key)) { ^nil };
		text = key.asString.toLower;
		if(names.includes(ourNames[text.asSymbol])) { ^ourNames[text.asSymbol] };
		nearest = this.nearest(text, names);
		^if(text.editDistance(nearest.asString.toLower) <= text.size.div(4).min(2)) { nearest }
	}

	*nearest { |word, names|
		^names.minItem { |name| word.asString.toLower.editDistance(name.asString.toLower) }
	}
}
