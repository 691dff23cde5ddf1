// The units of the \grainCloud effect. Buffer 0 is the line, and buffer 9 holds what is fed back.

+ GranaryCloudRecorder {
	*catalogueArguments {
		^(in: { SinOsc.ar(311, 0, 0.4) }, line: 0, returns: 9, scan: 0.7, pos: 0.2, delay: 0.01,
			spread: 0.005, grainDur: 0.004, feedback: 0.4, damping: 0.3)
	}
}

+ GranaryCloudMixer {
	*catalogueArguments {
		^(dry: { SinOsc.ar(311, 0, 0.4) }, wet: { SinOsc.ar(1009, 0, 0.3) }, returns: -1,
			mix: 0.6, reverb: 0.7, damping: 0.3)
	}
}
