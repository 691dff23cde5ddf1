GrainStretch : GranaryUGen {

	*ar { |numChannels = 1, sndbuf, timeRatio = 1, pitchRatio = 1, start = 0, trigger = 0,
		loop = 0, doneAction = 0, formantRatio = nil, mode = \music, pos = nil, head = -1|

		^this.multiNewList([\audio, numChannels]
			++ GrainShift.prPitchInputs(this, pitchRatio, formantRatio, mode)
			++ [sndbuf, timeRatio, start, trigger, loop, doneAction]
			++ [pos ? 0, pos.notNil.binaryValue, head])
	}

	prInputNames {
		^#[\pitchRatio, \formantRatio, \hasFormants, \mode, \sndbuf, \timeRatio, \start, \trigger,
			\loop, \doneAction, \pos, \hasPos, \head]
	}

	prFixedInputs { ^#[\mode] }
}
