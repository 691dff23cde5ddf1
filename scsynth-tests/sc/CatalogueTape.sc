+ SafePlayBuf {
	*catalogueArguments {
		^(numChannels: 1, bufnum: 0, rate: 1.3, trigger: { Impulse.ar(17) }, startPos: 700, loop: 1,
			loopStart: 500, loopEnd: 2900, fadeTime: 0.004, interp: 32)
	}
}
