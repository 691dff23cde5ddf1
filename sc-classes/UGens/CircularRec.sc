CircularRec : GranaryUGen {

	*ar { |in, bufnum, run = 1, overdub = 0, fadeTime = 0.005, startFrame = 0|
		var signals = this.prSignalList(in);
		^this.multiNewList([\audio, 1, bufnum, run, overdub, fadeTime, signals.size] ++ signals ++ [startFrame])
	}

	prInputNames { ^#[\bufnum, \run, \overdub, \fadeTime, \inSize] ++ (\in ! inputs[4].asInteger) ++ #[\startFrame] }

	prAudioInputs { ^#[\in] }

	prFixedInputs { ^#[\startFrame] }
}
