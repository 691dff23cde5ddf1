DelayGrain : GranaryUGen {

	*ar { |in, grainFreq = 10, pitchRatio = 1, timeRatio = 1, delay = 0, freeze = 0,
		maxDelay = 2, interp = 4, overlap = 2, align = 0, feedback = 0, damping = 0, link = false|

		var isLinked = this.prFlag(\link, link);
		var signals = if(isLinked) { this.prSignalList(in) } { [this.prSignal(in)] };
		^this.multiNewList([\audio, signals.size, grainFreq, pitchRatio, timeRatio, delay, freeze,
			maxDelay, interp, overlap, align, feedback, damping, signals.size] ++ signals)
	}

	prInputNames {
		^#[\grainFreq, \pitchRatio, \timeRatio, \delay, \freeze, \maxDelay, \interp,
			\overlap, \align, \feedback, \damping, \inSize, \in]
	}

	prAudioInputs { ^#[\in] }

	prFixedInputs { ^#[\maxDelay] }
}
