// Named tapes, and tapes under JITLib.
TestGrainTapeNames : TapeTest {

	test_a_name_finds_its_tape {
		var tape = GrainTape(\voice, 1, 2).record(this.tone(440)), other = GrainTape(\other);
		var place, found = [
			GrainTape(\voice), GrainTape(\voice -> server), GrainTape(\voice -> server.name),
			GrainTape("voice"), GrainTape.at(\voice), GrainTape.all[\voice]
		];
		this.assert(found.every(_ === tape), "found: %".format(found));
		this.assert(tape.asCompileString.interpret === tape, "its code");
		this.assertEquals([\sndbuf, \voice].asOSCArgArray[1], tape.buffer.bufnum, "as a control");
		this.assertEquals([tape.dur, tape.numChannels], [1, 2], "finding it keeps its size");
		this.assertEquals([other.dur, other.numChannels], [4, 1], "the defaults");
		this.assertEquals(GrainTape.all.keys, Set[\voice, \other], "all");
		this.assertEquals([\unknown, 3, nil].collect(GrainTape.at(_)), nil ! 3, "no tapes");
		this.pass(0.2);
		place = tape.prDeck.storage.placeBus.index;
		tape.free;
		this.soon("its bus is cleared", { LiveRig.ask(["/c_get", place], '/c_set')[2] == 0 });
		this.assertEquals(GrainTape.all.keys, Set[\other], "a freed tape is forgotten");
		this.assertHeard(GrainTape(\voice).record(this.tone(550)), 550, "the name serves again")
	}

	test_tapes_kept_in_collections_do_not_multiply {
		var kept = (), held, line = { |hertz|
			kept[\tapes] = [\a, \b].collect { |name| GrainTape(name, 1).record(this.tone(hertz)) }
		};
		line.(440);
		this.pass(0.1);
		held = [4, LiveRig.allocations];
		5.do { line.(550); 0.03.wait };
		this.assertHeard(kept[\tapes][1], 550, "the latest input");
		this.assertEquals([LiveRig.synthCount, LiveRig.allocations], held, "nodes and allocations")
	}

	test_another_size_keeps_the_numbers_and_the_newest_sound {
		var tape = GrainTape(\voice, 0.5).record({ Sweep.ar * 0.1 }), numbers, before, head, after;
		this.pass(0.7);
		tape.freeze;
		this.pass(0.1);
		numbers = [tape.buffer.bufnum, tape.headBus.index];
		head = this.headOf(tape).asInteger;
		before = this.contents(tape).as(Array).rotate(-1 - head);
		GrainTape(\voice, 1, 2);
		this.finished(tape.write("~/longer.wav", _));
		after = this.contents(tape);
		this.assertEquals(after.collect(_.size), [48000, 48000], "the size");
		after.do { |channel|
			this.near(channel.as(Array)[240..23999], before[240..], 1e-6, "the sound")
		};
		GrainTape(\voice, 0.25, 2);
		this.finished(tape.write("~/shorter.wav", _));
		this.near(this.contents(tape)[1].as(Array), before.keep(-12000), 1e-6, "the newest of it");
		this.assertEquals([tape.buffer.bufnum, tape.headBus.index], numbers, "the numbers");
		GrainTape(\voice, 2, 1).unfreeze.record(this.tone(440));
		this.pass(0.5);
		this.assertHeard(tape, 440, "it records at the new size")
	}

	test_a_proxy_plays_its_tape_and_loops_it_when_frozen {
		var tape = GrainTape(\voice, 0.5).record(this.tone(440)), sound, buses;
		Ndef(\player, tape).play;
		this.pass(0.8);
		sound = LiveRig.listen(0.3, 2);
		this.near(sound.collect(LiveRig.level(_, 440)), 0.5, 0.01, "while it records");
		tape.record({ SinOsc.ar(LFPulse.kr(2).range(300, 500)) * 0.5 });
		this.pass(0.8);
		tape.freeze;
		this.pass(0.2);
		sound = LiveRig.listen(1);
		this.assert([300, 500].every(LiveRig.level(sound, _) > 0.03), "the whole loop plays");
		this.near(sound.copyRange(0, 23999).as(Array), sound.drop(24000).as(Array), 0.02, "a lap");
		tape.headBus.free;
		buses = { Bus.audio(server) } ! 8;
		tape.unfreeze.record(this.tone(660));
		this.pass(0.8);
		this.near(LiveRig.pitch(LiveRig.listen(0.3)), 660, 1, "it follows the tape's new bus");
		buses.do(_.free);
		tape.free;
		this.soon("it lets go of a freed tape", { Ndef(\player).source.isNil });
		Ndef(\player).clear
	}

	test_under_proxy_space_the_line_can_be_evaluated_again {
		var space = ProxySpace(server), held;
		var line = { space.use { "~t = GrainTape(s, 1).record({ SinOsc.ar(440) })".interpret } };
		line.value;
		this.pass(0.5);
		held = [3, LiveRig.allocations];
		3.do { line.value; 0.1.wait };
		space[\t].clear;
		this.pass(0.3);
		line.value;
		this.pass(0.3);
		this.assertHeard(GrainTape.at(space[\t]), 440, "the proxy's tape");
		this.assertEquals([LiveRig.synthCount, LiveRig.allocations], held, "nodes and allocations");
		this.assert(GrainTape.at(space[\t].asMap.first) === space[\t].source, "as in a pattern");
		this.assert(space[\t].freeze.isFrozen and: { space[\t].source.isFrozen }, "freeze");
		this.assert(space[\t].unfreeze.source.isFrozen.not, "unfreeze");
		space.clear;
		this.pass(0.4)
	}

	test_no_sequence_leaves_anything_or_stops_a_tape_for_good {
		var inputs = [nil, 1, this.tone(300), Ndef(\source), Pbind(\dur, 0.1)];
		var path = Platform.resourceDir +/+ "sounds/SinedPink.aiff";
		var moves = [
			{ |name| GrainTape(name, [0.3, 1].choose, [1, 2].choose) },
			{ |name| GrainTape(name).record(inputs.choose) },
			{ |name| GrainTape(name).record(inputs.choose) },
			{ |name| GrainTape(name).once(inputs.choose) },
			{ |name| GrainTape(name).read(path) },
			{ |name| GrainTape(name).write("~/%.wav".format(name)) },
			{ |name| GrainTape(name).perform(#[\stop, \clear, \freeze, \unfreeze].choose) },
			{ |name| GrainTape(name).free },
			{ Ndef(\source, this.tone(500)) },
			{ Ndef(\source).clear }
		];
		thisThread.randSeed = 3;
		120.do {
			moves.choose.value(#[\a, \b].choose);
			if(0.06.coin) { LiveRig.cmdPeriod };
			if(0.6.coin) { rrand(0.01, 0.15).wait }
		};
		#[\a, \b].do { |name|
			this.finished(GrainTape(name).write("~/last.wav", _));
			this.assertHeard(GrainTape(name).unfreeze.record(this.tone(440)), 440, name)
		};
		Ndef(\source).clear
	}
}
