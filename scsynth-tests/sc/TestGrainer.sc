// The plain messages of the_grainer~'s manual, sent as text to a real-time server.
TestGrainer : GrainerTest {

	test_defaults_start_stop_and_pause {
		var grains, means, state = { |text| [this.grainsAfter(text).size > 2, LiveRig.synthCount] };
		this.make(this.ramp, "");
		grains = this.grainsAfter("");
		means = [this.gaps(grains), this.lengths(grains), this.slopes(grains)].collect(_.mean);
		this.near(means, [4800, 2400, 1], 0.01, "defaults");
		this.assertEquals([this.grainsAfter("pause 1").size, LiveRig.synthCount], [0, 1], "paused");
		this.assertEquals(state.("pause 0"), [true, 1], "resumed");
		this.assertEquals([this.grainsAfter("stop").size, LiveRig.synthCount], [0, 0], "stopped");
		this.assertEquals(state.("start; stop; start; start"), [true, 1], "started once");
		LiveRig.cmdPeriod;
		this.assert(grainer.isPlaying.not, "stopped by Cmd-period");
		this.assertEquals(state.("start"), [true, 1], "started after Cmd-period")
	}

	test_release_lets_the_grains_end_or_fades_them {
		var sound, after = { |function|
			grainer.start;
			this.pass(0.1);
			fork { 0.2.wait; function.value };
			LiveRig.listen(1.8).as(Array)
		};
		this.make(this.flat, "ga 1.3; gs 1.2; dist_delay 0");
		sound = after.({ grainer.release });
		this.assert(sound.indexOf(0.0) > 24000, "the grain is not cut");
		this.near(sound.reject(_ == 0), 1, 1e-3, "or faded");
		this.assertEquals([sound.keep(-9600).sum, LiveRig.synthCount], [0, 0], "the end");
		grainer.message("ga .05; gs .05");
		sound = after.({ grainer.release(0.5) });
		this.near(sound.count(_.inclusivelyBetween(0.1, 0.9)) / 48000, 0.295, 0.01, "the fade");
		this.assertEquals([grainer.isPlaying, LiveRig.synthCount], [false, 0], "the end");
		grainer.start;
		this.pass(0.1);
		grainer.release(60).stop;
		this.soon("stop cuts a release short", { LiveRig.synthCount == 0 })
	}

	test_a_tape_is_played_behind_its_head {
		var tape = GrainTape(\Voice, 0.25).record(this.tone(437)), sound;
		grainer = Grainer(1).message("gtab voice, ga .05, gs .1, gf 2, gst .1, gstr .1, start");
		this.pass(0.5);
		sound = LiveRig.listen(1.5);
		this.assert(sound.peak > 0.2, "it sounds");
		this.near(this.corner(sound), 0, 0.008, "the sharpest corner");
		grainer.message("gf 1, gstr 0").gtab(tape);
		tape.headBus.free;
		tape.record(this.tone(600));
		this.pass(0.6);
		this.near(LiveRig.pitch(LiveRig.listen), 600, 2, "it follows the tape's numbers");
		grainer.gtab(this.flat);
		this.assertRefused({ grainer.gtabTable([0, 1]) }, "cannot mix a tape");
		this.assertRefused({ grainer.atab(tape) }, "needs a Buffer");
		grainer.usegtn(0).stop;
		this.pass(0.1);
		tape.free;
		this.assertRefused({ grainer.start }, "its tape has been freed");
		GrainTape(\Voice, 0.25).record(this.tone(700));
		grainer.gtab(\Voice).start;
		this.pass(0.6);
		this.near(LiveRig.pitch(LiveRig.listen), 700, 2, "the name's new tape");
		GrainTape.freeAll;
		this.soon("it stops when its tape is freed", { LiveRig.synthCount == 0 })
	}

	test_each_grain_parameter_and_its_deviation {
		var plain = "ga .01; gs .002; gst .5; dist_delay 0; gar 0; gsr 0; gf 1; gfr 0; gstr 0;"
		"gli 1; glir 0; loop_t 0;";
		var with = { |text| this.grainsAfter(plain + text, 1) }, grains;
		this.make(this.ramp, plain);
		this.assertSpans(this.gaps(with.("gar .004")), 288, 672, "ga and gar");
		this.assertSpans(this.lengths(with.("gs .004; gsr .002")), 96, 288, "gs and gsr");
		this.assertSpans(this.slopes(with.("gf 2; gfr .5")), 1.5, 2.5, "gf and gfr");
		this.assertSpans(this.firsts(with.("gstr .25")), 12000, 36000, "gst and gstr");
		this.assertSpans(this.rises(with.("gli 3; glir 1")), 143, 237, "gli and glir");
		grains = with.("gs .008; loop_t 1; gen .503; genr .002").collect(_.value);
		this.assertSpans(grains.collect(_.maxItem), 24048, 24240, "gen and genr");
		grains = with.("gs .008; loop_t 2; gen .502; genr 0").collect(_.value);
		this.near(grains[0][[0, 96, 144, 192]], 24001 + [0, 96, 48, 0], 1.1, "loop_t 2");
		grainer.gtab(this.flat);
		this.assertSpans(this.firsts(with.("ag .5; agr .25")), 0.25, 0.75, "ag and agr");
		grains = with.("ag 1; agr 0; dis 3; disr 1; dist_exp 2");
		this.assertSpans(this.firsts(grains) ** -0.5, 2, 4, "dis, disr and dist_exp");
		this.near(this.firsts(with.("dis 0; disr 0; dist_exp 1")), 10, 1e-3, "the least distance")
	}

	test_angles {
		var heard, angles = { |text|
			var w, x, y, z;
			grainer.message(text);
			0.2.wait;
			#w, x, y, z = LiveRig.listen(1, 4);
			LiveRig.grains(w).collect { |grain|
				var at = grain.key + 9;
				[atan2(y[at], x[at]).raddeg + 90, z[at].asin.raddeg]
			}.flop
		};
		this.make(this.flat, "ga .01; gs .002", 4);
		this.near(angles.("").collect(_.mean), [90, 0], 0.01, "the default");
		heard = angles.("az 140; azr 30; el 380; elr 10");
		this.assertSpans(heard[0], 110, 170, "az and azr");
		this.assertSpans(heard[1], 10, 30, "el and elr")
	}

	test_the_send_comes_before_the_direct_sound {
		var lead = { |text|
			var direct, send;
			grainer.message(text);
			0.3.wait;
			#direct, send = LiveRig.listen(0.6, 2).collect { |signal| LiveRig.grains(signal).last };
			[(direct.key - send.key) % 9600, direct.value[5], send.value[5]]
		};
		this.make(this.flat, "ga .2; gs .01; dis 17", sendBus: 1);
		this.near(lead.(""), [2400, 1 / 17, 1], 1e-3, "at 340 m/s");
		this.near(lead.("sound_speed 680")[0], 1200, 0, "sound_speed");
		this.near(lead.("dist_delay 0")[0], 0, 0, "dist_delay")
	}

	test_gcount_seed_and_gap_restart {
		var bangs = 0, run = { |seed|
			grainer.message("stop; seed %; pause 1; start".format(seed));
			fork { 0.4.wait; grainer.pause(0) };
			this.firsts(LiveRig.grains(LiveRig.listen(1)).keep(-1000)).keep(10)
		};
		this.make(this.flat, "ga .02; gs .002; agr .5; dur_table .001 .002");
		grainer.gcount(1, { bangs = bangs + 1 }).message("gcount 10");
		LiveRig.listen(2);
		this.near(bangs, 10.5, 2.5, "bangs in 100 grains");
		grainer.message("gcount 0; pause 1");
		0.2.wait;
		this.assert(run.(3) == run.(3) and: { run.(3) != run.(4) }, "seed");
		this.assertEquals(this.grainsAfter("ga 100").size, 0, "a long gap");
		fork { 0.2.wait; grainer.message("gap_restart") };
		this.assertEquals(LiveRig.grains(LiveRig.listen(0.8)).size, 1, "gap_restart")
	}
}
