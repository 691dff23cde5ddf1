SafeTGrains : GranaryUGen {

	*ar { |numChannels, trigger = 0, bufnum = 0, rate = 1, centerPos = 0, dur = 0.1, pan = 0,
		amp = 0.1, interp = 4, maxGrains = 512, head = -1, gliss = 1, bend = 1,
		filter = \off, filterFreq = 1000, rq = 1, numBuses = 1, bus = 0|

		^this.prNewWithBuses(numChannels, numBuses, bus, 1, 0, [
			trigger, bufnum, rate, centerPos, dur, pan, amp, interp, maxGrains, head, gliss,
			bend, this.prFilterCode(filter), filterFreq, rq
		])
	}

	prInputNames {
		^#[\trigger, \bufnum, \rate, \centerPos, \dur, \pan, \amp, \interp, \maxGrains, \head,
			\gliss, \bend, \filter, \filterFreq, \rq, \numBuses, \bus]
	}

	prFixedInputs { ^#[\maxGrains] }
}
