// Tapes through re-evaluation, Cmd-period and reboots.
TestGrainTape : TapeTest {

	test_two_lines_granulate_the_microphone {
		var tape = GrainTape(server).record;
		Pdef(\test, Pbind(
			\type, \grains, \source, tape, \dur, 0.2, \legato, 1, \density, 20, \grainDur, 0.1,
			\delay, 0.1, \amp, 1, \pan, -1
		)).quant_(0).play;
		0.8.wait;
		this.near(LiveRig.level(LiveRig.listen, 330), 0.25, 0.12, "the microphone's level");
		Pdef(\test).clear;
		0.7.wait
	}

	test_evaluating_the_line_again_keeps_the_tape_and_its_numbers {
		var line = "t = GrainTape(s, 1).record({ SinOsc.ar(440) })", first, bufnum, held;
		first = line.interpret;
		this.pass(0.2);
		bufnum = first.buffer.bufnum;
		held = [2, LiveRig.allocations];
		3.do { line.interpret; this.pass(0.1) };
		this.assertEquals(thisProcess.interpreter.t.buffer.bufnum, bufnum, "the new tape's buffer");
		this.assertEquals(first.buffer.bufnum, bufnum, "the old tape's buffer");
		this.assertEquals([LiveRig.synthCount, LiveRig.allocations], held, "nodes and allocations");

		"t = GrainTape(s, 2, 2).record({ SinOsc.ar(550) }); t.buffer".interpret;
		this.assertHeard(first, 550, "the old tape leads to one of another size");
		this.assertEquals([LiveRig.synthCount, LiveRig.allocations], held, "nodes and allocations");

		"~kept = [t]; t = GrainTape(s, 2, 2).record".interpret;
		this.pass(0.2);
		this.assertEquals(LiveRig.synthCount, 4, "a tape that is still held is left alone");
		"~kept = nil; t = GrainTape(\\named, 2, 2).record".interpret;
		this.pass(0.2);
		this.assertEquals(LiveRig.synthCount, 4, "giving it a name makes no other")
	}

	test_a_frozen_recording_survives_cmd_period_and_thaws {
		var tape = GrainTape(server, 0.5).record({ SinOsc.ar(Line.kr(200, 900, 5)) }), before, head;
		this.pass(0.7);
		tape.freeze;
		this.pass(0.1);
		before = this.contents(tape);
		head = this.headOf(tape);
		2.do { LiveRig.cmdPeriod };
		this.pass(0.1);
		this.assert(before.peak > 0.99 and: { this.contents(tape) == before }, "the sound is kept");
		this.assertEquals(this.headOf(tape), head, "the head is kept");
		this.assertEquals(LiveRig.synthCount, 2, "nodes");
		tape.unfreeze;
		this.pass(0.1);
		this.assert(this.contents(tape) != before, "it records again")
	}

	test_a_running_tape_carries_on_after_cmd_period_with_no_step {
		var tape = GrainTape(server, 8).record({ SinOsc.ar(219.3, 0.5pi) }), steps;
		3.do { this.pass(0.1); LiveRig.cmdPeriod };
		this.pass(0.1);
		tape.freeze;
		this.pass(0.1);
		steps = this.contents(tape).as(Array).differentiate;
		this.near(steps.abs.maxItem, 0.03, 0.008, "the greatest step")
	}

	test_it_records_again_after_a_reboot_under_the_same_numbers {
		var spare = Buffer.alloc(server, 1), numbers;
		var tape = GrainTape(server, 1).record(this.tone(440));
		var fed = GrainTape(\fed, 1).record(Ndef(\source, this.tone(550)));
		var played = GrainTape(\played, 1).record(this.beeps(660, 1, 1.5));
		numbers = [tape.buffer.bufnum, tape.headBus.index];
		this.pass(0.5);
		LiveRig.quit;
		this.assertRefused({ GrainTape(server) }, "s.boot");
		LiveRig.expect("the server is not running. Boot it");
		2.do { (type: \grains, source: tape).play };
		tape.freeze.unfreeze.clear.overdub_(0);
		this.assert(GrainTape(\fed, 2) === fed, "a name is found with no server");
		LiveRig.boot;
		this.assertEquals([tape.buffer.bufnum, tape.headBus.index], numbers, "the numbers");
		this.assertHeard(tape, 440, "the sound");
		this.assertHeard(fed, 550, "an Ndef's sound");
		this.assertEquals(fed.buffer.numFrames, 96000, "the size that was asked for meanwhile");
		this.assert(this.heard(played).peak > 0.01, "a pattern's sound");
		Ndef(\source).clear
	}

	test_a_reboot_with_more_outputs_moves_its_buses_and_ends_its_work {
		var tape = GrainTape(server, 1).record(this.tone(440)), results = [];
		var reboot = { |outputs|
			LiveRig.quit;
			server.options.numOutputBusChannels = outputs;
			LiveRig.boot
		};
		this.pass(0.1);
		LiveRig.expect("cut.wav is unchanged, because the server quit");
		tape.write("~/cut.wav", { |path| results = results.add(path) }).clear;
		reboot.(16);
		this.assertEquals(results, [nil], "the action hears of the failure");
		this.assert(tape.headBus.index >= server.options.firstPrivateBus, "the head's bus");
		this.assertHeard(tape, 440, "the sound");
		reboot.(8)
	}

	test_freeing_or_cmd_period_at_once_leaves_nothing {
		var tape;
		GrainTape(server).record.free;
		GrainTape(server).record;
		GrainTape.freeAll;
		tape = GrainTape(server, 1).record(this.tone(440));
		LiveRig.cmdPeriod;
		this.soon("a tape made just before Cmd-period starts", { LiveRig.synthCount == 2 });
		this.assertHeard(tape, 440, "its sound");
		tape.free.free;
		this.assertRefused({ tape.buffer }, "has been freed")
	}

	test_mistakes_in_making_one_are_named {
		this.assertRefused({ GrainTape(server, 0) }, "dur must be");
		this.assertRefused({ GrainTape(\voice, 1, 1.5) }, "numChannels must be");
		this.assertRefused({ GrainTape(4) }, "the first argument is a name or a server");
		this.assertRefused({ GrainTape(\voice -> \nowhere) }, "no server called");
		this.assertRefused({ GrainTape(server, 1, 64) }, "numWireBufs");
		this.assertEquals(GrainTape.all.size, 0, "none is made")
	}

	test_every_channel_of_a_wide_tape_is_recorded {
		[32, 58].do { |count|
			var levels = (1..count) / 100, tape = GrainTape(server, 0.2, count).overdub_(0.001);
			tape.record({ DC.ar(levels) });
			this.pass(0.4);
			this.near(this.contents(tape).collect(_[5000]), levels, 0.001, "the channels");
			tape.free
		}
	}
}
