// The UGens of the checked and stopwatch builds.
GranaryProbe : UGen {
	*ar { |misdeed = 0| ^this.multiNew(\audio, misdeed) }
}

GranaryStopwatch : UGen {
	*ar { ^this.multiNew(\audio) }
}

GranaryTimeStamp : GranaryStopwatch {}
