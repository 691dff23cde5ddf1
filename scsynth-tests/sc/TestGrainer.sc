// Every message of the_grainer~'s manual, sent as text to a real-time server.
TestGrainer : GranaryTest {
	var grainer;

	make { |sound, text, numChannels = 1, sendBus|
		grainer = Grainer(numChannels, server, 0, sendBus).gtab(sound, \sound).atab(this.flat, \flat).message(text + "; start")
	}

	tearDown { grainer.free; 0.1.wait; super.tearDown }

	grainsAfter { |text, seconds = 0.5|
		grainer.message(text);
		0.25.wait;
		^LiveRig.grains(LiveRig.listen(seconds))
	}

	gaps { |grains| ^grains.collect(_.key).differentiate.drop(1) }

	lengths { |grains| ^grains.collect { |grain| grain.value.size } }

	firsts { |grains| ^grains.collect { |grain| grain.value[0] } }

	slopes { |grains| ^grains.collect { |grain| (grain.value[60] - grain.value[10]) / 50 } }

	assertSpans { |values, low, high, what|
		this.near([values.minItem, values.maxItem], [low, high], (high - low) * 0.12, what)
	}

	assertAmong { |values, items, tolerance, what|
		this.assert(values.size > 3 and: { values.every { |value| (value - items).abs.minItem <= tolerance } }, "%: %".format(what, values));
		this.assert(items.every { |item| (values - item).abs.minItem <= tolerance }, "% has them all: %".format(what, values))
	}

	test_defaults_start_stop_and_pause {
		var grains;
		this.make(this.ramp, "");
		grains = this.grainsAfter("");
		this.near([this.gaps(grains), this.lengths(grains), this.slopes(grains)].collect(_.mean), [4800, 2400, 1], 0.01, "defaults");
		this.assertEquals([this.grainsAfter("pause 1").size, LiveRig.synthCount], [0, 1], "paused");
		this.assert(this.grainsAfter("pause 0").size > 2, "resumed");
		this.assertEquals([this.grainsAfter("stop").size, LiveRig.synthCount], [0, 0], "stopped");
		this.assertEquals([this.grainsAfter("start; stop; start; start").size > 2, LiveRig.synthCount], [true, 1], "started once");
		LiveRig.cmdPeriod;
		this.assert(grainer.isPlaying.not and: { this.grainsAfter("start").size > 2 }, "started after Cmd-period")
	}

	test_each_grain_parameter_and_its_deviation {
		var plain = "ga .01; gs .002; gst .5; dist_delay 0; gar 0; gsr 0; gf 1; gfr 0; gstr 0; gli 1; glir 0; loop_t 0;";
		var with = { |text| this.grainsAfter(plain + text, 1) };
		this.make(this.ramp, plain);
		this.assertSpans(this.gaps(with.("gar .004")), 288, 672, "ga and gar");
		this.assertSpans(this.lengths(with.("gs .004; gsr .002")), 96, 288, "gs and gsr");
		this.assertSpans(this.slopes(with.("gf 2; gfr .5")), 1.5, 2.5, "gf and gfr");
		this.assertSpans(this.firsts(with.("gstr .25")), 12000, 36000, "gst and gstr");
		this.assertSpans(with.("gli 3; glir 1").collect { |grain| grain.value.last - grain.value[0] }, 143, 237, "gli and glir");
		this.assertSpans(with.("gs .008; loop_t 1; gen .503; genr .002").collect { |grain| grain.value.maxItem }, 24048, 24240, "gen and genr");
		this.near(with.("gs .008; loop_t 2; gen .502; genr 0")[0].value[[0, 96, 144, 192]], 24001 + [0, 96, 48, 0], 1.1, "loop_t 2");
		grainer.gtab(this.flat);
		this.assertSpans(this.firsts(with.("ag .5; agr .25")), 0.25, 0.75, "ag and agr");
		this.assertSpans(this.firsts(with.("ag 1; agr 0; dis 3; disr 1; dist_exp 2")) ** -0.5, 2, 4, "dis, disr and dist_exp");
		this.near(this.firsts(with.("dis 0; disr 0; dist_exp 1")), 10, 1e-3, "the least distance")
	}

	test_angles {
		var angles = { |text|
			var w, x, y, z;
			grainer.message(text);
			0.2.wait;
			#w, x, y, z = LiveRig.listen(1, 4);
			LiveRig.grains(w).collect { |grain| var at = grain.key + 9; [atan2(y[at], x[at]).raddeg + 90, z[at].asin.raddeg] }.flop
		}, heard;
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

	test_the_manuals_gap_table_in_each_mode {
		var table = [24000, 12000, 6000, 3000], gaps;
		var heard = { |text| grainer.message("stop"); 0.1.wait; grainer.message(text + "; start"); this.gaps(LiveRig.grains(LiveRig.listen(4.4))) };
		this.make(this.flat, "gs .001; dis 30");
		gaps = heard.("gap_table .5 .25 .125 .0625 CYC").keep(12);
		this.assert(4.collect { |turn| table.rotate(turn).wrapExtend(12) }.includesEqual(gaps), "cyclic: %".format(gaps));
		gaps = heard.("seed 1; gap_table .5 .25 .125 .0625 SHU");
		this.assert(4.collect { |skip| gaps.drop(skip).keep(12).clump(4) }.any { |rounds|
			rounds.every { |round| round.sum == 45000 and: { round.as(Set).size == 4 } } and: { rounds.as(Set).size > 1 }
		}, "shuffled: %".format(gaps));
		this.assertAmong(heard.("gap_table .5 .25 .125 .0625"), table, 0, "random");
		grainer.message("gap_table .01 .02; gar .001; ga .05; gap_restart");
		this.assertSpans(this.gaps(this.grainsAfter("", 1.5)), 432, 1008, "gar adds to a table, and ga waits");
		this.near(this.gaps(this.grainsAfter("gap_table; gar 0")), 2400, 1, "back to ga")
	}

	test_the_manuals_pitch_table {
		var pitches = { |text| this.grainsAfter(text, 1.5).collect { |grain| LiveRig.pitch(grain.value).cpsmidi } };
		this.make(this.sine(72.midicps), "ga .03; gs .025; gst .001");
		this.assertAmong(pitches.("pitch_table 1 4 2 7"), [73, 76, 74, 79], 0.05, "C#5, E5, D5 and G5");
		this.assertAmong(pitches.("gf 2"), [85, 88, 86, 91], 0.05, "transposed by gf")
	}

	test_tables_of_starts_durations_and_pairs_and_what_they_override {
		var grains;
		this.make(this.ramp, "ga .01; gs .002; gst .9; loop_t 1; gen .1005; dist_delay 0");
		grains = this.grainsAfter("ptr_table .1 .2 .3 SHU; dur_table .001 .003 CYC");
		this.assertAmong(this.firsts(grains), [4801, 9601, 14401], 0.01, "ptr_table");
		this.assertAmong(this.lengths(grains), [48, 144], 0, "dur_table");
		this.near(grains.collect { |grain| grain.value.last - grain.value[0] } - this.lengths(grains), -1, 0.01, "the loop is off");
		["", "CYC", "SHU"].do { |mode|
			grains = this.grainsAfter("ptr_dur_table .5 .001 .6 .002 .7 .004" + mode);
			this.assertAmong(this.firsts(grains) + this.lengths(grains), [24049, 28897, 33793], 0.01, "pairs" + mode)
		};
		grains = this.grainsAfter("ptr_dur_table");
		this.near(this.firsts(grains) + this.lengths(grains), 43297, 0.01, "back to gst and gs")
	}

	test_pools_of_24_and_the_manuals_gtab_table {
		this.make(this.flat(1), "ga .01; gs .002");
		(2..24).do { |level| grainer.gtab(this.flat(level), "Sound" ++ level).atab(this.flat(1 / level)) };
		this.near(this.firsts(this.grainsAfter("")), 1, 1e-4, "the latest of each is in use");
		this.near(this.firsts(this.grainsAfter("usegtn 5; useatn 1")), 3, 1e-4, "by number");
		this.assertAmong(this.firsts(this.grainsAfter("atab flat; gtab_table 1 2 5 10", 1)), [2, 3, 6, 11], 1e-4, "gtab_table");
		this.near(this.firsts(this.grainsAfter("gtab sound7")), 7, 1e-4, "gtab interrupts");
		this.near(this.firsts(this.grainsAfter("gtab_table" + (0 ! 24).join(" ") + "9 CYC")), 1, 1e-4, "past 24 are disregarded");
		this.near(this.firsts(this.grainsAfter("usegtn 23")), 24, 1e-4, "usegtn interrupts");
		grainer.gtab(this.flat(0.5), \sound7).usegtn(0).usegtn(6);
		this.near(this.firsts(this.grainsAfter("")), 0.5, 1e-4, "a name that is given again keeps its number")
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

	test_mistakes_name_their_cause_and_change_nothing {
		var before;
		this.assertRefused({ Grainer().start }, "gtab(buffer)");
		this.assertRefused({ Grainer(5) }, "1, 2, 4, 9, 16");
		this.make(this.flat, "ga .01; gs .002");
		before = grainer.prControls;
		[
			"ag 2; gx 1", "\"gx\" is not a message", "ag 2; gtab drums", "no table called drums", "usegtn 3", "no table 3",
			"gtab_table 0 1", "no table 1", "ptr_dur_table 1 2 3", "pairs", "ga", "takes one value", "ga 1 2", "semicolons",
			"ga 0,5", "needs a number", "ga 1e99", "needs a number", "gli 0", "above 0", "sound_speed 200", "300 or more",
			"loop_t 3", "0, 1 or 2", "gap_table 1 -1", "above 0", "stop; ga 0.exit", "needs a number", "1.exit", "not a message"
		].pairsDo { |text, words| this.assertRefused({ grainer.message(text) }, words) };
		this.assert(grainer.isPlaying and: { grainer.prControls == before }, "nothing changed");
		this.near(this.firsts(this.grainsAfter(" \tAG\n  +.5e0 ;; GapTable .01   cyc;")), 0.5, 1e-5, "any case and spacing")
	}

	test_each_method_does_what_its_message_does {
		var flat = this.flat, camel = { |name| name.asString.split($_).collect { |word, index| if(index > 0) { word[0].toUpper ++ word.drop(1) } { word } }.join.asSymbol };
		var fresh = { thisThread.randSeed = 1; Grainer().gtab(flat).atab(flat).gtab(flat, \other).atab(flat, \other) };
		var plain = GrainerSettings.plain.keys.asArray.reject(_ == \post_ctrl) ++ [\usegtn, \useatn];
		plain.do { |name|
			var value = (sound_speed: 400, dist_delay: 0, usegtn: 0, useatn: 0)[name] ? 2;
			this.assertEquals(fresh.value.perform(camel.(name), value).prControls, fresh.value.message("% %".format(name, value)).prControls, name)
		};
		#[\gap_table, \dur_table, \pitch_table, \ptr_table, \ptr_dur_table, \gtab_table].do { |name|
			this.assertEquals(fresh.value.perform(camel.(name), [1, 1], \shuffle).prControls, fresh.value.message(name.asString + "1 1 SHU").prControls, name)
		};
		LiveRig.expectPost("Grainer: gf 3.0").expectPost("Grainer: gf 4.0", 0);
		LiveRig.expectPost("gs 0.125");
		grainer = fresh.value.message("gs .125; post_ctrl 1; gf 3; post_ctrl 0; gf 4; print")
	}

	test_the_view_shows_its_grains {
		var view;
		this.make(this.flat, "ga .02; az 200; el 30; dis 4; ag .25", 4);
		view = GrainerView(grainer);
		1.wait;
		this.near(view.grains.size, 30, 12, "the grains of the last 0.6 s");
		this.near([\x, \y, \distance, \level].collect(view.grains.last[_]), [200, 30, 4, 0.25], 1e-4, "a grain");
		this.assert(Image.fromWindow(view.window).pixels.as(Set).size > 50, "it draws");
		view.window.close
	}
}
