TestGranaryDefs : GranaryTest {

	assertOctaveUp { |what|
		var signal, shifted, unshifted;
		0.9.wait;
		signal = LiveRig.listen(0.3);
		#shifted, unshifted = [800, 400].collect(LiveRig.level(signal, _));
		this.assert(shifted > 0.1 and: { unshifted < 0.02 }, what)
	}

	test_each_works_with_pmono {
		var bus = Bus.audio(server), source = { SinOsc.ar(400) }.play(outbus: bus);
		#[\delayGrain, \zcGrain, \grainerSpat].do { |name|
			var player = Pmono(name, \inBus, bus.index, \dur, 0.2, \amp, 0.5, \azimuthDev, 0,
				\pitchRatio, Pseq([1, Pn(2)])).play(quant: 0);
			this.assertOctaveUp(name);
			player.stop;
			0.5.wait
		};
		[source, bus].do(_.free)
	}

	test_each_works_as_an_ndef_and_as_its_filter {
		#[\delayGrain, \zcGrain, \grainerSpat].do { |name|
			Ndef(\voice, { SinOsc.ar([400, 400]) * 0.5 });
			Ndef(\effect, name).play;
			server.sync;
			Ndef(\effect).set(\pitchRatio, 2, \azimuthDev, 0) <<> Ndef(\voice);
			this.assertOctaveUp("% as a source".format(name));
			Ndef(\effect).clear;
			Ndef(\voice).play.put(1, \filter -> name).set(\pitchRatio, 2, \azimuthDev, 0);
			this.assertOctaveUp("% as a filter".format(name));
			Ndef(\voice).clear;
			0.4.wait
		}
	}

	test_grainer_spat_plays_a_buffer_or_a_tape {
		var tape = GrainTape(server, 1).record({ SinOsc.ar(400) });
		var fromTape = [sndbuf: tape.buffer, headBus: tape.headBus.index];
		[[sndbuf: this.sine(400)], fromTape].do { |source|
			var synth = Synth(\grainerSpat, source ++ [pitchRatio: 2, azimuthDev: 0]);
			this.assertOctaveUp(source.asString);
			synth.release
		};
		tape.free
	}

	test_a_misspelt_name_is_named {
		var voice = Ndef(\voice, { SinOsc.ar([400, 400]) * 0.5 });
		this.assertRefused({ voice[1] = \filter -> \delaygrain }, "Did you mean \\delayGrain?");
		this.assertRefused({ voice[1] = \filterIn -> \echo }, "\\filterIn -> \\echo: there is no");
		this.assertRefused({ voice[1] = \filter -> \echo }, "\\zcGrain, \\grainerSpat");
		voice.play.put(1, \filter -> "delayGrain").set(\pitchRatio, 2);
		this.assertOctaveUp("the proxy, once the name is right");
		voice.clear;
		0.4.wait
	}

	// The range that a proxy's window gives each of its sliders.
	sliders { |proxy|
		var gui = NdefGui(proxy, 20), specs = ();
		proxy.controlKeys.do { |key| specs[key] = gui.paramGui.getSpec(key, proxy.get(key)) };
		0.2.wait;
		gui.close;
		^specs
	}

	test_every_slider_has_our_range_and_that_holds_its_default {
		#[\delayGrain, \zcGrain, \grainerSpat].do { |name|
			var function = GranaryDefs.perform(name), keys = function.def.argNames.drop(1);
			var wrapped = { SynthDef.wrap(function, nil, [DC.ar(0)]) };
			[name, \filter -> name, \filterIn -> name, \filter -> function, wrapped].do { |source|
				var proxy = Ndef(\effect), sliders;
				if(source.isKindOf(Association) and: { source.value === function }) { proxy.ar(2) };
				sliders = this.sliders(proxy.put(0, source));
				keys.do { |key|
					var default = proxy.get(key);
					this.assert(sliders[key] === GranarySpecs.of([key])[key], [source, key]);
					this.near(sliders[key].constrain(default), default, 0.001, key)
				};
				proxy.clear
			}
		}
	}

	test_a_users_sliders_keep_their_values {
		var proxy = Ndef(\mine, { |azimuth = -30, start = 22050, overlap = 0.5|
			GranaryDefs.delayGrain.value(DC.ar(0))
		});
		this.assertEquals(proxy.controlKeys.size, 3, "sliders");
		this.sliders(proxy).keysValuesDo { |key, spec|
			this.near(spec.constrain(proxy.get(key)), proxy.get(key), 0.001, key)
		};
		proxy.clear
	}
}
