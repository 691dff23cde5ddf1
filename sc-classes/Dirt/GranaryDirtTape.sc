// An orbit's tape. It stands among the orbit's effects, and passes each event on to a
// GlobalDirtEffect as the controls of the tape's SynthDef.
GranaryDirtTape {
	const <keys = #[\graintape, \grainfreeze, \taperate, \tapedur, \tapepitch, \tapedelay,
		\tapefeedback, \tapeverb];
	classvar plainKeys, unknownPresets;
	var effect;

	// Always running, so that there is something to freeze.
	*new {
		var names = keys ++ [\replacesDry] ++ this.plainKeys.keys.asArray;
		var effect = \GlobalDirtEffect.asClass.new(GranaryDirtDefs.tapeName, names);
		^super.newCopyArgs(effect.alwaysRun_(true))
	}

	// \grainCloud's controls where there is no preset.
	*plainKeys {
		^plainKeys ?? {
			var own = (mix: 1, density: 30, panDev: 0.7, delay: 0.5, delayDev: 0.5);
			plainKeys = this.withDefaults(own);
			plainKeys
		}
	}

	*withDefaults { |preset|
		^GranaryCloudEffect.defaults.collect { |default, name|
			var value = GrainPreset.prControlValue(preset[name] ? default, name);
			var isList = GranaryCloudEffect.listNames.includes(name);
			if(isList) { value.asArray.wrapExtend(GranaryCloudEffect.longestList) } { value }
		}
	}

	*controls { |event|
		var controls = (), preset = event[\tapepreset] !? this.preset(_);
		var isWanted = preset.notNil or: {
			#[\grainfreeze, \tapefeedback, \tapeverb].any { |key| (event[key] ? 0) != 0 }
		};
		keys.do { |key| controls[key] = event[key] };
		controls[\graintape] = event[\graintape] ? isWanted.binaryValue;
		if(preset.isNil) { ^controls.parent_(this.plainKeys) };
		// The SynthDef adds these parameters to the preset's values.
		(grainfreeze: \freeze, tapepitch: \pitch, tapefeedback: \feedback, tapeverb: \reverb)
		.keysValuesDo { |key, name| event[key] !? { preset[name] = 0 } };
		if(event[\graintape].isNil) { controls[\replacesDry] = 1 } { preset[\mix] = 1 };
		^controls.parent_(this.withDefaults(preset))
	}

	// Nil for a wrong name, which GrainPreset warns of only for the first event.
	*preset { |name|
		name = name.asSymbol;
		if(GrainPreset.names.includes(name)) { ^GrainPreset(name) };
		if(unknownPresets.asArray.includes(name).not) {
			unknownPresets = unknownPresets.add(name);
			GrainPreset(name)
		};
		^nil
	}

	addTo { |orbit|
		if(orbit.globalEffects.includes(this)) { ^this };
		orbit.globalEffects = [this] ++ orbit.globalEffects;
		effect.play(orbit.group, orbit.outBus, orbit.dryBus, orbit.globalEffectBus)
	}

	set { |event| effect.set(GranaryDirtTape.controls(event)) }

	// Object has these three, so they would not be passed on.
	numChannels { ^effect.numChannels }
	release { |... arguments| effect.release(*arguments) }
	printOn { |stream| effect.printOn(stream) }

	doesNotUnderstand { |selector ... arguments|
		var answer = effect.performList(selector, arguments);
		^if(answer === effect) { this } { answer }
	}
}
