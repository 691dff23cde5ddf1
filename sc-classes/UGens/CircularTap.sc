CircularTap : GranaryUGen {

	*ar { |numChannels = 1, sndbuf, head, delays = 0.1, amps = 1, pans = 0, interp = 4, fadeTime = 0|
		var lists = [delays, amps, pans].collect { |list| [list].flat }, taps;
		if(lists.any(_.isEmpty)) { this.prError("delays, amps and pans each need at least one item") };
		lists[0] = lists[0].collect { |delay| if(delay.isNil or: { delay.isRest }) { -1 } { delay } };
		taps = lists.flop;
		if(taps.size > 1024) { this.prError("there are % taps, and one unit has at most 1024", taps.size) };
		^this.multiNewList([\audio, numChannels, sndbuf, head, interp, fadeTime, taps.size] ++ taps.flatten)
	}

	prInputNames { ^#[\sndbuf, \head, \interp, \fadeTime, \tapCount, \delays, \amps, \pans] }

	argNameForInputAt { |index| ^this.prInputNames[if(index < 5) { index } { index - 5 % 3 + 5 }] }

	prAudioInputs { ^#[\head] }
}
