// The last unit of the \grainCloud effect, for one or two channels.
GranaryCloudMixer : GranaryUGen {

	*ar { |dry, wet, returns, mix = 1, reverb = 0, damping = 0|
		var pairs = [dry.asArray, wet.asArray].flop;
		^this.multiNewList([\audio, pairs.size, returns, mix, reverb, damping] ++ pairs.flat)
	}

	prInputNames { ^#[\returns, \mix, \reverb, \damping, \dry, \wet, \dry, \wet] }
}
