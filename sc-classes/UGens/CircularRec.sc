CircularRec : GranaryUGen {

	*ar { |in, bufnum, run = 1, overdub = 0, fadeTime = 0.005, startFrame = 0|
		var signals = this.prSignalList(in);
		var settings = [bufnum, run, overdub, fadeTime];
		^this.multiNewList([\audio, 1] ++ settings ++ signals.size ++ signals ++ [startFrame])
	}

	prInputNames {
		var inSize = inputs[4].asInteger;
		^#[\bufnum, \run, \overdub, \fadeTime, \inSize] ++ (\in ! inSize) ++ #[\startFrame]
	}

	prAudioInputs { ^#[\in] }

	prFixedInputs { ^#[\startFrame] }
}
