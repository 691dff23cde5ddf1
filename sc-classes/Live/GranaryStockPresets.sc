// The presets that GrainPreset starts with. Each keeps speech, a guitar and drums within 3 dB of
// their loudness. A small posDev scatters the grains of a buffer, on which a delay does nothing.
GranaryStockPresets {

	*pairs {
		^[
			shimmer: (pitch: [0, 12], grainDur: 0.25, delay: 0.1, delayDev: 0.1, posDev: 0.01,
				feedback: 0.6, damping: 0.1, reverb: 0.6, mix: 0.6),
			blur: (density: 48, grainDur: 0.4, delayDev: 0.7, posDev: 0.03, reverse: 0.5,
				reverb: 0.3, mix: 1),
			stutter: (density: 10, grainDur: 0.1, plateau: 0.8, delay: [0, 0.1, 0.2, 0.3],
				delayDev: 0, panDev: 0, mix: 1),
			reverse: (density: 3.5, grainDur: 0.55, plateau: 0.3, reverse: 1, delayDev: 0,
				panDev: 0, mix: 1),
			octaveDown: (pitch: -12, align: 1, density: 30, grainDur: 0.067, delayDev: 0,
				panDev: 0, mix: 0.6),
			chord: (pitch: [0, 4, 7, 12], align: 1, density: 80, grainDur: 0.1, delayDev: 0,
				panDev: 0.6, mix: 1),
			frozen: (freeze: 1, scan: 0, density: 40, grainDur: 0.35, delayDev: 1, posDev: 0.02,
				reverse: 0.5, reverb: 0.5, mix: 1),
			rain: (density: 45, grainDur: 0.025, timing: 1, skew: 0.1, pitch: 12, pitchDev: 7,
				delayDev: 0.8, posDev: 0.05, panDev: 1, reverb: 0.2, mix: 0.6),
			chorus: (density: 24, grainDur: 0.25, pitchDev: 0.2, delay: 0.025, delayDev: 0.02,
				posDev: 0.01, panDev: 1, mix: 0.5),
			echo: (density: 16, grainDur: 0.125, delay: 0.375, delayDev: 0, panDev: 0.7,
				feedback: 0.55, damping: 0.35, mix: 0.4),
			dive: (density: 14, grainDur: 0.35, gliss: 0.3, delayDev: 0.15, posDev: 0.01,
				feedback: 0.4, mix: 0.7),
			robot: (density: 110, grainDur: 0.018, delay: [0, 1, 2, 3] / 110, delayDev: 0,
				panDev: 0, mix: 1)
		]
	}
}
