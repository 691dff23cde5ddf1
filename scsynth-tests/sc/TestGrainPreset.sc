TestGrainPreset : GranaryTest {

	effect {
		var proxy = Ndef(\voice, { SinOsc.ar([400, 400]) * 0.3 }).play;
		^proxy.put(1, \filter -> \grainCloud)
	}

	// The server's value of a control.
	ask { |synth, name|
		var answer;
		synth.get(name, { |value| answer = value });
		server.sync;
		^answer
	}

	test_a_preset_sounds_and_the_next_resets_it {
		var proxy = this.effect.set(\pan, 0.1), signal;
		GrainPreset.apply(\chord, proxy);
		1.wait;
		signal = LiveRig.listen(0.5);
		([0, 4, 7, 12].midiratio * 400).do { |freq|
			this.assert(LiveRig.level(signal, freq) > 0.05, "% Hz".format(freq))
		};
		GrainPreset(\low, (pitch: -12, timing: \random));
		GrainPreset.apply(\low, proxy);
		this.assertEquals(#[\pitch, \pitchSize, \align, \mix, \timing, \pan].collect(proxy.get(_)),
			[-12, 1, 0, 0.8, 1, 0.1], "the controls");
		proxy.clear;
		0.3.wait
	}

	test_a_glide_starts_from_the_synths_values_and_gives_way_to_the_next {
		var synth = Synth(\grainCloud, [pitch: 20]);
		GrainPreset.apply(\octaveDown, synth, 2);
		1.wait;
		this.near(this.ask(synth, \pitch), 4, 3, "half way");
		GrainPreset.apply(\echo, synth, 0.2);
		1.3.wait;
		this.near(this.ask(synth, \pitch), 0, 0, "the pitch, reset");
		this.near(this.ask(synth, \delay), 0.375, 0, "the delay");
		synth.free
	}

	test_the_effect_follows_a_pmono_of_presets {
		var bus = Bus.audio(server), source = { SinOsc.ar(400, 0, 0.5) }.play(outbus: bus);
		var pattern = Pmono(\grainCloud, \inBus, bus.index, \dur, 0.2, \amp, 1, \mix, 1);
		var player = (pattern <> GrainPreset(\chord)).play(quant: 0);
		1.wait;
		this.assert(LiveRig.level(LiveRig.listen(0.5), 7.midiratio * 400) > 0.08, "the fifth");
		player.stop;
		0.4.wait;
		[source, bus].do(_.free)
	}

	test_the_effect_works_as_a_source_and_as_a_filter_in {
		var voice = Ndef(\voice, { SinOsc.ar([400, 400]) * 0.3 });
		var assertOctaveDown = { |proxy, what|
			GrainPreset.apply(\octaveDown, proxy.play);
			1.wait;
			this.assert(LiveRig.level(LiveRig.listen(0.3), 200) > 0.15, what);
			proxy.clear
		};
		assertOctaveDown.(Ndef(\effect).set(\in, voice).source_(\grainCloud), "a source");
		assertOctaveDown.(voice.put(1, \filterIn -> \grainCloud), "a filterIn");
		0.3.wait
	}

	test_a_cloud_goes_back_to_its_own_defaults {
		var proxy = Ndef(\cloud).set(\source, this.sine(400)).source_(\grains);
		[\rain, (pitch: 3)].do(GrainPreset.apply(_, proxy));
		this.near(#[\density, \grainDur, \pitch].collect(proxy.get(_)), [20, 0.1, 3], 1e-6, "keys");
		proxy.clear;
		0.3.wait
	}

	test_every_slider_has_a_range_of_its_own_and_the_main_ones_come_first {
		[\grainCloud, \filter -> \grainCloud].do { |source|
			var proxy = Ndef(\effect).put(0, source), defaults = GranaryCloudEffect.defaults;
			var keys = proxy.controlKeys.select(defaults.includesKey(_));
			this.assertEquals(keys.keep(4), #[\mix, \density, \grainDur, \pitch], "the first");
			this.assertEquals(keys.size, defaults.size, "the count");
			keys.do { |key|
				var value = proxy.get(key);
				this.near(proxy.findFirstSpecFor(key).constrain(value), value, 0.001, key)
			};
			proxy.clear
		};
		this.assert(#[\mix, \density, \reverb].every { |key| Spec.specs[key].isNil }, "no global")
	}

	test_the_cloud_synth_def_as_a_filter_leads_to_the_effect {
		this.assertRefused({ Ndef(\voice)[1] = \filter -> \grains }, "Did you mean \\grainCloud?");
		Ndef(\voice).clear
	}
}
