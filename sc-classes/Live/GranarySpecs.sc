// The slider ranges of the stock effects' controls.
GranarySpecs {
	classvar specs;

	*initClass {
		[Spec, ControlSpec].do(Class.initClassTree(_));
		specs = this.prLineSpecs ++ this.prCloudSpecs ++ this.prSourceSpecs;
		// NdefGui looks its specs up by name. Those that exist stay as they are.
		specs.keysValuesDo { |name, spec| if(Spec.specs[name].isNil) { Spec.add(name, spec) } }
	}

	*of { |names| ^specs.select { |spec, name| names.includes(name) } }

	*prLineSpecs {
		^(
			grainFreq: ControlSpec(1, 1000, \exp, default: 10, units: " Hz"),
			pitchRatio: ControlSpec(-4, 4, default: 1),
			timeRatio: ControlSpec(-2, 2, default: 1),
			delay: ControlSpec(0, 2, warp: 2, units: " s"),
			scatter: ControlSpec(0, 2, warp: 3, units: " s"),
			freeze: ControlSpec(0, 1, step: 1),
			overlap: ControlSpec(1, 32, step: 1, default: 2),
			align: ControlSpec(0, 1, step: 1, default: 1),
			feedback: ControlSpec(-1, 1, default: 0),
			damping: ControlSpec(0, 1)
		)
	}

	*prCloudSpecs {
		^(
			gap: ControlSpec(0.001, 2, \exp, default: 0.05, units: " s"),
			grainDur: ControlSpec(0.002, 2, \exp, default: 0.1, units: " s"),
			start: ControlSpec(0, 4, warp: 2, units: " s"),
			azimuth: ControlSpec(45, 135, default: 90, units: " deg"),
			distance: ControlSpec(0.5, 100, \exp, default: 1, units: " m"),
			gliss: ControlSpec(0.25, 4, \exp, default: 1),
			gapDev: ControlSpec(0, 1, warp: 4, units: " s"),
			rateDev: ControlSpec(0, 2, warp: 3),
			startDev: ControlSpec(0, 2, warp: 3, units: " s"),
			azimuthDev: ControlSpec(0, 90, default: 45, units: " deg"),
			distanceDev: ControlSpec(0, 50, warp: 4, units: " m")
		)
	}

	*prSourceSpecs {
		var numberOrNone = { ControlSpec(-1, 1023, step: 1) };
		^(inBus: numberOrNone.value, sndbuf: numberOrNone.value, headBus: numberOrNone.value)
	}
}
