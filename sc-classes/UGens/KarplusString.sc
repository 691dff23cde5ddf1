KarplusString : GranaryUGen {

	*ar { |trigger, freq = 220, decay = 0.997, amp = 1, minFreq = 20|
		^this.multiNew(\audio, 1, trigger, freq, decay, amp, minFreq)
	}

	prInputNames { ^#[\trigger, \freq, \decay, \amp, \minFreq] }

	prFixedInputs { ^#[\minFreq] }
}
