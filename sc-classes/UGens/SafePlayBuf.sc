SafePlayBuf : GranaryUGen {

	*ar { |numChannels, bufnum = 0, rate = 1, trigger = 1, startPos = 0, loop = 0, doneAction = 0,
		loopStart = 0, loopEnd = -1, fadeTime = 0.01, interp = 4, head = -1|

		^this.multiNew(\audio, numChannels, bufnum, rate, trigger, startPos, loop, doneAction,
			loopStart, loopEnd, fadeTime, interp, head)
	}

	prInputNames {
		^#[\bufnum, \rate, \trigger, \startPos, \loop, \doneAction, \loopStart, \loopEnd,
			\fadeTime, \interp, \head]
	}
}
