TestGrainTape : GranaryTest {

	cloud { |tape|
		^Pbind(\type, \grains, \source, tape, \dur, 0.2, \legato, 1, \density, 20, \grainDur, 0.1, \delay, 0.1, \amp, 1, \pan, -1)
	}

	// Through a plain reader, made without waiting for the server.
	heard { |tape|
		var synth = { SafeGrainBuf.ar(1, Impulse.ar(20), 0.1, tape.buffer, head: tape.head, delay: 0) }.play(fadeTime: 0), signal;
		0.4.wait;
		signal = LiveRig.listen(0.3);
		synth.free;
		^signal
	}

	contents { |tape|
		var samples;
		tape.buffer.loadToFloatArray(action: { |array| samples = array });
		LiveRig.waitUntil { samples.notNil };
		^samples
	}

	test_two_lines_granulate_the_microphone {
		var tape = GrainTape(server).record;
		Pdef(\test, this.cloud(tape)).quant_(0).play;
		0.8.wait;
		this.near(LiveRig.level(LiveRig.listen, 330), 0.25, 0.12, "the microphone's level");
		Pdef(\test).clear;
		0.7.wait;
		tape.free
	}

	test_the_input_changes_between_a_function_a_bus_and_an_ndef {
		var tape = GrainTape(server, 1).record({ SinOsc.ar(440) }), bus = Bus.audio(server), source;
		this.near(LiveRig.pitch(this.heard(tape)), 440, 1, "a function");
		source = { SinOsc.ar(550) }.play(outbus: bus);
		tape.record(bus);
		this.near(LiveRig.pitch(this.heard(tape)), 550, 1, "a bus that is written later in the order");
		source.free;
		tape.record(Ndef(\voice, { SinOsc.ar([660, 660]) }));
		this.near(LiveRig.pitch(this.heard(tape)), 660, 1, "a stereo Ndef");
		this.assertRefused({ tape.record("mic") }, "record takes nil");
		this.assertRefused({ tape.record({ SinOsc.kr }) }, "audio-rate");
		this.near(LiveRig.pitch(this.heard(tape)), 660, 1, "after refusals");
		Ndef(\voice).clear;
		5.do { tape.record({ DC.ar(0) }) };
		0.4.wait;
		this.assertEquals(LiveRig.synthCount, 2, "one input and one recorder");
		[tape, bus].do(_.free)
	}

	test_evaluating_the_line_again_keeps_the_tape_and_its_numbers {
		var line = "t = GrainTape(s, 1).record({ SinOsc.ar(440) })", first, bufnum, held;
		first = line.interpret;
		0.3.wait;
		bufnum = first.buffer.bufnum;
		held = LiveRig.allocations;
		3.do { line.interpret; 0.1.wait };
		this.assertEquals([thisProcess.interpreter.t.buffer.bufnum, first.buffer.bufnum], bufnum ! 2, "the buffer");
		this.assertEquals([LiveRig.synthCount, LiveRig.allocations], [2, held], "nodes and allocations");

		"t = GrainTape(s, 2, 2).record({ SinOsc.ar(550) }); t.buffer".interpret;
		this.near(LiveRig.pitch(this.heard(first)), 550, 1, "the old tape leads to one of another size");
		this.assertEquals([LiveRig.synthCount, LiveRig.allocations], [2, held], "nodes and allocations");

		"~kept = [t]; t = GrainTape(s, 2, 2).record".interpret;
		0.3.wait;
		this.assertEquals(LiveRig.synthCount, 4, "a tape that is still held is left alone");
		GrainTape.freeAll;
		~kept = nil
	}

	test_a_frozen_recording_survives_cmd_period_and_thaws {
		var tape = GrainTape(server, 0.5).record({ SinOsc.ar(Line.kr(200, 900, 5)) }), before, head;
		1.wait;
		tape.freeze;
		0.2.wait;
		before = this.contents(tape);
		head = LiveRig.listen(0.01, 1, tape.headBus.index)[0];
		2.do { LiveRig.cmdPeriod };
		this.assert(before.as(Signal).peak > 0.99 and: { this.contents(tape) == before }, "the sound is kept");
		this.assertEquals(LiveRig.listen(0.01, 1, tape.headBus.index)[0], head, "the head is kept");
		this.assertEquals(LiveRig.synthCount, 2, "nodes");
		tape.unfreeze;
		0.2.wait;
		this.assert(this.contents(tape) != before, "it records again");
		tape.free
	}

	test_a_running_tape_carries_on_after_cmd_period_with_no_step {
		var tape = GrainTape(server, 4).record({ SinOsc.ar(219.3, 0.5pi) });
		3.do { 0.2.wait; LiveRig.cmdPeriod };
		tape.freeze;
		0.2.wait;
		this.near(this.contents(tape).differentiate.abs.maxItem, 0.03, 0.008, "the greatest step");
		tape.free
	}

	test_it_records_again_after_a_reboot_under_the_same_numbers {
		var spare = Buffer.alloc(server, 1), tape = GrainTape(server, 1).record({ SinOsc.ar(440) }), numbers;
		numbers = [tape.buffer.bufnum, tape.headBus.index];
		0.3.wait;
		LiveRig.quit;
		this.assertRefused({ GrainTape(server) }, "s.boot");
		LiveRig.expect("the server is not running. Boot it");
		2.do { (type: \grains, source: tape).play };
		tape.freeze.unfreeze;
		LiveRig.boot;
		this.assertEquals([tape.buffer.bufnum, tape.headBus.index], numbers, "the numbers");
		this.near(LiveRig.pitch(this.heard(tape)), 440, 1, "the sound");
		this.assertEquals(LiveRig.synthCount, 2, "nodes");
		tape.free
	}

	test_freeing_or_cmd_period_at_once_leaves_nothing {
		var tape;
		GrainTape(server).record.free;
		tape = GrainTape(server, 1).record({ SinOsc.ar(440) });
		LiveRig.cmdPeriod;
		this.near(LiveRig.pitch(this.heard(tape)), 440, 1, "a tape made just before Cmd-period");
		tape.free.free;
		this.assertRefused({ tape.buffer }, "has been freed");
		this.assertRefused({ GrainTape(server, 0) }, "dur must be")
	}

	written { |tape, path|
		var isDone = false, result;
		tape.write(path, { |written| result = written; isDone = true });
		LiveRig.waitUntil { isDone };
		^result !? { SoundFile.use(path, { |file| var data = FloatArray.newClear(file.numFrames * file.numChannels); file.readData(data); data }) }
	}

	test_write_saves_the_oldest_sample_first {
		var tape = GrainTape(server, 0.5, 2).record({ Sweep.ar * [0.1, -0.1] }), path = "~/tape.wav".standardizePath, samples, left;
		1.2.wait;
		samples = this.written(tape, path);
		left = samples[0, 2..].reject(_ == 0);
		this.assertEquals(samples.size, 48000, "the length");
		this.assert(left.size > 12000 and: { left.differentiate.every(_ > 0) }, "a running tape is in order");
		tape.freeze;
		0.1.wait;
		samples = this.written(tape, path);
		// The newest 5 ms fade into the oldest sound.
		left = samples[0, 2..].drop(-240);
		this.assert(left.differentiate.every(_ > 0) and: { samples[1] == samples[0].neg }, "a frozen tape is whole and in order");
		tape.free
	}

	test_a_write_that_fails_leaves_the_good_file {
		// FLAC holds at most eight channels.
		var tape = GrainTape(server, 0.1, 9), folder = "~/takes".standardizePath.mkdir, path = "~/takes/tape.flac".standardizePath;
		File.use(path, "w", _.write("good"));
		LiveRig.expect("tape.flac is unchanged");
		this.assertEquals(this.written(tape, path), nil, "the action hears of the failure");
		this.assertEquals([File.readAllString(path), (path.dirname +/+ ".*part").pathMatch], ["good", []], "the folder");
		this.assertRefused({ tape.write("~/nowhere/tape.wav") }, "does not exist");
		this.assertRefused({ tape.write("~/tape.txt") }, "must end in");
		tape.free
	}

	test_the_view_follows_the_head_the_waveform_and_the_grains {
		var tape = GrainTape(server, 1).record({ SinOsc.ar(440) * 0.5 }), view = GrainTapeView(tape.prDeck), head;
		0.2.wait;
		LiveRig.cmdPeriod;
		(type: \grains, source: tape, sustain: 2, density: 10, grainDur: 0.25, rate: -0.5, amp: 0.3, pan: 0.25).play;
		1.5.wait;
		head = view.head;
		this.near(view.peaks, 0.5, 0.06, "the waveform");
		this.near([\length, \speed, \level, \x].collect(view.grains.last[_]), [0.25, -0.5, 0.3, 0.25], 1e-5, "a grain");
		0.3.wait;
		this.assert(view.head != head, "the head moves");
		this.assert(Image.fromWindow(view.window).pixels.as(Set).size > 50, "it draws");
		1.wait;
		view.window.close;
		0.2.wait;
		this.assertEquals(LiveRig.synthCount, 2, "closing frees the scanner");
		view = tape.view;
		tape.free;
		0.2.wait;
		this.assert(view.isClosed, "freeing closes the view")
	}
}
