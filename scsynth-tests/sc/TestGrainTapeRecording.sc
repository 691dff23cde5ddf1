// A tape's inputs, and the ways to start and stop it.
TestGrainTapeRecording : TapeTest {

	test_the_input_changes_between_a_function_a_bus_an_ndef_and_a_number {
		var tape = GrainTape(server, 1).record(this.tone(440)), bus = Bus.audio(server), source;
		this.assertHeard(tape, 440, "a function");
		source = this.tone(550).play(outbus: bus);
		this.assertHeard(tape.record(bus), 550, "a bus that is written later in the order");
		source.free;
		this.assertHeard(tape.record(1), 330, "an input's number");
		tape.record(Ndef(\voice, { SinOsc.ar([660, 660]) }));
		this.pass(0.2);
		this.assertHeard(tape, 660, "a stereo Ndef");
		["mic", -1, 0.5, []].do { |input|
			this.assertRefused({ tape.record(input) }, "record takes nil")
		};
		this.assertRefused({ tape.record(2) }, "there is no input 2");
		this.assertRefused({ tape.record({ SinOsc.kr }) }, "audio-rate");
		this.assertHeard(tape, 660, "after refusals");
		Ndef(\voice).clear;
		5.do { tape.record({ DC.ar(0) }) };
		this.pass(0.3);
		this.assertEquals(LiveRig.synthCount, 2, "one input and one recorder");
		bus.free
	}

	test_a_pattern_is_recorded_unheard_and_its_end_wipes_nothing {
		var tape = GrainTape(server, 1, 2);
		tape.record(this.beeps(400, inf));
		this.assertEquals(this.pass(1.4).peak, 0, "the speakers");
		this.near(this.contents(tape).collect(LiveRig.pitch(_)), 400, 15, "the tape");
		LiveRig.cmdPeriod;
		this.soon("it plays on after Cmd-period", { this.isStill(tape).not });
		tape.clear.record(this.beeps(600, 4));
		this.pass(2);
		this.assert(this.isStill(tape), "the tape waits after a pattern's end");
		this.assert(this.contents(tape)[0].peak > 0.3, "the phrase is kept");
		tape.record(Pbind(\dur, 0.2));
		this.pass(0.5)
	}

	test_one_tape_records_the_grains_of_another {
		var first = GrainTape(\first, 4).record(this.tone(300)), second = GrainTape(\second, 1);
		this.pass(0.3);
		first.record(this.tone(440));
		second.record({
			SafeGrainBuf.ar(1, Impulse.ar(20), 0.1, first.buffer, head: first.head, delay: 0)
		});
		this.pass(0.3);
		this.assertHeard(second, 440, "the newest sound")
	}

	test_stop_keeps_the_sound_and_lets_go_of_the_input {
		var tape = GrainTape(server, 0.5).record(this.tone(440)), before;
		this.pass(0.7);
		tape.stop;
		this.pass(0.1);
		before = this.contents(tape);
		LiveRig.cmdPeriod;
		this.pass(0.6);
		this.assertEquals([LiveRig.synthCount, tape.isRecording], [1, false], "only a head");
		this.assert(before.peak > 0.49 and: { this.contents(tape) == before }, "the sound is kept");
		this.assert(this.corner(before) < 0.003, "it stops with no click");
		this.assertHeard(tape.record(this.tone(550)), 550, "record starts it again")
	}

	test_clear_wipes_the_sound_and_records_on {
		var tape = GrainTape(server, 2).record(this.tone(440)), sound;
		this.pass(0.8);
		tape.freeze.clear;
		this.soon("a frozen tape is blank", { this.contents(tape).peak == 0 });
		tape.unfreeze;
		this.pass(0.5);
		tape.clear.record(this.tone(550));
		this.pass(0.5);
		tape.freeze;
		this.pass(0.1);
		sound = this.contents(tape);
		this.near(LiveRig.level(sound, 440), 0, 0.002, "the old sound");
		this.assert(sound.peak > 0.49 and: { this.corner(sound) < 0.004 }, "the new starts cleanly")
	}

	test_a_frozen_tape_says_so_when_given_an_input {
		var tape = GrainTape(\cold, 1).freeze;
		LiveRig.expectPost(
			"GrainTape('cold', 1, 1) is still frozen. Call unfreeze to record the new input."
		);
		tape.record(this.tone(440));
		this.pass(0.2);
		this.assertEquals(this.contents(tape).peak, 0, "the tape");
		this.assertHeard(tape.unfreeze.record(this.tone(550)), 550, "once thawed")
	}

	// The input counts seconds from 1, so the tape tells how long it ran.
	assertOneLap { |tape, what|
		var sound;
		this.soon(what + "freezes", { tape.isFrozen });
		sound = this.contents(tape).as(Array).rotate(-1 - this.headOf(tape).asInteger);
		this.near(sound[[1500, 23500]], [1500, 23500] / 48000 + 1, 0.005, what)
	}

	test_once_records_one_lap_and_freezes {
		var tape = GrainTape(server, 0.5), clock = { Sweep.ar + 1 }, level;
		this.assertOneLap(tape.once(clock), "on a new tape");
		this.assertOneLap(tape.once(clock), "on a frozen tape");
		tape.unfreeze.record(this.tone(440));
		this.pass(0.2);
		this.assertOneLap(tape.once(clock), "on a running tape");
		tape.record(this.tone(550)).once;
		this.soon("with the present input", { tape.isFrozen });
		this.near(LiveRig.level(this.contents(tape), 550), 0.5, 0.3, "its sound");
		tape.once(clock).unfreeze;
		this.pass(0.8);
		this.assert(tape.isFrozen.not and: { this.isStill(tape).not }, "unfreeze lets it run on")
	}

	test_a_lap_begins_with_a_patterns_first_note_and_outlasts_its_last {
		var tape = GrainTape(server, 0.6).once(this.beeps(500, 1)), sound;
		this.soon("it freezes", { tape.isFrozen });
		sound = this.contents(tape);
		this.near(sound.as(Array).abs.maxIndex, 4800, 100, "the note's peak");
		this.assertEquals(sound.copyToEnd(9800).peak, 0, "the rest")
	}

	test_a_lap_outlasts_cmd_period {
		var tape = GrainTape(server, 1.5).once({ DC.ar(0.25) }).overdub_(1), sound;
		this.pass(0.3);
		LiveRig.cmdPeriod;
		this.soon("it freezes", { tape.isFrozen });
		sound = this.contents(tape);
		this.near(sound.count { |sample| (sample - 0.25).abs > 1e-4 }, 0, 1500, "frames not once")
	}

	test_overdub_adds_sound_on_sound_within_bounds {
		var tape = GrainTape(server, 0.2).once(this.tone(400, 0.2)), levels;
		this.soon("the first layer", { tape.isFrozen });
		tape.overdub_(0.5).once(this.tone(1000, 0.2));
		this.soon("the second layer", { tape.isFrozen });
		// From where the lap began.
		levels = [400, 1000].collect { |hertz|
			var sound = this.contents(tape).as(Array).rotate(-1 - this.headOf(tape).asInteger);
			LiveRig.level(Signal.newFrom(sound), hertz)
		};
		this.near(levels, [0.1, 0.2], 0.01, "the layers");
		tape.overdub_(3).unfreeze.record(this.tone(400, 0.4));
		this.pass(3);
		this.near(this.contents(tape).peak, 1, 0.03, "the peak after 15 laps");
		this.assert(this.corner(this.contents(tape)) < 0.01, "it is not distorted");
		this.assertEquals(tape.overdub, 1, "the greatest gain");
		this.assertRefused({ tape.overdub = \loud }, "overdub must be")
	}
}
