SafeGrainSin : GranaryUGen {

	*ar { |numChannels = 1, trigger = 0, dur = 1, freq = 440, pan = 0, envbufnum = -1,
		maxGrains = 512, mul = 1, add = 0, amp = 1, gliss = 1, skew = 0.5, plateau = 0, bend = 1,
		numBuses = 1, bus = 0|

		^this.prNewWithBuses(numChannels, numBuses, bus, mul, add, [
			trigger, dur, freq, pan, envbufnum, maxGrains, amp, gliss, skew, plateau, bend
		])
	}

	prInputNames {
		^#[\trigger, \dur, \freq, \pan, \envbufnum, \maxGrains, \amp, \gliss, \skew, \plateau,
			\bend, \numBuses, \bus]
	}

	prFixedInputs { ^#[\maxGrains] }
}
