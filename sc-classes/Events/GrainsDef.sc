// The SynthDef for the clouds that use one set of features. A feature is an optional key, the size
// of a key that holds a list, \window for an Env, or a kind of source: \buffer, \tape, and \delay
// if a tape is read by delay.
GrainsDef {
	classvar all;
	var <numChannels, <format, features, <name, <synthDef, controls, bytes, wires;

	*initClass { all = MultiLevelIdentityDictionary.new }

	*new { |numChannels, format, features|
		var recipe = [numChannels, format ? \panned] ++ features ++ #[\def];
		^all.atPath(recipe) ?? {
			// Not a count, so that two clients of one server agree.
			var name = "granary_grains_" ++ recipe.join(" ").hash.asHexString;
			var def = super.newCopyArgs(numChannels, format, features, name.asSymbol).build;
			all.putAtPath(recipe, def);
			def
		}
	}

	// For a Synth, which may be given any key at any time. \pos says how it reads a tape.
	// With more lists it would be too big to send to a remote server.
	*complete {
		var keys = GrainsKey.all.select { |key| key.needs == key.name }.collect(_.name);
		var lists = #[\rate, \pitch, \pos, \delay];
		var features = keys.removing(\format) ++ #[\buffer, \tape, \delay, \anyPlace];
		features = features ++ lists.collect { |name| GrainsKey.at(name).sizeName };
		^super.newCopyArgs(2, nil, features, \grains).build.synthDef
	}

	// A cloud's channels inside another SynthDef, with signals in place of controls.
	*embedded { |numChannels, features, signals|
		^GrainsGraph(super.newCopyArgs(numChannels, nil, features).takeSignals(signals)).outputs[0]
	}

	build {
		format !? {
			{ GrainerSpat.prFormatCode(numChannels, format) }.try {
				GrainsEventError.raise("% % has no layout for % %. See GrainerSpat's help.",
					\format, format, \numChannels, numChannels)
			}
		};
		synthDef = SynthDef(name, { GrainsGraph(this.addControls).play })
	}

	bytes { ^bytes ?? { bytes = synthDef.asBytes } }

	uses { |feature| ^features.includes(feature) }

	usesAny { |someFeatures| ^someFeatures.any(this.uses(_)) }

	hasList { |keyName| ^this.uses(GrainsKey.at(keyName).sizeName) }

	hasKey { |key|
		if(key.needs == \format) { ^format.notNil };
		^key.needs.isNil or: { this.uses(key.needs) }
	}

	// The names and defaults of the controls that hold one value.
	singleControls {
		var pairs = [\gate, 1, \sustain, inf, \tempo, 1, \headBus, 0, \tapeBuffer, -2];
		GrainsKey.all.select(this.hasKey(_)).do { |key|
			case
			{ this.uses(key.sizeName) } { pairs = pairs ++ [key.sizeName, 1] }
			{ #[\numChannels, \format].includes(key.name).not } {
				pairs = pairs ++ [key.name, this.defaultOf(key)]
			}
		};
		^pairs ++ if(this.hasList(\grainDur)) { [\grainDurMean, 0] }
	}

	defaultOf { |key|
		^if(this.uses(\anyPlace)) { GrainsPlace.unsetValues[key.name] } ? key.default
	}

	// The single values share one Control, which is smaller and quicker than one each.
	addControls {
		var names, defaults;
		#names, defaults = this.singleControls.unlace(2);
		controls = IdentityDictionary.new;
		Control.names(names).kr(defaults).do { |control, index| controls[names[index]] = control };
		GrainsKey.all.select { |key| this.uses(key.sizeName) }.do { |key|
			controls[key.name] = key.name.kr(this.defaultOf(key) ! GrainsKey.longestList)
		};
		// A proxy's \set role sends each event's own \sustain, which would end the cloud.
		if(this.uses(\anyPlace)) { controls[\sustain] = Latch.kr(controls[\sustain], 1) }
	}

	takeSignals { |signals|
		controls = this.singleControls.asDict.putAll(signals).collect { |value|
			if(value.isNumber) { DC.kr(value) } { value }
		}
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
