// Swaps patterns, inputs and effects at random, with Cmd-period now and then.
RandomSet {
	var tape, grainer;

	*play { |seconds| ^super.new.play(seconds) }

	play { |seconds|
		var end = Main.elapsedTime + seconds, loudest = 0;
		var moves = #[\pattern, \input, \transport, \file, \effect, \message, \cmdPeriod];
		tape = GrainTape(\set, 2).record;
		// A file that the set reads would sound even with no recorder.
		LiveRig.waitUntil { LiveRig.listen(0.05, 1, tape.headBus.index).peak > 0 };
		grainer = Grainer().gtab(tape);
		thisThread.randSeed = 1;
		while { Main.elapsedTime < end } {
			this.perform(moves.wchoose([5, 2, 3, 1, 2, 2, 1].normalizeSum));
			loudest = max(loudest, LiveRig.listen(0.2).peak)
		};
		[Pdef(\a), Pdef(\b), Ndef(\effect)].do(_.clear);
		grainer.free;
		1.5.wait;
		tape.free;
		0.5.wait;
		"synths left: %, sounded: %".format(LiveRig.synthCount, loudest > 0.01).postln
	}

	pattern {
		Pdef([\a, \b].choose, Pbind(
			\type, \grains, \source, \set, \dur, rrand(0.05, 0.4), \density, exprand(2, 300),
			\rate, Pwhite(-2.0, 2.0), \delay, Pwhite(0.0, 3.0), \interp, [2, 4, 32].choose,
			\amp, 0.02
		)).quant_(0).play
	}

	input { tape.overdub_([0, 0.8].choose).record([nil, { PinkNoise.ar }].choose) }

	transport { tape.perform(#[\freeze, \unfreeze, \unfreeze, \once, \stop, \clear].choose) }

	file { tape.write("~/set.wav").read(Platform.resourceDir +/+ "sounds/SinedPink.aiff") }

	effect {
		Ndef(\effect, #[\delayGrain, \zcGrain, \grainerSpat].choose)
		.set(\inBus, 8, \pitchRatio, 2.0.rand2).play
	}

	message { grainer.message(["start", "stop", "gap_table .01 .03 SHU", "disr 5"].choose) }

	cmdPeriod { LiveRig.cmdPeriod }
}
