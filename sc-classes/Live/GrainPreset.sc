// Named sets of keys, for the \grainCloud effect and for \grains events.
GrainPreset {
	// Seconds between the steps of a glide.
	const step = 0.02;
	// For each target, the keys that presets have set and the glide that is running.
	classvar all, applied;

	*initClass {
		all = IdentityDictionary.new;
		applied = IdentityDictionary.new;
		GranaryStockPresets.pairs.pairsDo { |name, keys|
			this.new(name, (density: 32, grainDur: 0.15, panDev: 0.8, normalize: 1) ++ keys)
		}
	}

	*new { |name, keys|
		keys !? { all[name.asSymbol] = this.prRead(keys) };
		^this.prFind(name).copy ?? { () }
	}

	*names { ^all.keys.asArray.sort }

	*apply { |name, target, time = 0|
		var preset = if(name.isKindOf(Dictionary)) { this.prRead(name) } { this.prFind(name) };
		var state, goals;
		if(preset.isNil) { ^target };
		if(target.isKindOf(NodeProxy).not and: { target.isKindOf(Node).not }) {
			"GrainPreset: the target must be an Ndef or a Synth, but is %.".format(target).warn;
			^target
		};
		state = this.prStateOf(target);
		state[\glide].stop;
		goals = preset.collect(this.prControlValue(_, _));
		state[\values].keysDo { |key| goals[key] = goals[key] ?? { this.prDefault(target, key) } };
		if(time.isNumber and: { time > 0 }) {
			state[\glide] = this.prGlide(target, state[\values], goals, time, preset)
		} {
			this.prFinish(target, state[\values], goals, preset)
		};
		^target
	}

	*prFind { |name|
		^all[name.asSymbol] ?? {
			"GrainPreset: there is no preset %. Did you mean %? GrainPreset.names lists them all."
			.format(*[name, GranaryHints.nearest(name, this.names)].collect("\\" ++ _)).warn;
			nil
		}
	}

	// A list gets the form that every pattern passes on whole, and the size that a synth needs.
	*prRead { |keys|
		var preset = ().putAll(if(keys.isKindOf(Dictionary)) { keys } { keys.asEvent });
		GranaryCloudEffect.listNames.do { |name|
			var list = preset[name].dereference;
			if(list.isKindOf(Array)) {
				list = list.flat.keep(GranaryCloudEffect.longestList);
				preset.putPairs([name, [list], GranaryCloudKeys.at(name).sizeName, list.size])
			}
		};
		^preset
	}

	*prControlValue { |value, name|
		var words = GranaryCloudKeys.at(name) !? _.choices;
		if(value.isKindOf(Boolean)) { ^value.binaryValue };
		^if(value.isKindOf(Array)) { value.flat } { words.asArray.indexOf(value) ? value }
	}

	*prStateOf { |target|
		^applied[target] ?? {
			if(target.isKindOf(Node)) { target.onFree { applied.removeAt(target)[\glide].stop } };
			applied[target] = (values: ());
			applied[target]
		}
	}

	// The target may play \grains, whose defaults are not the effect's.
	*prDefault { |target, key|
		var controls = if(target.isKindOf(NodeProxy)) { target.controlNames(nil, false) } {
			SynthDescLib.global[target.tryPerform(\defName).asSymbol] !? _.controls
		};
		var control = controls.asArray.detect { |each| each.name.asSymbol == key };
		^control !? { control.defaultValue.asArray.first } ?? { GranaryCloudEffect.defaults[key] }
	}

	*prFinish { |target, values, goals, preset|
		target.set(*goals.asPairs);
		values.clear.putAll(goals.select { |value, key| preset.includesKey(key) })
	}

	*prGlide { |target, values, goals, time, preset|
		var count = (time / step).ceil.asInteger;
		var starts = goals.collect { |goal, key| values[key] ?? { this.prDefault(target, key) } };
		goals.keysDo { |key|
			if(target.isKindOf(NodeProxy)) { starts[key] = target.nodeMap[key] ? starts[key] };
			if(target.isKindOf(Synth) and: { starts[key].isNumber }) {
				target.get(key, { |value| starts[key] = value })
			}
		};
		values.putAll(goals);
		^Routine {
			(1 .. count).do { |done|
				(time / count).wait;
				if(done == count) { this.prFinish(target, values, goals, preset) } {
					values.putAll(goals.collect { |goal, key|
						this.prBetween(key, starts[key], goal, done / count)
					});
					target.set(*values.asPairs)
				}
			}
		}.play(SystemClock)
	}

	// Along the control's slider. What has no values between changes half way.
	*prBetween { |key, start, goal, progress|
		var spec = GranaryCloudEffect.specs[key], ends = [start, goal];
		var isStepped = spec.notNil and: { spec.step > 0 };
		if(isStepped or: { ends.every(_.isNumber).not }) { ^if(progress < 0.5) { start } { goal } };
		if(spec.isNil or: { spec.constrain(ends) != ends }) { ^start.blend(goal, progress) };
		^spec.map(spec.unmap(start).blend(spec.unmap(goal), progress))
	}
}
