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

	// `sound` gets the sample's buffer, the part to play, and its speeds in pitch and in time.
	player { |role, sampleChannels, sound|
		var name = GranaryDirtDefs.playerName(role, sampleChannels, numChannels);
		^SynthDef(name, { |out, bufnum, sustain = 1, begin = 0, end = 1, speed = 1, endSpeed = 1,
			pan = 0, timescale = 1|

			var middleC = 60.midicps, direction = 1 - (2 * (end < begin));
			var ratio = Line.kr(speed, endSpeed, sustain).abs * \freq.kr(middleC) / middleC;
			var sample = (
				buffer: bufnum, begin: begin, part: end - begin, seconds: sustain,
				rate: ratio * direction, timeRatio: ratio * direction / timescale.max(0.001)
			);
			Out.ar(out, panner.ar(sound.value(sample), numChannels, pan))
		})
	}

	stretch { |sampleChannels|
		^this.player(\stretch, sampleChannels, { |sample|
			var length = BufDur.kr(sample[\buffer]), timeRatio = sample[\timeRatio].clip2(1024);
			var laps = Sweep.ar(0, timeRatio.abs / (sample[\part].abs * length).max(0.001));
			var lap = laps.floor.min(\loop.kr(1).abs.ceil - 1);
			GrainStretch.ar(sampleChannels, sample[\buffer], timeRatio,
				sample[\rate].abs.clip(1 / 8, 8), sample[\begin] * length, HPZ1.ar(lap))
		})
	}

	cloud { |sampleChannels|
		// In stereo the grains are scattered, before the cloud is panned as a whole.
		var channels = if(numChannels == 2) { 2 } { sampleChannels };
		^this.player(\cloud, sampleChannels, { |sample|
			var spread = \grainspread.kr(0).clip(0, 1);
			var dur = \graindur.kr(0.1).min(sample[\seconds]).max(0.001);
			GrainCloud.ar(channels,
				source: sample[\buffer], density: \grainrate.kr(20).clip(0, 4000), grainDur: dur,
				sustain: sample[\seconds] - dur, rate: sample[\rate], pitch: \grainpitch.kr(0),
				pos: \grainpos.kr(0) * sample[\part] + sample[\begin],
				scan: \grainscan.kr(1) * sample[\timeRatio],
				posDev: spread * sample[\part], panDev: spread,
				normalize: 1, amp: sqrt(channels / sampleChannels)
			)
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
