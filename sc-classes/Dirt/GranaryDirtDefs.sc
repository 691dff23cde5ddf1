// GranaryDirt's SynthDefs. Their controls have the names and units of SuperDirt's parameters, and
// SuperDirt frees the players.
GranaryDirtDefs {
	const <tapeName = \granary_dirt_tape, tapeSeconds = 3, silentSeconds = 5;
	// `panner` answers `ar(signals, numChannels, pan)`, as DirtPan does.
	var numChannels, panner;

	*new { |numChannels, panner| ^super.newCopyArgs(numChannels, panner) }

	*playerName { |role, sampleChannels, numChannels|
		^"granary_dirt_%_%_%".format(role, sampleChannels, numChannels).asSymbol
	}

	all { ^[this.tape] ++ [1, 2].collect(this.stretch(_)) ++ [1, 2].collect(this.cloud(_)) }

	// `sound` gets the sample's buffer, the slice to play, and its speeds in pitch and in time.
	player { |role, sampleChannels, sound|
		var name = GranaryDirtDefs.playerName(role, sampleChannels, numChannels);
		^SynthDef(name, { |out, bufnum, sustain = 1, begin = 0, end = 1, speed = 1, endSpeed = 1,
			pan = 0, timescale = 1, keeppitch = 0, repeats = 0|

			var middleC = 60.midicps, note = \freq.kr(middleC) / middleC;
			// For a negative speed, SuperDirt has swapped the ends.
			var direction = (1 - (2 * (end < begin))) * (1 - (2 * (speed < 0)));
			var velocity = Line.kr(speed, endSpeed, sustain) * direction;
			var rate = Select.kr(keeppitch, [velocity, 1 - (2 * (velocity < 0))]);
			var ends = [begin, end].clip(0, 1);
			var signals = sound.value((
				buffer: bufnum, begin: ends[0], part: ends[1] - ends[0], repeats: repeats,
				ends: [ends[0].min(ends[1]), ends[0].max(ends[1])], seconds: sustain,
				sliceDur: absdif(ends[0], ends[1]) * BufDur.kr(bufnum),
				rate: rate * note, timeRatio: velocity * note / timescale.max(0.001)
			)).asArray;
			// A unit shares a sample of any other width among its outputs, at equal power.
			var isShared = (BufChannels.kr(bufnum) - signals.size).abs.min(1);
			Out.ar(out, panner.ar(signals * (signals.size.sqrt ** isShared), numChannels, pan))
		})
	}

	stretch { |sampleChannels|
		^this.player(\stretch, sampleChannels, { |sample|
			var ends = sample[\ends] * BufDur.kr(sample[\buffer]), wash = \grainwash.ir(0);
			// Going backwards, a start of 0 is the slice's last frame.
			GrainStretch.ar(sampleChannels, sample[\buffer], sample[\timeRatio].clip2(1024),
				sample[\rate].abs.clip(1 / 8, 8), ends[0] * (sample[\part] > 0),
				loop: sample[\repeats], mode: 2 * (wash > 0), loopStart: ends[0], loopEnd: ends[1],
				windowSize: wash.clip(0.05, 1.5))
		})
	}

	cloud { |sampleChannels|
		// In stereo the grains are scattered, before the cloud is panned as a whole.
		var channels = if(numChannels == 2) { 2 } { sampleChannels };
		^this.player(\cloud, sampleChannels, { |sample|
			var density = \grainrate.kr(20).clip(0, 4000), spread = \grainspread.kr(0).clip(0, 1);
			var rate = sample[\rate] * \grainpitch.kr(0).clip2(96).midiratio;
			// The seconds that a grain would take over the whole slice.
			var lap = (sample[\sliceDur] / rate.abs.max(1e-3)).max(1e-3);
			var longest = Select.kr(sample[\repeats], [lap, DC.kr(60)]).min(sample[\seconds]);
			var dur = \graindur.kr(0.1).min(longest).max(0.001);
			var pos = \grainpos.kr(0).wrap(0, 1.0001), isSparse = density * dur < 1;
			var release = min(dur / 2, sample[\seconds] / 4), isFromStart = pos <= 0;
			var grains = { |keys|
				GrainCloud.prNew(channels, [], keys ++ (
					source: sample[\buffer], rate: rate, sliceLoop: sample[\repeats],
					sliceStart: sample[\ends][0], sliceEnd: sample[\ends][1],
					pos: pos.min(1 - (dur / lap)).max(0) * sample[\part] + sample[\begin]
				))
			};
			// The first grains' windows would swallow the attack, so a grain with no rise makes
			// up for them. Where grains do not overlap, it takes the first one's place.
			var attack = grains.((
				density: 0, grainDur: dur * (1 + isSparse) / 2, skew: 0, plateau: isSparse / 2,
				amp: isFromStart
			));
			var cloud = grains.((
				density: density, grainDur: dur, scan: \grainscan.kr(1) * sample[\timeRatio],
				posDev: spread * sample[\part], panDev: spread, align: \grainalign.kr(0),
				normalize: 1, amp: Dseq([1 - (isSparse * isFromStart), Dseq([1], inf)])
			));
			attack + cloud * Env([1, 1, 0], [sample[\seconds] - release, release], \sin).ar
		})
	}

	// \grainCloud's own controls hold a preset, and SuperDirt's parameters are laid over them.
	// SuperDirt sets a parameter to 0 when an event lacks it.
	tape {
		^SynthDef(tapeName ++ numChannels, { |dryBus, effectBus, gate = 1, graintape, grainfreeze,
			taperate, tapedur, tapepitch, tapedelay, tapefeedback, tapeverb, replacesDry|

			var in = In.ar(dryBus, numChannels), sound;
			var keys = GranaryDirtTape.plainKeys.collect { |value, name| name.kr(value) };
			var or = { |value, default| Select.kr(value > 0, [default, value]) };
			var reach = keys[\delay].reduce(\max) + keys[\delayDev];
			var delay = tapedelay.clip(0, tapeSeconds);
			var scale = or.(delay / reach.max(1e-6), DC.kr(1));
			sound = GranaryDefs.grainCloud.valueWithEnvir(keys ++ (
				in: in, chance: keys[\chance] * (graintape > 0),
				freeze: max(keys[\freeze], grainfreeze > 0),
				density: or.(taperate.min(1000), keys[\density]),
				grainDur: or.(tapedur.min(0.5), keys[\grainDur]),
				pitch: keys[\pitch] + tapepitch.clip2(48),
				delay: keys[\delay] * scale + (delay * (reach <= 0)),
				delayDev: keys[\delayDev] * scale,
				feedback: keys[\feedback] + tapefeedback.clip(0, 1.2),
				reverb: keys[\reverb] + tapeverb.clip(0, 1)
			));
			this.sleepWhenSilent([in, sound].flat);
			// The orbit adds its dry sound to this, and an effect's mix has that already.
			// The excess ends its filters' tails.
			sound = sound.excess(1e-12) * graintape.lag(0.05) - (in * replacesDry.lag(0.05));
			Out.ar(effectBus, sound * Env.asr(0.01, 1, 0.2).kr(Done.freeSelf, gate))
		})
	}

	// SuperDirt wakes an effect for each event, and sets \resumed.
	sleepWhenSilent { |signals|
		var activity = signals.abs.sum + K2A.ar(\resumed.tr(0));
		DetectSilence.ar(activity, time: silentSeconds, doneAction: Done.pauseSelf)
	}
}
