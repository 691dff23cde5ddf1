ZCGrain : GranaryUGen {

	*ar { |in, grainFreq = 100, pitchRatio = 1, timeRatio = 1, delay = 0, freeze = 0,
		maxDelay = 2, interp = 4|

		^this.multiNew(\audio, 1, grainFreq, pitchRatio, timeRatio, delay, freeze, maxDelay,
			interp, this.prSignal(in))
	}

	prInputNames {
		^#[\grainFreq, \pitchRatio, \timeRatio, \delay, \freeze, \maxDelay, \interp, \in]
	}

	prAudioInputs { ^#[\in] }

	prFixedInputs { ^#[\maxDelay] }
}

ZCGrainBuf : GranaryUGen {

	*ar { |sndbuf, grainFreq = 100, pitchRatio = 1, pos = 0, interp = 4|
		^this.multiNew(\audio, 1, sndbuf, grainFreq, pitchRatio, pos, interp)
	}

	prInputNames { ^#[\sndbuf, \grainFreq, \pitchRatio, \pos, \interp] }
}
