// The SynthDef for the clouds that use one set of features. A feature is an optional key, the size
// of a key that holds a list, \window for an Env, or a kind of source: \buffer, \tape, and \delay
// if a tape is read by delay.
GrainsDef {
	classvar all;
	var <numChannels, <format, features, <name, <synthDef, controls, bytes, wires;

	*initClass { all = Dictionary.new }

	*new { |numChannels, format, features|
		var recipe = [numChannels, format] ++ features.sort;
		^all[recipe] ?? {
			// Not a count, so that two clients of one server agree.
			var name = "granary_grains_" ++ recipe.join(" ").hash.asHexString;
			var def = super.newCopyArgs(numChannels, format, features, name.asSymbol).build;
			all[recipe] = def;
			def
		}
	}

	// For a Synth, which may be given any key at any time. \pos says how it reads a tape.
	// With more lists it would be too big to send to a remote server.
	*complete {
		var keys = GrainsKey.all.select { |key| key.needs == key.name }.collect(_.name);
		var lists = #[\rate, \pitch, \pos, \delay, \amp, \pan];
		var features = keys.removing(\format) ++ #[\buffer, \tape, \delay, \anyPlace];
		features = features ++ lists.collect { |name| GrainsKey.at(name).sizeName };
		^super.newCopyArgs(2, nil, features, \grains).build.synthDef
	}

	build {
		format !? {
			{ GrainerSpat.prFormatCode(numChannels, format) }.try {
				GrainsEventError.raise("% % has no layout for % %. See GrainerSpat's help.",
					\format, format, \numChannels, numChannels)
			}
		};
		synthDef = SynthDef(name, { GrainsGraph(this.addControls) })
	}

	bytes { ^bytes ?? { bytes = synthDef.asBytes } }

	uses { |feature| ^features.includes(feature) }

	usesAny { |someFeatures| ^someFeatures.any(this.uses(_)) }

	hasList { |keyName| ^this.uses(GrainsKey.at(keyName).sizeName) }

	hasKey { |key|
		if(key.needs == \format) { ^format.notNil };
		^key.needs.isNil or: { this.uses(key.needs) }
	}

	// The single values share one Control, which is smaller and quicker than one each.
	addControls {
		var defaults = [\gate, 1, \sustain, inf, \tempo, 1, \headBus, 0, \tapeBuffer, -2];
		var names, unset = if(this.uses(\anyPlace)) { GrainsPlace.unsetValues } { () };
		controls = IdentityDictionary.new;
		GrainsKey.all.select(this.hasKey(_)).do { |key|
			var default = unset[key.name] ? key.default;
			case
			{ this.uses(key.sizeName) } {
				controls[key.name] = key.name.kr(default ! GrainsKey.longestList);
				defaults = defaults ++ [key.sizeName, 1]
			}
			{ #[\numChannels, \format].includes(key.name).not } {
				defaults = defaults ++ [key.name, default]
			}
		};
		if(this.hasList(\grainDur)) { defaults = defaults ++ [\grainDurMean, 0] };
		#names, defaults = defaults.unlace(2);
		Control.names(names).kr(defaults).do { |control, index| controls[names[index]] = control }
	}

	// A control, or the key's default if these clouds lack it. Of a list, the first value.
	at { |name| ^controls[name].asArray.first ?? { GrainsKey.at(name).default } }

	listAt { |keyName| ^controls[keyName] }

	// A server that refused the SynthDef would post a failure for every event.
	checkFits { |server|
		wires = wires ?? { GrainsDef.countWires(synthDef) };
		if(wires > server.options.numWireBufs and: { server.isLocal }) {
			if(GrainsCloud.isScore(server)) { ^this };
			GrainsEventError.raise("% channels need s.options.numWireBufs = % or more. Set it and "
				"reboot.", numChannels, wires.nextPowerOfTwo)
		}
	}

	// The most audio signals that are alive at once. One that a demand UGen reads lives for ever.
	*countWires { |synthDef|
		var units = synthDef.children, lastReader = IdentityDictionary.new;
		var changes = 0 ! (units.size + 2);
		units.do { |unit, index|
			unit.inputs.do { |input|
				var last = if(unit.rate == \demand) { units.size } { index };
				if(input.rate == \audio) { lastReader[input] = max(last, lastReader[input] ? 0) }
			}
		};
		lastReader.keysValuesDo { |signal, last|
			changes[signal.synthIndex] = changes[signal.synthIndex] + 1;
			changes[last + 1] = changes[last + 1] - 1
		};
		^changes.integrate.maxItem
	}
}
