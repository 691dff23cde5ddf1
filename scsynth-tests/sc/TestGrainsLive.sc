// What a score cannot show of the \grains event: clocks, proxies, tapes and SynthDefs on their way.
TestGrainsLive : GranaryTest {

	// Grains that are plain copies of their source, on the left.
	bare { |source|
		^(type: \grains, source: source, density: 100, grainDur: 0.005, plateau: 1, pan: -1, amp: 1)
	}

	heard { |seconds = 0.4| ^LiveRig.grains(LiveRig.listen(seconds)).collect(_.value) }

	rates { |seconds| ^this.heard(seconds).collect { |grain| grain[110] - grain[10] / 100 } }

	waitForSynths { |count| LiveRig.waitUntil { LiveRig.synthCount == count } }

	// With time to start listening first.
	countGrains { |event, clock, seconds|
		clock.sched(0, { event.put(\latency, 0.8).play; nil });
		^this.heard(seconds + 1).size
	}

	test_sustain_is_in_beats_and_follows_a_change_of_tempo {
		var clock = TempoClock(2), event = this.bare(this.flat);
		this.assertEquals(this.countGrains(event ++ (legato: 0.5), clock, 0.3), 25, "beats");
		clock.sched(1, { clock.tempo = 4; nil });
		this.near(this.countGrains(event ++ (sustain: 3), clock, 1.1), 100, 1, "a new tempo");
		clock.sched(1, { clock.tempo = 2; nil });
		event.putPairs([\sustain, 1.95, \grainsPerBeat, 10]);
		this.assertEquals(this.countGrains(event, clock, 0.8), 20, "grains to the beat");
		// A beat at each of two tempos.
		clock.sched(0, {
			(Pmono(\grains, \dur, Pn(1.95, 1)) <> event.put(\id, nil)).play(clock, quant: 0);
			clock.sched(1, { clock.tempo = 4; nil });
			nil
		});
		this.assertEquals(this.heard(1.8).size, 20, "under Pmono");
		clock.stop
	}

	test_release_ends_an_event_or_its_group_and_may_come_at_once {
		var held = this.bare(this.flat).put(\sustain, inf), group = Group(server), event;
		event = (held ++ (pan: [-1, 1])).play;
		(held ++ (group: group)).play;
		this.waitForSynths(3);
		event.release;
		this.waitForSynths(1);
		group.release;
		this.waitForSynths(0);
		// Each of these needs a SynthDef that the server does not have yet.
		(held ++ (numChannels: 3)).play.release;
		(held ++ (numChannels: 4, latency: 0)).play.free;
		(Pmono(\grains, \numChannels, 5, \dur, Pseq([0.001, 0.001])) <> held).play(quant: 0);
		0.8.wait;
		group.free
	}

	test_a_proxy_works_on_a_key {
		// In 3.14, a proxy's fade to a plain number stops short of it.
		var proxy = NodeProxy.control(server, 1).source_({ DC.kr(1.5) });
		var density = NodeProxy(server);
		var ramp = this.bare(this.ramp).put(\pos, 0.1), player;
		density.source = { DC.kr(50) };
		0.5.wait;
		player = (Pbind(\rate, proxy, \density, density, \legato, 1) <> ramp).play(quant: 0);
		0.5.wait;
		this.near(this.rates(1), 1.5, 1e-3, "in a pattern");
		this.near(this.heard(1).size, 50, 2, "grains a second");
		player.stop;
		this.waitForSynths(2);
		player = (ramp ++ (rate: [[proxy, proxy]], sustain: inf)).play;
		proxy.source = { DC.kr(3) };
		0.8.wait;
		this.near(this.rates(0.2).mean, 3, 1e-3, "in an event's list");
		player.release;
		[proxy, density].do(_.clear);
		0.5.wait
	}

	test_a_keyboard_plays_and_bends_notes {
		var sine = this.sine(440), notes, sound;
		notes = [69, 76].collect { |note|
			(type: \grains, source: sine, baseNote: 69, midinote: note, sustain: inf, latency: 0.05,
				density: 2, grainDur: 1, pan: -1, amp: 0.25, release: 0.1).play
		};
		0.8.wait;
		this.near(LiveRig.level(LiveRig.listen(0.2), 440), 0.25, 0.02, "a note of the two");
		notes[1].stop;
		notes[0].set(\bend, 1.25);
		this.waitForSynths(1);
		0.1.wait;
		// A grain sounds on its own line, within a density of its pitch.
		this.near(LiveRig.pitch(LiveRig.listen(0.5)), 550, 10, "the other, bent");
		notes[0].release;
		this.waitForSynths(0)
	}

	test_pmono_artic_joins_legato_notes_and_parts_the_others {
		var starts = 0, responder = OSCFunc({ starts = starts + 1 }, '/n_go', server.addr);
		var notes = Pbind(\dur, 0.3, \legato, Pseq([1, 1, 0.5, 0.5, 1, 1]));
		(PmonoArtic(\grains, \attack, 0.01) <> notes <> this.bare(this.flat)).play(quant: 0);
		2.6.wait;
		responder.free;
		this.assertEquals(starts, 3, "synths")
	}

	// The tape holds its own time, so a grain's first sample says how old it is.
	ages { |seconds = 0.5|
		var channels = LiveRig.listen(seconds, 2), sound = channels[0];
		^LiveRig.grains(sound).collect { |grain| channels[1][grain.key] - grain.value[0] }
	}

	withClockTape { |function|
		var bus = Bus.audio(server), tape = GrainTape(\clock, 2).record(bus);
		var clock = { Out.ar(bus, Sweep.ar); Out.ar(1, Sweep.ar) }.play;
		2.2.wait;
		function.value(tape, this.bare(\clock).put(\sustain, inf));
		[clock, tape, bus].do(_.free)
	}

	test_every_way_of_playing_finds_a_tapes_head {
		this.withClockTape { |tape, event|
			var controls = event.copy.put(\type, nil).asPairs;
			[
				\event -> { (event ++ (delay: 0.5)).play },
				\spatial -> { (event ++ (delay: 0.5, format: \ring, azimuth: 135)).play },
				\Pmono -> { (Pmono(\grains, \delay, 0.5) <> event).play(quant: 0) },
				\note -> { (event ++ (type: \on, instrument: \grains, delay: 0.5)).play },
				\Synth -> { Synth(\grains, controls ++ [\delay, 0.5]) }
			].do { |way|
				var playing = way.value.value;
				0.5.wait;
				this.near(this.ages(0.2).median, 0.5, 0.01, way.key);
				if(way.key == \Pmono) { playing.stop } { playing.release };
				this.waitForSynths(3)
			}
		}
	}

	test_scan_and_pos_on_a_tape {
		this.withClockTape { |tape, event|
			var playing, starts;
			[0, 0.5, 1].do { |scan|
				playing = (event ++ (scan: scan)).play;
				0.3.wait;
				starts = this.ages(0.3);
				this.near(starts.differentiate.drop(1).median, 1 - scan / 100, 1e-4, "the drift");
				this.assert(starts.first < 1.5, "it starts at the head");
				playing.release;
				this.waitForSynths(3)
			};
			tape.freeze;
			0.2.wait;
			event.putPairs([\source, tape, \pos, 0.4, \rate, 2]);
			starts = [
				{ event.copy.play },
				{ (event ++ (format: \ring, azimuth: 135)).play },
				{ Synth(\grains, event.copy.put(\type, nil).asPairs) }
			].collect { |start|
				var playing = start.value, sound;
				0.4.wait;
				sound = this.heard(0.2).first.first;
				playing.release;
				this.waitForSynths(3);
				sound
			};
			this.near(starts, starts[0], 0.001, "one position, three ways")
		}
	}

	test_clouds_and_tapes_in_proxies {
		var space = ProxySpace(server), pattern = Pbind(\dur, 0.1, \legato, 1) <> this.bare(nil);
		var tape = GrainTape(\stereo, 1, 2).record({ DC.ar([0.25, 0.25]) });
		space[\tape] = tape;
		1.2.wait;
		[
			\pattern -> (Pbind(\source, space[\tape]) <> pattern),
			\Pmono -> (Pmono(\grains, \source, \stereo) <> pattern),
			\set -> pattern,
			\SynthDef -> \grains
		].do { |way|
			var proxy = NodeProxy.audio(server, 2), tree;
			if(#[\set, \SynthDef].includes(way.key)) { proxy.set(\source, tape, \amp, 1) };
			proxy.source = way.value;
			1.5.wait;
			this.near(LiveRig.listen(0.2, 1, proxy.bus.index).peak, 0.25, 0.01, way.key);
			tree = LiveRig.ask(["/g_queryTree", proxy.nodeID, 1], '/g_queryTree.reply');
			this.near(tree[tree.indexOf(\headBus) + 1], tape.headBus.index, 0, "the head");
			proxy.clear
		};
		space.clear;
		0.5.wait;
		tape.free
	}

	test_grains_of_a_watched_buffer_are_reported {
		var flat = this.flat, count = 0, event = this.bare(flat).put(\sustain, 0.045), view;
		var responder = OSCFunc({ count = count + 1 }, '/granary');
		event.copy.play;
		0.6.wait;
		view = flat.grainView;
		event.copy.play;
		0.6.wait;
		this.assertEquals(count, 5, "reports");
		responder.free;
		view.close
	}

	test_a_lasting_mistake_is_counted_and_too_many_channels_are_named {
		var player = (Pbind(\dur, 0.1, \rate, \quick) <> this.bare(this.flat)).play(quant: 0);
		LiveRig.expect("event: \\rate must be a number");
		LiveRig.expect(" more: \\rate must be a number");
		LiveRig.expect("numWireBufs = 128");
		(type: \grains, source: buffers[0], numChannels: 64, format: \ambix).play;
		LiveRig.expectPost("\\grains event: \\degree is unused without \\baseNote, "
			"the source's own MIDI note.");
		3.do { |degree| (this.bare(buffers[0]) ++ (degree: degree + 1, sustain: 0.1)).play };
		11.wait;
		player.stop
	}
}
