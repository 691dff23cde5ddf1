// The \grains event's basic keys, on a live server.
TestGrainsEvent : GranaryTest {

	// The grains of an event with flat windows, hard left.
	grains { |event, seconds = 1|
		var bare = (type: \grains, density: 100, grainDur: 0.005, plateau: 1, pan: -1, amp: 1);
		^this.grainsOf(bare.put(\sustain, seconds - 0.4).putAll(event), seconds + 0.4)
	}

	// Plays it once the listener has started, however busy the machine is.
	grainsOf { |event, seconds|
		OSCFunc({ event.play }, '/n_go', server.addr).oneShot;
		^LiveRig.grains(LiveRig.listen(seconds))
	}

	// One long grain of a flat source.
	held { ^(type: \grains, source: this.flat, density: 0, grainDur: 2, plateau: 1) }

	rates { |grains| ^grains.collect { |grain| grain.value[110] - grain.value[10] / 100 } }

	starts { |grains| ^grains.collect { |grain| grain.value[0] } }

	lengths { |grains| ^grains.collect { |grain| grain.value.size } }

	gaps { |grains| ^grains.collect(_.key).differentiate.drop(1) }

	range { |values| ^[values.minItem, values.maxItem] }

	test_density_duration_position_and_rate {
		var grains = this.grains(
			(source: this.ramp, sustain: 0.495, pos: 0.25, rate: 0.5, pitch: 7, ctranspose: 12)
		);
		this.assertEquals(grains.size, 50, "grains in the sustain");
		this.near(this.gaps(grains), 480, 1, "gaps");
		this.near(this.lengths(grains), 240, 1, "lengths");
		this.near(this.starts(grains), 12002, 1.1, "starts");
		this.near(this.rates(grains), 7.midiratio, 1e-3, "rates")
	}

	test_spreads_and_random_timing {
		var middle = (source: this.ramp, pos: 0.5), gaps;
		var grains = this.grains(middle ++ (posDev: 0.25, rateDev: 0.5), 3);
		this.near(this.range(this.starts(grains)) / 48000, [0.25, 0.75], 0.03, "positions");
		this.near(this.range(this.rates(grains)), [0.5, 1.5], 0.06, "rates");
		grains = this.grains(middle ++ (pitchDev: 12), 2);
		this.near(this.range(this.rates(grains)).ratiomidi, [-12, 12], 2, "pitches");
		grains = this.grains(
			(source: this.flat, pan: 0, panDev: 0.5, timing: \random, grainDur: 0.0002), 3
		);
		gaps = this.gaps(grains) / 480;
		// Where two grains overlap, the first sample is still the earlier one's alone.
		this.near(this.range(this.starts(grains)), [0.383, 0.924], 0.06, "pans");
		this.near([gaps.mean, (gaps - gaps.mean).squared.mean.sqrt], 1, 0.4, "gaps are exponential")
	}

	test_lists_give_a_value_for_each_grain {
		var rounds, grains = this.grains(
			(source: this.ramp, pos: 0.5, pitch: [[0, 4, 7]], grainDur: `[0.003, 0.006])
		);
		this.near(this.rates(grains.keep(6)).ratiomidi, [0, 4, 7, 0, 4, 7], 0.01, "a chord");
		this.near(this.lengths(grains.keep(4)), [144, 288, 144, 288], 1, "a Ref");
		grains = this.grains((source: this.flat, amp: [[1, 2, 3, 4]], order: \shuffle));
		rounds = this.starts(grains.keep(40)).round.asInteger.clump(4);
		this.assert(rounds.every { |round| round.copy.sort == [1, 2, 3, 4] }, "whole rounds");
		this.assert(rounds.as(Set).size > 1, "shuffled")
	}

	test_window_keys_and_gliss {
		var grain = { |keys| this.grains((density: 0, grainDur: 0.1) ++ keys)[0].value };
		var flat = this.flat, ramp = this.ramp;
		this.near(grain.((source: flat, plateau: 0, skew: 0.25)).maxIndex, 1200, 10, "skew");
		this.near(grain.((source: flat, envbufnum: this.flat(0.5)))[100], 0.5, 1e-5, "a window");
		this.near(grain.((source: ramp, gliss: 3)).last, 9600, 5, "gliss");
		this.near(grain.((source: ramp, rate: 0.25, interp: 1))[3..4], [1, 2], 1e-4, "interp")
	}

	test_the_standard_keys_and_array_expansion {
		var group = Group(server), bus = Bus.audio(server, 4), held = this.held, levels, tree;
		var legato = (source: this.flat, sustain: Event.default[\sustain], dur: 0.5, legato: 0.41);
		(held ++ (db: -6, pan: [-1, 1, 1], out: bus, group: group)).play;
		(held ++ (amp: 0.25, numChannels: 1, out: bus.index + 3)).play;
		(held ++ (dur: Rest(1), out: bus)).play;
		0.6.wait;
		levels = LiveRig.listen(0.05, 4, bus.index).collect(_.peak);
		this.near(levels, [0.501, 1.002, 0, 0.25], 0.002, "levels");
		tree = LiveRig.ask(["/g_queryTree", group.nodeID], '/g_queryTree.reply');
		this.assertEquals(tree[3], 3, "synths in the group");
		2.wait;
		this.assertEquals(this.grains(legato).size, 21, "legato");
		[group, bus].do(_.free)
	}

	test_an_event_waits_for_a_new_synth_def_and_keeps_its_time {
		var bus = Bus.audio(server, 8), clock = TempoClock(4), peaks, onsets;
		var held = this.held ++ (pan: 0, amp: 1, out: bus);
		(held ++ (numChannels: 7, latency: 0)).play;
		0.6.wait;
		peaks = LiveRig.listen(0.05, 7, bus.index).collect(_.peak);
		this.near(peaks.squared.sum, 1, 0.001, "with no latency to load it in");
		(held ++ (pan: -1, grainDur: 0.01)).play;
		2.wait;
		held.putPairs([\latency, 1.5, \timingOffset, 2, \grainDur, 0.1]);
		clock.sched(0, {
			[(numChannels: 3), (pan: -1, out: bus.index + 3)].do { |more| (held ++ more).play };
			nil
		});
		onsets = LiveRig.listen(2.4, 4, bus.index).collect { |sound| sound.detectIndex(_ != 0) };
		this.near(onsets[0], onsets[3], 1, "the onset, beside that of a known SynthDef");
		clock.stop;
		bus.free
	}

	test_the_synth_lives_until_its_last_grain_ends {
		var event = this.held ++ (sustain: 0.15, density: 10, grainDur: [[1.2, 0.01]], pan: -1);
		this.near(this.lengths(this.grainsOf(event, 2))[0], 57600, 2, "it is whole");
		this.assertEquals(LiveRig.synthCount, 0, "then it is freed")
	}

	test_delay_reaches_back_into_a_tape {
		var tape = GrainTape(server, 2).record({ Sweep.ar }), starts, spread;
		1.5.wait;
		tape.freeze;
		0.1.wait;
		starts = this.starts(this.grains((source: tape, delay: [[0.1, 0.6]])));
		this.near(starts[0] - starts[1], 0.5, 0.001, "delay");
		spread = this.starts(this.grains((source: tape, delay: 0.6, delayDev: 0.2), 2));
		this.near(this.range(spread) - starts[1], [-0.2, 0.2], 0.03, "delayDev");
		this.near(this.starts(this.grains((source: tape, pos: 0.25)))[0], 0.5, 0.02, "pos");
		tape.free
	}

	test_a_mistake_gets_one_message_and_the_pattern_goes_on {
		var sources = Pseq([\none, \none, \none, Pn(this.flat)]), player;
		LiveRig.expect("Give it a GrainTape or a Buffer");
		player = Pbind(\type, \grains, \dur, 0.05, \source, sources, \pan, -1).play(quant: 0);
		0.5.wait;
		this.assert(LiveRig.listen(0.2).peak > 0.05, "it sounds once there is a source");
		player.stop;
		0.4.wait
	}

	test_reports_are_thinned {
		var count = 0, last, flat = this.flat;
		var responder = OSCFunc({ |message| count = count + 1; last = message }, '/granary');
		(type: \grains, source: flat, sustain: 2, density: 4000, grainDur: 0.01, pos: 0.5, rate: 2,
			amp: 0.001, replyID: 7).play;
		LiveRig.listen(2.6);
		responder.free;
		this.near(count, 208, 3, "reports in two seconds");
		this.near(last.drop(2), [7, 0.5, 0.01, 2, 0.001, 0, 0, 1, flat.bufnum], 1e-6, "a report")
	}
}
