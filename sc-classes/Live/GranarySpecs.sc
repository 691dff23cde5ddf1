// Slider ranges. They go into the SynthDef that is being built, where NdefGui looks first, because
// a global Spec would also change a user's own control of the same name.
GranarySpecs {
	classvar specs;

	*initClass {
		[Spec, ControlSpec].do(Class.initClassTree(_));
		specs = this.prLineSpecs ++ this.prCloudSpecs ++ this.prSourceSpecs;
		this.makeGlobal(#[\grainFreq])
	}

	*names { ^specs.keys }

	*of { |names| ^specs.select { |spec, name| names.includes(name) } }

	*makeGlobal { |names|
		names.do { |name| if(Spec.specs[name].isNil) { Spec.add(name, specs[name]) } }
	}

	// For a function whose arguments, after its input, have the ranges below or `ownSpecs`. They
	// are controls only if the function was wrapped, and not if it was called with values.
	*attachFor { |function, ownSpecs|
		var def = UGen.buildSynthDef, names = function.def.argNames.drop(1);
		var controls = (def !? _.controlNames).asArray;
		if(controls.collect(_.name).includesAll(names)) {
			def.specs.putAll(ownSpecs ?? { this.of(names) });
			// A list gets a slider for its first item, where it would get a field of numbers.
			controls.do { |control| control.defaultValue = control.defaultValue.asArray.first }
		}
	}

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
