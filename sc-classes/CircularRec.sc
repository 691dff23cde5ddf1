CircularRec : GranaryUGen {

	*ar { |in, bufnum, run = 1, overdub = 0, fadeTime = 0.005|
		var signals = this.prSignalList(in);
		^this.multiNewList([\audio, 1, bufnum, run, overdub, fadeTime, signals.size] ++ signals)
	}

	prInputNames { ^#[\bufnum, \run, \overdub, \fadeTime, \inSize, \in] }

	prAudioInputs { ^#[\in] }
}
