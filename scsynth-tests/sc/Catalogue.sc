// Every UGen with good arguments, for tests that must cover them all. Buffer 0 holds a sine, 1 a
// window and 9 a saw. Arguments come from the classes, so new ones are covered at their defaults.
Catalogue {
	// These shape the SynthDef and never reach the server as values.
	const structural = #[\numChannels, \numBuses, \mul, \add, \link, \aux, \format];

	*classes {
		var concrete = GranaryUGen.allSubclasses.select(_.respondsTo(\ar));
		^(concrete ++ Dpick).sort { |a, b| a.name < b.name }
	}

	*method { |class| ^class.class.findRespondingMethodFor(if(class === Dpick) { \new } { \ar }) }

	*argumentNames { |class|
		^this.method(class).argNames.drop(1).as(Array).reject(structural.includes(_))
	}

	// Those that are read only as the unit starts.
	*fixedNames { |class| ^if(class === Dpick) { [] } { class.blankForCatalogue.prFixedInputs } }

	// All unlike their defaults and each other, so that swapping two inputs changes the sound.
	// A class that is not named here gives its own, as *catalogueArguments.
	*goodArguments { |class|
		var in = { SinOsc.ar(311, 0, 0.4) + SinOsc.ar(1009, 0, 0.1) };
		var head = { CircularRec.ar(in.value, 0, 1, 0.3) };
		var line = (in: in, grainFreq: 43, pitchRatio: 1.3, timeRatio: 0.9, delay: 0.011,
			maxDelay: 0.3, interp: 2);
		^class.tryPerform(\catalogueArguments) ?? { switch(class,
			CircularRec, {
				(in: in, bufnum: 0, run: { LFPulse.kr(9, 0, 0.8) }, overdub: 0.4, fadeTime: 0.003,
					startFrame: 7)
			},
			SafeGrainBuf, {
				(numChannels: 2, trigger: { Impulse.ar(70) }, dur: 0.03, sndbuf: 0, rate: 1.2,
					pos: 0.3, interp: 32, pan: -0.4, maxGrains: 99, head: head, delay: 0.02,
					amp: 0.7, gliss: 0.8, skew: 0.35, plateau: 0.15)
			},
			DelayGrain, { line ++ (overlap: 3, align: 1, feedback: 0.35, damping: 0.25) },
			ZCGrain, { line },
			ZCGrainBuf, { (sndbuf: 0, grainFreq: 57, pitchRatio: -0.8, pos: 0.4, interp: 32) },
			GrainerSpat, {
				(numChannels: 4, format: \ambix, aux: true, sndbuf: 0, gap: 0.012, dur: 0.04,
					rate: 0.9, start: 0.05, amp: 0.8, azimuth: 120, elevation: 20, distance: 1.5,
					gapDev: 0.004, durDev: 0.01, rateDev: 0.2, startDev: 0.03, ampDev: 0.1,
					azimuthDev: 40, elevationDev: 15, distanceDev: 0.6, pitch: 3, gliss: 1.3,
					glissDev: 0.25, loop: 2, end: 0.07, endDev: 0.002, envbufnum: 1,
					distanceExp: 0.7, soundSpeed: 400, restart: { Impulse.ar(11) }, seed: 5,
					count: 2, interp: 2, maxGrains: 90)
			},
			GrainCloud, {
				(numChannels: 2, source: 0, density: 83, grainDur: 0.04, pos: 0.3, posDev: 0.01,
					scan: 0.6, pitch: 2, pitchDev: 0.1, pan: -0.3, panDev: 0.4, amp: 0.7, align: 1,
					timing: 0, chance: 0.9, rate: 1.1, baseNote: 57, reverse: 0.15, gliss: 1.01,
					bend: 0.95, interp: 2, normalize: 1, attack: 0.02, release: 0.03, skew: 0.4,
					plateau: 0.1, filter: 1, filterFreq: 3000, rq: 0.8, grainDurDev: 0.005,
					rateDev: 0.002, ampDev: 0.05, filterFreqDev: 3, order: 2, seed: 6,
					midinote: 58, ctranspose: -1.5, db: -19, grainsPerBeat: -1, sustain: 1e9,
					maxGrains: 40)
			},
			Dpick, { (list: 0.3, mode: 2, size: 100, seed: 4) },
			CircularTap, {
				(numChannels: 2, sndbuf: 0, head: head, delays: 0.0123, amps: 0.6, pans: 0.3,
					interp: 32, fadeTime: 0.01)
			},
			SliceRepeat, {
				(numChannels: 2, sndbuf: 0, sliceDur: 0.007, repeats: 3, window: 0, loop: 1)
			},
			KarplusString, {
				(trigger: { Impulse.ar(13) }, freq: 331, decay: 0.98, amp: 0.6, minFreq: 50)
			},
			{ Error("% has no *catalogueArguments".format(class)).throw }
		) }
	}

	*unit { |class, arguments|
		var list;
		arguments = (arguments ?? { this.goodArguments(class) }).collect(_.value);
		if(class !== Dpick) { ^[class.performWithEnvir(\ar, arguments)].flat };
		list = [arguments[\list]] ++ ((1..127) / 200);
		^[Demand.ar(Impulse.ar(1000), 0, Dpick.performWithEnvir(\new, arguments ++ (list: list)))]
	}

	// What the unit gives to hear, which for a recorder is its buffer.
	*sound { |class, arguments|
		var signals = this.unit(class, arguments);
		^if(class === CircularRec) { [BufRd.ar(1, 0, signals[0], 1, 1)] } { signals }
	}

	// A good number for an argument, or a function that makes a good signal.
	*goodValue { |class, name|
		var method = this.method(class);
		var default = method.prototypeFrame[method.argNames.indexOf(name)];
		var value = this.goodArguments(class)[name] ? default ? 0.5;
		^if(value.isKindOf(Symbol)) { this.codeOf(class, name) } { value }
	}

	// The number that the class sends in place of a symbol.
	*codeOf { |class, name|
		var unit = SynthDef(\code, { this.unit(class) }).children.detect(_.isKindOf(class));
		^unit.inputs[unit.prInputNames.indexOf(name)]
	}

	// A SynthDef whose argument is `bad` between two times, or throughout at scalar rate.
	*faulty { |class, name, rate|
		var goodValue = this.goodValue(class, name);
		^SynthDef([name, rate].join("-"), { |out|
			var arguments = this.goodArguments(class), good = goodValue.value, bad = \bad.ir;
			var time = Sweep.kr, isBad = (time >= \from.ir) * (time < \until.ir);
			var isAudio = good.rate == \audio;
			arguments[name] = switch(rate,
				\scalar, { bad },
				\control, { Select.kr(isBad, [if(isAudio) { T2K.kr(good) } { good }, bad]) },
				\audio, { Select.ar(isBad, [if(isAudio) { good } { DC.ar(good) }, DC.ar(bad)]) },
				\demand, { Dswitch1([good, bad], isBad) }
			);
			// The mean of magnitudes, which cannot overflow or hide a NaN.
			Out.ar(out, (this.unit(class, arguments).abs / 8).sum)
		})
	}

	// Writes a SynthDef for each argument and each rate that the class accepts for it. Posts a line
	// for each argument: its name, whether it is read only as the unit starts, and those rates.
	*writeFaulty { |class, folder|
		this.argumentNames(class).do { |name|
			var rates = #[\scalar, \control, \audio, \demand].select { |rate|
				{ this.faulty(class, name, rate).writeDefFile(folder); true }.try { false }
			};
			var isFixed = this.fixedNames(class).includes(name);
			(["argument", name, isFixed] ++ rates).join(" ").postln
		}
	}
}

// Any UGen as another client might write it: with any inputs, outputs and rate.
ForeignUGen : MultiOutUGen {
	var <name;

	*new { |name, rate, numOutputs, inputs| ^this.new1(rate, name.asString, numOutputs, inputs) }

	init { |argName, numOutputs, argInputs|
		name = argName;
		inputs = argInputs;
		channels = { |index| OutputProxy(rate, this, index) } ! numOutputs;
		^channels
	}
}

+ GranaryUGen {
	*blankForCatalogue { ^super.newCopyArgs }
}
