SafePitchShift : GranaryUGen {

	*ar { |in = 0, windowSize = 0.2, pitchRatio = 1, pitchDispersion = 0, timeDispersion = 0,
		mul = 1, add = 0, interp = 2|

		^this.multiNew(\audio, 1, this.prSignal(in), windowSize, pitchRatio, pitchDispersion,
			timeDispersion, interp
		).madd(mul, add)
	}

	// PitchShift takes an audio signal for its window, though it reads only the first sample.
	*new1 { |rate, numChannels, in, windowSize ... rest|
		if(windowSize.rate == \audio) { windowSize = A2K.kr(windowSize) };
		^super.new1(rate, numChannels, in, windowSize, *rest)
	}

	prInputNames {
		^#[\in, \windowSize, \pitchRatio, \pitchDispersion, \timeDispersion, \interp]
	}

	prAudioInputs { ^#[\in] }

	prFixedInputs { ^#[\windowSize] }
}
