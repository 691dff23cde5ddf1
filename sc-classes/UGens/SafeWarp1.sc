SafeWarp1 : GranaryUGen {

	*ar { |numChannels = 1, bufnum = 0, pointer = 0, freqScale = 1, windowSize = 0.2,
		envbufnum = -1, overlaps = 8, windowRandRatio = 0, interp = 1, mul = 1, add = 0, head = -1|

		^this.multiNew(\audio, numChannels, bufnum, pointer, freqScale, windowSize, envbufnum,
			overlaps, windowRandRatio, interp, head
		).madd(mul, add)
	}

	prInputNames {
		^#[\bufnum, \pointer, \freqScale, \windowSize, \envbufnum, \overlaps, \windowRandRatio,
			\interp, \head]
	}
}
