// The windows, on an X server.
TestGrainViews : GrainerTest {

	// Presses the button at the first point and drags through the rest, by the methods that Qt
	// calls. Points are shares of the waveform's area.
	drag { |view ... points|
		var area = view.area;
		var places = points.collect { |point| area.origin + (area.extent * point) };
		view.canvas.mouseDownEvent(places[0].x, places[0].y, 0, 0, 1);
		places.drop(1).do { |place| view.canvas.mouseMoveEvent(place.x, place.y, 0, 1) }
	}

	lastGrain { |view, keys| ^keys.collect(view.grains.last[_]) }

	colours { |view| ^Image.fromWindow(view.window).pixels.as(Set).size }

	test_a_tapes_view_follows_the_head_the_waveform_and_the_grains {
		var tape = GrainTape(server, 1).record(this.tone(440)), view = GrainTapeView(tape), head;
		this.pass(0.1);
		LiveRig.cmdPeriod;
		(
			type: \grains, source: tape, sustain: 1.5, density: 10, grainDur: 0.25, rate: -0.5,
			amp: 0.3, pan: 0.25
		).play;
		this.pass(1.2);
		head = view.head;
		this.near(this.lastGrain(view, [\length, \speed, \level, \x]), [0.25, -0.5, 0.3, 0.25],
			1e-5, "a grain");
		this.assert(this.colours(view) > 50, "it draws");
		this.pass(0.3);
		this.near(view.peaks, 0.5, 0.06, "the waveform");
		this.assert(view.head != head, "the head moves");
		view.window.close;
		this.soon("closing frees the scanner", { LiveRig.synthCount == 2 });
		this.assert(tape.prDeck.isWatched.not, "and grains are no longer reported");
		view = tape.view;
		tape.free;
		this.soon("freeing closes the view", { view.isClosed })
	}

	test_a_tapes_view_shows_where_it_is_playing {
		var tape = GrainTape(\voice, 8).record(this.tone(440)), view = GrainTapeView(tape), proxy;
		this.pass(0.5);
		this.assertEquals(view.played, nil, "with no player");
		proxy = tape.freeze.play;
		this.soon("it moves past the head", { (view.played ? 0) > (view.head + 0.05) });
		proxy.end;
		this.soon("it goes with the player", { view.played.isNil })
	}

	test_clicks_and_drags_give_the_position_and_the_delay {
		var tape = GrainTape(\voice, 2).record, calls, view, head;
		tape.view { |... values| calls = calls.add(values) };
		this.assert(tape.view === tape.view and: { Window.allWindows.size == 1 }, "one window");
		this.pass(0.6);
		tape.freeze;
		this.pass(0.2);
		view = GrainTapeView(\voice);
		head = this.headOf(tape) / 96000;
		this.drag(view, 0.1 @ 0.5, 0.9 @ 0.92);
		this.near(calls.first, [0.1, (head - 0.1) % 1 * 2, 0], 0.02, "the click");
		this.near(calls.last, [0.9, (head - 0.9) % 1 * 2, 1], 0.02, "the drag")
	}

	test_a_buffer_gets_the_same_view {
		var path = Platform.resourceDir +/+ "sounds/a11wlk01.wav", calls;
		var buffer = Buffer.read(server, path), window, view, wanted;
		window = buffer.grainView { |pos| calls = calls.add(pos) };
		view = GrainTapeView(buffer);
		grainer = Grainer().gtab(buffer).gst(1).start;
		this.pass(0.7);
		wanted = LiveRig.contents(buffer).abs.as(Array);
		wanted = wanted.clump(wanted.size / 16).keep(16).collect(_.maxItem);
		this.near(view.peaks.clump(32).collect(_.maxItem), wanted, 0.08, "the waveform");
		this.near([view.dur, view.grains.last[\start]], [4.283, 1 / 4.283], 0.001, "its grains");
		this.drag(view, 0.25 @ 0.5);
		this.near(calls ++ calls.size, [0.25, 1], 0.01, "a click");
		this.assert(view.window === window and: { this.colours(view) > 50 }, "it draws");
		grainer.stop;
		this.pass(0.1);
		buffer.free;
		this.soon("freeing closes the view", { window.isClosed });
		this.assertRefused({ buffer.grainView }, "has not been freed")
	}

	test_the_scanner_is_small_sent_only_for_a_view_and_sees_every_channel {
		var defs = { LiveRig.ask(["/status"], '/status.reply')[5] }, before, view;
		var tape = GrainTape(server, 0.5, 32).record({ DC.ar(0 ! 31 ++ 0.5) });
		var bytes = SynthDef(\scanner, { GrainTapeScanner.graph }).asBytes;
		this.assert(bytes.size < 16383, "% bytes go in one message".format(bytes.size));
		this.pass(0.6);
		server.sendMsg("/d_free", "granary_scanner");
		tape.record({ DC.ar(0 ! 31 ++ 0.5) });
		this.pass(0.2);
		before = defs.value;
		view = GrainTapeView(tape);
		this.pass(0.6);
		this.assertEquals(defs.value, before + 1, "SynthDefs");
		this.near(view.peaks, 0.5, 1e-6, "the last channel")
	}

	test_a_grainers_view_shows_its_grains {
		var view;
		this.make(this.flat, "ga .02; az 200; el 30; dis 4; ag .25", 4);
		view = GrainerView(grainer);
		this.assert(grainer.view === view.window, "one window");
		this.pass(1);
		this.near(view.grains.size, 30, 12, "the grains of the last 0.6 s");
		this.near(this.lastGrain(view, [\x, \y, \distance, \level]), [200, 30, 4, 0.25],
			1e-4, "a grain");
		this.assert(this.colours(view) > 50, "it draws")
	}
}
