CircularTap : GranaryUGen {
	const mostTaps = 1024, rest = -1;

	*ar { |numChannels = 1, sndbuf, head, delays = 0.1, amps = 1, pans = 0, interp = 4,
		fadeTime = 0|

		var taps = this.prTaps([delays].flat, [amps].flat, [pans].flat);
		var settings = [sndbuf, head, interp, fadeTime];
		^this.multiNewList([\audio, numChannels] ++ settings ++ taps.size ++ taps.flatten)
	}

	// A delay, an amp and a pan for each tap.
	*prTaps { |delays, amps, pans|
		var taps;
		if([delays, amps, pans].any(_.isEmpty)) {
			this.prError("delays, amps and pans each need at least one item")
		};
		delays = delays.collect { |delay| if(delay.isNil or: { delay.isRest }) { rest } { delay } };
		taps = [delays, amps, pans].flop;
		if(taps.size > mostTaps) {
			this.prError("there are % taps, and one unit has at most %", taps.size, mostTaps)
		};
		^taps
	}

	prInputNames { ^#[\sndbuf, \head, \interp, \fadeTime, \tapCount, \delays, \amps, \pans] }

	// The last three names repeat for each tap.
	argNameForInputAt { |index|
		var names = this.prInputNames, firstTap = names.indexOf(\delays);
		^if(index < firstTap) { names[index] } { names.drop(firstTap).wrapAt(index - firstTap) }
	}

	prAudioInputs { ^#[\head] }
}
