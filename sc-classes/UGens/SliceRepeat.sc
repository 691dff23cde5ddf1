SliceRepeat : GranaryUGen {

	*ar { |numChannels = 1, sndbuf, sliceDur = 0.01, repeats = 15, window = 1, loop = 0,
		doneAction = 0|

		^this.multiNew(\audio, numChannels, sndbuf, sliceDur, repeats, window, loop, doneAction)
	}

	prInputNames { ^#[\sndbuf, \sliceDur, \repeats, \window, \loop, \doneAction] }
}
