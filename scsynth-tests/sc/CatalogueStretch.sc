// A mode is read once, so it is a control here and no test makes it an audio signal.
// The sounds fill the spectrum: formants traced through rounding noise would differ by processor.

+ GrainStretch {
	*catalogueArguments {
		^(numChannels: 2, sndbuf: 9, timeRatio: 0.7, pitchRatio: 1.3, start: 0.1, loop: 1,
			trigger: { Impulse.ar(7) }, formantRatio: 0.9, mode: { DC.kr(0) },
			pos: { Phasor.ar(0, 0.6 / SampleRate.ir, 0.2, 0.8) },
			loopStart: 0.05, loopEnd: 0.9, windowSize: { DC.kr(0.1) })
	}
}

+ GrainShift {
	*catalogueArguments {
		^(in: { LFSaw.ar(311, 0, 0.4) + SinOsc.ar(1009, 0, 0.1) }, pitchRatio: 1.3,
			formantRatio: 0.9, mode: { DC.kr(1) })
	}
}
