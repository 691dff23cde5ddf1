// GranaryDirt's SynthDefs. Their controls have the names and units of SuperDirt's parameters, and
// SuperDirt frees the players.
GranaryDirtDefs {
	const <tapeName = \granary_dirt_tape, tapeSeconds = 3;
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

	// SuperDirt sets a parameter to 0 when an event lacks it, so 0 stands for the default.
	tape {
		^SynthDef(tapeName ++ numChannels, { |dryBus, effectBus, gate = 1, graintape, grainfreeze,
			taperate, tapedur, tapepitch, tapedelay|

			var or = { |value, default| Select.kr(value > 0, [DC.kr(default), value]) };
			var density = or.(taperate, 30).min(1000), dur = or.(tapedur, 0.15).clip(0.002, 0.5);
			var reach = or.(tapedelay, 1).clip(0.05, tapeSeconds);
			var in = In.ar(dryBus, numChannels);
			var line = SafeLocalBuf(tapeSeconds * SampleRate.ir, numChannels);
			// Scattered Hann grains have 3/8 of their source's power for each that overlaps.
			var amp = graintape / sqrt(max(density * dur * 3 / 8, 1));
			var grains = SafeGrainBuf.ar(numChannels, Impulse.ar(density) * (graintape > 0), dur,
				line, tapepitch.clip2(48).midiratio, pan: Dwhite(-0.7, 0.7), amp: amp,
				head: CircularRec.ar(in, line, grainfreeze <= 0), delay: reach * Dwhite(0.0, 1.0));
			this.sleepWhenSilent([in, grains].flat);
			Out.ar(effectBus, grains * Env.asr(0.01, 1, 0.2).kr(Done.freeSelf, gate))
		})
	}

	// SuperDirt wakes an effect for each event, and sets \resumed.
	sleepWhenSilent { |signals|
		var activity = signals.abs.sum + K2A.ar(\resumed.tr(0));
		DetectSilence.ar(activity, time: tapeSeconds + 1, doneAction: Done.pauseSelf)
	}
}
