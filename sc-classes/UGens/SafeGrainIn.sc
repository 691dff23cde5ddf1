SafeGrainIn : GranaryUGen {

	*ar { |numChannels = 1, trigger = 0, dur = 1, in, pan = 0, envbufnum = -1, maxGrains = 512,
		mul = 1, add = 0, amp = 1, skew = 0.5, plateau = 0,
		filter = \off, filterFreq = 1000, rq = 1, numBuses = 1, bus = 0|

		^this.prNewWithBuses(numChannels, numBuses, bus, mul, add, [
			trigger, dur, in, pan, envbufnum, maxGrains, amp, skew, plateau,
			this.prFilterCode(filter), filterFreq, rq
		])
	}

	prInputNames {
		^#[\trigger, \dur, \in, \pan, \envbufnum, \maxGrains, \amp, \skew, \plateau,
			\filter, \filterFreq, \rq, \numBuses, \bus]
	}

	prFixedInputs { ^#[\maxGrains] }
}
