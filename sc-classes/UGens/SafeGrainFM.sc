SafeGrainFM : GranaryUGen {

	*ar { |numChannels = 1, trigger = 0, dur = 1, carfreq = 440, modfreq = 200, index = 1, pan = 0,
		envbufnum = -1, maxGrains = 512, mul = 1, add = 0, amp = 1, gliss = 1, skew = 0.5,
		plateau = 0, bend = 1, filter = \off, filterFreq = 1000, rq = 1, numBuses = 1, bus = 0|

		^this.prNewWithBuses(numChannels, numBuses, bus, mul, add, [
			trigger, dur, carfreq, modfreq, index, pan, envbufnum, maxGrains, amp, gliss, skew,
			plateau, bend, this.prFilterCode(filter), filterFreq, rq
		])
	}

	prInputNames {
		^#[\trigger, \dur, \carfreq, \modfreq, \index, \pan, \envbufnum, \maxGrains, \amp, \gliss,
			\skew, \plateau, \bend, \filter, \filterFreq, \rq, \numBuses, \bus]
	}

	prFixedInputs { ^#[\maxGrains] }
}
