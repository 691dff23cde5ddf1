// The first unit of the \grainCloud effect. It returns the head of the line, or -1 if there is no
// line; the grains' delay; and the one or two channels of the input.
GranaryCloudRecorder : GranaryUGen {

	*ar { |in, line, returns, freeze = 0, scan = 0, pos = 0, delay = 0, spread = 0, grainDur = 0.1,
		feedback = 0, damping = 0|

		var signals = this.prSignalList(in);
		^this.multiNewList([\audio, 2 + signals.size, line, returns, freeze, scan, pos, delay,
			spread, grainDur, feedback, damping] ++ signals)
	}

	prInputNames {
		^#[\line, \returns, \freeze, \scan, \pos, \delay, \spread, \grainDur, \feedback, \damping,
			\in]
	}

	prAudioInputs { ^#[\in] }
}
