// A tape touches only what is its own, and a source that goes away does not wipe it.
TestGrainTapeOwnership : TapeTest {

	// Of the tape's own size, and made in the same breath as the freeing.
	sampleAfter { |freeing|
		var path = "~/sample.wav".standardizePath;
		if(File.exists(path).not) {
			SoundFile.openWrite(path, "WAV", "float", 1, 48000)
			.writeData(FloatArray.fill(24000, 0.125)).close
		};
		freeing.value;
		^Buffer.read(server, path)
	}

	assertIntact { |sample, what|
		var sound = LiveRig.contents(sample);
		this.assertEquals([sound.size, sound.minItem, sound.maxItem], [24000, 0.125, 0.125], what)
	}

	test_it_leaves_alone_the_sample_that_gets_its_freed_number {
		[
			{ Buffer.freeAll }, { server.freeAllBuffers }, { |tape| tape.buffer.free },
			{ |tape| Buffer(server, bufnum: tape.buffer.bufnum).free }
		].do { |freeing|
			var tape = GrainTape(server, 0.5).record(this.tone(440)), sample, number;
			this.pass(0.1);
			number = tape.buffer.bufnum;
			sample = this.sampleAfter { freeing.value(tape) };
			this.assertEquals(sample.bufnum, number, "the sample has the tape's number");
			this.assertHeard(tape, 440, "the tape records on");
			tape.clear.free;
			this.pass(0.1);
			this.assertIntact(sample, "the sample");
			this.assertEquals(server.bufferAllocator.blocks.size, 1, "its number is still taken");
			sample.free
		}
	}

	test_freeing_at_once_frees_no_sample_and_writes_no_file {
		var tape = GrainTape(server, 0.5).record, path = "~/good.wav".standardizePath, sample;
		File.use(path, "w", _.write("good"));
		this.pass(0.1);
		LiveRig.expect("good.wav is unchanged, because the tape's buffer was freed");
		tape.write(path).clear;
		sample = this.sampleAfter { Buffer.freeAll };
		tape.free;
		this.pass(0.3);
		this.assertIntact(sample, "the sample");
		this.assertEquals(File.readAllString(path), "good", "the file");
		sample.free
	}

	test_the_line_works_again_after_freeing_all_buffers {
		var line = "t = GrainTape(s, 1).record({ SinOsc.ar(440) })", tape;
		line.interpret;
		this.pass(0.1);
		tape = ("Buffer.freeAll;" + line).interpret;
		this.assertHeard(tape, 440, "the sound");
		this.assertEquals(this.contents(tape).size, 48000, "the tape's frames");
		this.assertEquals(LiveRig.synthCount, 2, "nodes")
	}

	test_it_gives_way_to_code_that_names_its_number {
		var tape = GrainTape(server, 1).record(this.tone(440)), sample = this.sampleAfter;
		var path = sample.path;
		sample.free;
		this.pass(0.1);
		sample = Buffer.read(server, path, bufnum: tape.buffer.bufnum);
		this.pass(0.1);
		this.assertHeard(tape, 440, "after a read");
		server.sendMsg("/b_free", tape.buffer.bufnum);
		this.pass(0.1);
		this.assertHeard(tape, 440, "after a free");
		tape.free;
		this.assertIntact(sample, "the sample");
		sample.free
	}

	test_it_leaves_alone_the_bus_that_gets_its_freed_number {
		var tape = GrainTape(server, 1).record(this.tone(440)), number = tape.headBus.index, buses;
		this.pass(0.1);
		tape.headBus.free;
		buses = { Bus.audio(server) } ! 8;
		this.assert(buses.collect(_.index).includes(number), "the number is given out");
		this.assertHeard(tape, 440, "the tape records on");
		this.assertEquals(LiveRig.listen(0.05, 1, number).peak, 0, "the bus");
		tape.free;
		this.soon("the buses are still taken", { server.audioBusAllocator.blocks.size == 8 });
		buses.do(_.free)
	}

	test_it_outlives_new_allocators {
		var tape = GrainTape(server, 1).record(this.tone(440)), number = tape.buffer.bufnum, bus;
		this.pass(0.1);
		server.newBufferAllocators.newBusAllocators;
		bus = Bus.audio(server, 8);
		0.3.wait;
		this.assertHeard(tape, 440, "the tape records on");
		this.assertEquals(tape.buffer.bufnum, number, "a number that nothing took is kept");
		this.assertEquals(LiveRig.listen(0.05, 8, bus.index).sum(_.peak), 0, "a taken bus");
		bus.free
	}

	assertKept { |tape, hertz, what|
		this.pass(0.8);
		this.assert(LiveRig.level(this.contents(tape), hertz) > 0.1, what)
	}

	test_an_ndef_is_woken_and_its_end_wipes_nothing {
		var tape = GrainTape(server, 0.5), source = Ndef(\source).prime(this.tone(440));
		tape.record(source);
		this.assertKept(tape, 440, "the source is woken");
		LiveRig.cmdPeriod;
		this.assertKept(tape, 440, "after Cmd-period");
		source.free;
		this.assertKept(tape, 440, "after free");
		this.assert(this.isStill(tape), "the tape waits");
		Ndef(\source, this.tone(550));
		this.assertKept(tape, 550, "when it plays again");
		source.source = { SinOsc.ar(550) * LFPulse.kr(0.5, 0, 0.05) };
		this.pass(1);
		this.assertEquals(this.contents(tape).peak, 0, "but its rests are recorded");
		source.clear
	}

	test_it_follows_an_ndef_from_bus_to_bus {
		[{ Ndef(\source) }, { { Ndef(\source).ar * 1 } }].do { |input|
			var tape = GrainTape(server, 0.5);
			Ndef(\source, this.tone(440));
			tape.record(input.value);
			this.pass(0.8);
			Ndef(\source).clear;
			Ndef(\stranger, this.tone(700));
			this.assertKept(tape, 440, "after clear");
			this.near(LiveRig.level(this.contents(tape), 700), 0, 0.002, "the stranger");
			Ndef(\source, this.tone(550));
			this.assertKept(tape, 550, "on its next bus");
			Ndef(\source).mold(4);
			Ndef(\source, { SinOsc.ar(660) * 0.5 ! 4 });
			this.assertKept(tape, 660, "on a wider bus");
			tape.free;
			[Ndef(\source), Ndef(\stranger)].do(_.clear)
		}
	}

	test_a_bus_that_falls_silent_at_cmd_period_or_is_freed_wipes_nothing {
		var bus = Bus.audio(server), number = bus.index, tape = GrainTape(server, 0.5).record(bus);
		var synth = this.tone(440).play(outbus: bus);
		this.pass(0.7);
		LiveRig.cmdPeriod;
		this.assertKept(tape, 440, "after Cmd-period");
		synth = this.tone(550).play(outbus: bus);
		this.assertKept(tape, 550, "when it sounds again");
		bus.free;
		0.3.wait;
		synth.free;
		synth = this.tone(700).play(outbus: number);
		this.assertKept(tape, 550, "after the bus is freed");
		synth.free
	}
}
