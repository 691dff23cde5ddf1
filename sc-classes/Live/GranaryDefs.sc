// The stock SynthDefs, and their functions for NodeProxy's filter roles.
GranaryDefs {
	classvar effects, specs;

	*initClass {
		[Spec, ControlSpec, AbstractPlayControl].do(Class.initClassTree(_));
		effects = (delayGrain: this.delayGrain, zcGrain: this.zcGrain, grainerSpat: this.grainerSpat);
		specs = this.prSpecs.collect(_.asSpec);
		// NdefGui looks its specs up by name. Those that exist stay as they are.
		specs.keysValuesDo { |name, spec| if(Spec.specs[name].isNil) { Spec.add(name, spec) } };
		#[\filter, \filterIn].do(this.prTeachRole(_));
		StartUp.add { effects.keysValuesDo { |name, effect| this.prAdd(this.prDef(name, effect)) } }
	}

	*prAdd { |def|
		var description = SynthDescLib.global[def.add.name];
		// The second channel of `in` has no name, and would get a slider labelled "?".
		description.controls = description.controls.reject { |control| control.name == '?' }
	}

	*delayGrain {
		^{ |in, grainFreq = 10, pitchRatio = 1, timeRatio = 1, delay = 0, freeze = 0, overlap = 2, align = 1, feedback = 0, damping = 0|
			DelayGrain.ar(in, grainFreq, pitchRatio, timeRatio, delay, freeze, 2, 4, overlap, align, feedback, damping, true)
		}
	}

	*zcGrain {
		^{ |in, grainFreq = 100, pitchRatio = 1, timeRatio = 1, delay = 0, scatter = 0, freeze = 0|
			in.asArray.collect { |channel|
				ZCGrain.ar(channel, grainFreq, pitchRatio, timeRatio, (scatter * Dwhite(0.0, 1.0) + delay).min(2), freeze)
			}.unbubble
		}
	}

	*grainerSpat {
		^{ |in, sndbuf = -1, headBus = -1, gap = 0.05, grainDur = 0.1, pitchRatio = 1, start = 0, azimuth = 90, distance = 1,
			gapDev = 0, rateDev = 0, startDev = 0, azimuthDev = 45, distanceDev = 0, gliss = 1, freeze = 0|

			// With no buffer of its own it granulates its input.
			var line = LocalBuf(2 * SampleRate.ir).clear, hasBuffer = sndbuf >= 0;
			var heads = [CircularRec.ar(in, line, 1 - freeze), DC.ar(-1), In.ar(headBus.max(0))];
			GrainerSpat.ar(in.asArray.size.min(2), Select.kr(hasBuffer, [line, sndbuf]), gap, grainDur, pitchRatio, start,
				azimuth: azimuth, distance: distance, gapDev: gapDev, rateDev: rateDev, startDev: startDev,
				azimuthDev: azimuthDev, distanceDev: distanceDev, gliss: gliss,
				head: Select.ar(hasBuffer * (1 + (headBus >= 0)), heads))
		}
	}

	*prDef { |name, effect|
		^SynthDef(name, { |out = 0, inBus = -1, amp = 1, gate = 1, fadeTime = 0.02|
			var in = \in.ar([0, 0]) + (InFeedback.ar(inBus.max(0)) * (inBus >= 0));
			var envelope = Env.asr(1, 1, 1, \sin).ar(Done.freeSelf, gate, fadeTime);
			Out.ar(out, SynthDef.wrap(effect, nil, [in]) * envelope * amp.lag(0.05))
		}, metadata: (specs: specs.select { |spec, key| effect.def.argNames.includes(key) }))
	}

	// A role takes a function. This lets it take a stock name too, which would otherwise be an error.
	*prTeachRole { |role|
		var build = AbstractPlayControl.buildMethods[role];
		AbstractPlayControl.buildMethods[role] = { |source ... arguments| build.value(effects[source] ? source, *arguments) }
	}

	*prSpecs {
		^(
			grainFreq: [1, 1000, \exp, 0, 10, " Hz"], pitchRatio: [-4, 4, \lin, 0, 1], timeRatio: [-2, 2, \lin, 0, 1],
			delay: [0, 2, 2, 0, 0, " s"], scatter: [0, 2, 3, 0, 0, " s"], freeze: [0, 1, \lin, 1, 0],
			overlap: [1, 32, \lin, 1, 2], align: [0, 1, \lin, 1, 1], feedback: [-1, 1, \lin, 0, 0], damping: [0, 1],
			gap: [0.001, 2, \exp, 0, 0.05, " s"], grainDur: [0.002, 2, \exp, 0, 0.1, " s"], start: [0, 4, 2, 0, 0, " s"],
			azimuth: [45, 135, \lin, 0, 90, " deg"], distance: [0.5, 100, \exp, 0, 1, " m"], gliss: [0.25, 4, \exp, 0, 1],
			gapDev: [0, 1, 4, 0, 0, " s"], rateDev: [0, 2, 3], startDev: [0, 2, 3, 0, 0, " s"],
			azimuthDev: [0, 90, \lin, 0, 45, " deg"], distanceDev: [0, 50, 4, 0, 0, " m"],
			inBus: [-1, 1023, \lin, 1, -1], sndbuf: [-1, 1023, \lin, 1, -1], headBus: [-1, 1023, \lin, 1, -1]
		)
	}
}
