// The \grainCloud effect: a GrainCloud between the units that record its input and mix its output.
GranaryCloudEffect {
	const <longestList = 8, <listNames = #[\pitch, \rate, \delay];
	// Four stereo lines of this many frames fit in the default real-time memory.
	const mostFrames = 192000, mostSeconds = 4;
	classvar specs;

	*function {
		^{ |in, mix = 0.8, density = 32, grainDur = 0.15, pitch = #[0, 0, 0, 0, 0, 0, 0, 0],
			feedback = 0, reverb = 0, freeze = 0, delay = #[0, 0, 0, 0, 0, 0, 0, 0],
			delayDev = 0.3, pitchDev = 0, panDev = 0.8, reverse = 0, damping = 0, scan = 0, pos = 0,
			align = 0, timing = 0, chance = 1, pan = 0, rate = #[1, 1, 1, 1, 1, 1, 1, 1], gliss = 1,
			bend = 1, skew = 0.5, plateau = 0, filter = 0, filterFreq = 1000, rq = 1,
			grainDurDev = 0, posDev = 0, rateDev = 0, ampDev = 0, filterFreqDev = 0,
			grainsPerBeat = -1, tempo = 1, pitchSize = 1, rateSize = 1, delaySize = 1, order = 1,
			interp = 4, envbufnum = -1, seed = -1|

			var pairs = in.asArray.clump(2), values = [
				mix, density, grainDur, pitch, feedback, reverb, freeze, delay, delayDev, pitchDev,
				panDev, reverse, damping, scan, pos, align, timing, chance, pan, rate, gliss, bend,
				skew, plateau, filter, filterFreq, rq, grainDurDev, posDev, rateDev, ampDev,
				filterFreqDev, grainsPerBeat, tempo, pitchSize, rateSize, delaySize, order, interp,
				envbufnum, seed
			];
			var names = thisFunction.def.argNames.as(Array).drop(1);
			var controls = Event.newFrom([names, values].lace);
			GranarySpecs.attachFor(thisFunction, this.specs);
			// A filter role first calls its function outside any SynthDef, to count its channels.
			if(UGen.buildSynthDef.isNil) { in } {
				pairs.collect(this.play(_, controls, pairs.size)).flat.unbubble
			}
		}
	}

	// By name. Of a list, the first item's.
	*defaults {
		var def = this.function.def;
		var values = def.prototypeFrame.keep(def.argNames.size).collect { |each| each.asArray[0] };
		^Event.newFrom([def.argNames.as(Array), values].lace.drop(2))
	}

	*specs {
		^specs ?? {
			var ranges = (mix: [0, 1], feedback: [0, 1.2], reverb: [0, 1], damping: [0, 1],
				freeze: [0, 1, \lin, 1], density: [1, 400, \exp], grainDur: [0.005, 1, \exp]);
			listNames.do { |name|
				ranges[GranaryCloudKeys.at(name).sizeName] = [1, longestList, \lin, 1]
			};
			specs = this.defaults.collect { |default, name|
				var spec = ranges[name] !? _.asSpec ?? { GranaryCloudKeys.at(name).spec.copy };
				spec.default_(default)
			};
			specs
		}
	}

	*play { |in, controls, lineCount|
		var frames = min(mostSeconds * SampleRate.ir, mostFrames) / lineCount;
		var line = SafeLocalBuf(frames, in.size), returns = SafeLocalBuf(BlockSize.ir * in.size);
		var spread = controls[\posDev].abs * (frames * SampleDur.ir) + controls[\delayDev].abs;
		var delays = controls[\delay].asArray, head, delay, dry, hasLine, wet;
		#head, delay ... dry = GranaryCloudRecorder.ar(in, line, returns, controls[\freeze],
			controls[\scan], controls[\pos], delays[0], spread,
			controls[\grainDur].abs + controls[\grainDurDev].abs,
			controls[\feedback], controls[\damping]);
		hasLine = A2K.kr(head) >= 0;
		wet = this.cloud(in.size, controls ++ (source: line, head: head, gate: hasLine,
			delay: [delay] ++ delays.drop(1).collect { |each| each - delays[0] + delay }));
		^GranaryCloudMixer.ar(dry, wet, returns, controls[\mix] * hasLine, controls[\reverb],
			controls[\damping])
	}

	*cloud { |numChannels, controls|
		var inputs = (normalize: 1, amp: this.makeUpGain(numChannels, controls));
		var lists = listNames.collect { |name|
			[name, controls[GranaryCloudKeys.at(name).sizeName], controls[name].asArray]
		};
		// The recorder has put the scan and the position into the delay.
		var others = listNames ++ #[\scan, \pos];
		GranaryCloudKeys.inputs.reject { |key| others.includes(key.name) }.do { |key|
			controls[key.name] !? { |value| inputs[key.name] = GrainCloud.prInput(key, value) }
		};
		^GrainCloud.prNew(numChannels, lists, inputs)
	}

	// A normalised cloud has the power of two windows, less what panning takes from one side.
	*makeUpGain { |numChannels, controls|
		var power = controls[\plateau].clip(0, 1) * 1.25 + 0.75;
		if(numChannels == 2) { power = power * (controls[\panDev].abs.min(1) * -0.25 + 1) };
		^power.sqrt.reciprocal
	}
}
