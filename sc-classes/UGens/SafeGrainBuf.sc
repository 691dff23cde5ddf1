SafeGrainBuf : GranaryUGen {

	*ar { |numChannels = 1, trigger = 0, dur = 1, sndbuf, rate = 1, pos = 0, interp = 4,
		pan = 0, envbufnum = -1, maxGrains = 512, mul = 1, add = 0,
		head = -1, delay = nil, amp = 1, gliss = 1, skew = 0.5, plateau = 0, replyID = -1,
		bend = 1, filter = \off, filterFreq = 1000, rq = 1, numBuses = 1, bus = 0|

		^this.prNewWithBuses(numChannels, numBuses, bus, mul, add, [
			trigger, dur, sndbuf, rate, pos, interp, pan, envbufnum, maxGrains, head, delay ? 0,
			amp, gliss, skew, plateau, replyID, delay.notNil.binaryValue,
			bend, this.prFilterCode(filter), filterFreq, rq
		])
	}

	prInputNames {
		^#[\trigger, \dur, \sndbuf, \rate, \pos, \interp, \pan, \envbufnum, \maxGrains, \head,
			\delay, \amp, \gliss, \skew, \plateau, \replyID, \hasDelay,
			\bend, \filter, \filterFreq, \rq, \numBuses, \bus]
	}

	prFixedInputs { ^#[\maxGrains] }
}
