// Loops and files through re-evaluation, Cmd-period, lost sources, stopped clocks and reboots.
TestGrainTapeLoops : TapeTest {

	// How much of each tone the tape holds.
	layers { |tape, hertz|
		var sound = this.contents(tape);
		^hertz.collect(LiveRig.level(sound, _))
	}

	afterPass { |tape| this.soon("the pass ends", { tape.isFrozen }) }

	test_nothing_loses_a_loop {
		var clock = TempoClock(4).permanent_(true), tape, held;
		var line = { |in| tape = GrainTape(\loop, 1).recordLoop(2, in, nil, clock); tape.play };
		2.do { line.(this.tone(400, 0.2)) };
		this.afterPass(tape);
		this.near(this.layers(tape, [400]), 0.2, 0.01, "a line that is evaluated twice at once");
		line.(Ndef(\source, this.tone(1000, 0.2)));
		this.afterPass(tape);
		this.near(this.layers(tape, [400, 1000]), 0.2, 0.02, "and again later");
		held = this.contents(tape);
		Ndef(\source).clear;
		line.(this.tone(700));
		LiveRig.cmdPeriod;
		clock.stop;
		this.pass(0.7);
		this.assert(this.contents(tape) == held, "after a freed source, Cmd-period and a stop");
		tape.play;
		this.soon("it plays on", { LiveRig.level(LiveRig.listen(0.2), 1000) > 0.15 })
	}

	test_a_file_is_read_again_after_a_reboot_unless_it_was_recorded_over {
		var path = Platform.resourceDir +/+ "sounds/a11wlk01.wav", sound;
		var tapes = [\kept, \changed].collect(GrainTape.read(_, path));
		this.finished(GrainTape.read(\kept, path, _));
		this.near([tapes[0].dur, tapes[0].numChannels], [4.283, 1], 0.001, "its size");
		sound = this.contents(tapes[0]);
		tapes[1].once({ DC.ar(0) });
		this.pass(0.2);
		tapes[1].stop;
		LiveRig.quit;
		LiveRig.boot;
		this.soon("it is back", { sound.peak > 0.5 and: { this.contents(tapes[0]) == sound } });
		this.assertEquals(this.contents(tapes[1]).peak, 0, "the other tape")
	}

	test_mistakes_are_named {
		var tape = GrainTape(\loop);
		[0, -1, 1e6, \four].do { |beats|
			this.assertRefused({ tape.recordLoop(beats) }, "a loop must last")
		};
		this.assertRefused({ tape.recordLoop(4, clock: SystemClock) }, "needs a TempoClock");
		this.assertRefused({ tape.inputLatency = -1 }, "inputLatency must be");
		this.assertRefused({ GrainTape.read(\amen, "~/missing.wav") }, "does not exist");
		this.assertEquals(GrainTape.at(\amen), nil, "no tape is made");
		this.assertRefused({ GrainOnsets.find(\amen) }, "give a GrainTape");
		this.assertRefused({ GrainOnsets.find(tape, nil, 2) }, "sensitivity must be")
	}
}
