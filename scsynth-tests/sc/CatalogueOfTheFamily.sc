// Good arguments for the Safe family, all unlike their defaults and each other.

+ Catalogue {
	*triggered {
		^(numChannels: 2, trigger: { Impulse.ar(70) }, dur: 0.03, pan: -0.4, amp: 0.7,
			maxGrains: 99, numBuses: 2, bus: 0.25)
	}

	*shaped { ^(skew: 0.35, plateau: 0.15) }

	*bent { ^(gliss: 0.8, bend: { SinOsc.kr(6, 0, 0.05, 1.1) }) }

	*filtered { ^(filter: 1, filterFreq: 2100, rq: 0.9) }

	*chord { ^SinOsc.ar(311, 0, 0.4) + SinOsc.ar(1009, 0, 0.1) }

	*head { ^CircularRec.ar(this.chord, 0, 1, 0.3) }
}

+ SafeTGrains {
	*catalogueArguments {
		^Catalogue.triggered ++ Catalogue.bent ++ Catalogue.filtered
		++ (bufnum: 0, rate: 1.2, centerPos: 0.2, interp: 32, head: { Catalogue.head })
	}
}

+ SafeGrainIn {
	*catalogueArguments {
		^Catalogue.triggered ++ Catalogue.shaped ++ Catalogue.filtered ++ (in: { Catalogue.chord })
	}
}

+ SafeGrainSin {
	*catalogueArguments {
		^Catalogue.triggered ++ Catalogue.shaped ++ Catalogue.bent ++ (freq: 523)
	}
}

+ SafeGrainFM {
	*catalogueArguments {
		^Catalogue.triggered ++ Catalogue.shaped ++ Catalogue.bent ++ Catalogue.filtered
		++ (carfreq: 523, modfreq: 171, index: 2.5)
	}
}

+ SafeWarp1 {
	*catalogueArguments {
		^(numChannels: 2, bufnum: 0, pointer: 0.3, freqScale: 1.2, windowSize: 0.03, envbufnum: 1,
			overlaps: 0.9, windowRandRatio: 0, interp: 4, head: { Catalogue.head })
	}
}

+ SafePitchShift {
	*catalogueArguments {
		^(in: { Catalogue.chord }, windowSize: 0.03, pitchRatio: 1.3, interp: 4)
	}
}
