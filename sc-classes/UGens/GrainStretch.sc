GrainStretch : GranaryUGen {

	*ar { |numChannels = 1, sndbuf, timeRatio = 1, pitchRatio = 1, start = 0, trigger = 0,
		loop = 0, doneAction = 0, formantRatio = nil, mode = \music, pos = nil, head = -1,
		loopStart = 0, loopEnd = -1, windowSize = 0.35|

		^this.multiNewList([\audio, numChannels]
			++ GrainShift.prPitchInputs(this, pitchRatio, formantRatio, mode)
			++ [sndbuf, timeRatio, start, trigger, loop, doneAction]
			++ [pos ? 0, pos.notNil.binaryValue, head, loopStart, loopEnd, windowSize])
	}

	prInputNames {
		^#[\pitchRatio, \formantRatio, \hasFormants, \mode, \sndbuf, \timeRatio, \start, \trigger,
			\loop, \doneAction, \pos, \hasPos, \head, \loopStart, \loopEnd, \windowSize]
	}

	prFixedInputs { ^#[\mode, \windowSize] }

	*prModes { ^#[\music, \solo, \wash] }
}
