// The tables and pools of the_grainer~'s manual, and the text of its messages.
TestGrainerTables : GrainerTest {

	test_the_manuals_gap_table_in_each_mode {
		var table = [24000, 12000, 6000, 3000], gaps, cycles, isShuffled;
		var heard = { |text|
			grainer.message("stop");
			0.1.wait;
			grainer.message(text + "; start");
			this.gaps(LiveRig.grains(LiveRig.listen(4.4)))
		};
		this.make(this.flat, "gs .001; dis 30");
		gaps = heard.("gap_table .5 .25 .125 .0625 CYC").keep(12);
		cycles = 4.collect { |turn| table.rotate(turn).wrapExtend(12) };
		this.assert(cycles.includesEqual(gaps), "cyclic: %".format(gaps));
		gaps = heard.("seed 1; gap_table .5 .25 .125 .0625 SHU");
		isShuffled = 4.collect { |skip| gaps.drop(skip).keep(12).clump(4) }.any { |rounds|
			rounds.every { |round| round.sum == 45000 and: { round.as(Set).size == 4 } }
			and: { rounds.as(Set).size > 1 }
		};
		this.assert(isShuffled, "shuffled: %".format(gaps));
		this.assertAmong(heard.("gap_table .5 .25 .125 .0625"), table, 0, "random");
		grainer.message("gap_table .01 .02; gar .001; ga .05; gap_restart");
		gaps = this.gaps(this.grainsAfter("", 1.5));
		this.assertSpans(gaps, 432, 1008, "gar adds to a table, and ga waits");
		this.near(this.gaps(this.grainsAfter("gap_table; gar 0")), 2400, 1, "back to ga")
	}

	test_the_manuals_pitch_table {
		var pitches = { |text|
			this.grainsAfter(text, 1.5).collect { |grain| LiveRig.pitch(grain.value).cpsmidi }
		};
		this.make(this.sine(72.midicps), "ga .03; gs .025; gst .001");
		this.assertAmong(pitches.("pitch_table 1 4 2 7"), [73, 76, 74, 79], 0.05, "C#, E, D and G");
		this.assertAmong(pitches.("gf 2"), [85, 88, 86, 91], 0.05, "transposed by gf")
	}

	test_tables_of_starts_durations_and_pairs_and_what_they_override {
		var grains, ends = { this.firsts(grains) + this.lengths(grains) };
		this.make(this.ramp, "ga .01; gs .002; gst .9; loop_t 1; gen .1005; dist_delay 0");
		grains = this.grainsAfter("ptr_table .1 .2 .3 SHU; dur_table .001 .003 CYC");
		this.assertAmong(this.firsts(grains), [4801, 9601, 14401], 0.01, "ptr_table");
		this.assertAmong(this.lengths(grains), [48, 144], 0, "dur_table");
		this.near(this.rises(grains) - this.lengths(grains), -1, 0.01, "the loop is off");
		["", "CYC", "SHU"].do { |mode|
			grains = this.grainsAfter("ptr_dur_table .5 .001 .6 .002 .7 .004" + mode);
			this.assertAmong(ends.value, [24049, 28897, 33793], 0.01, "pairs" + mode)
		};
		grains = this.grainsAfter("ptr_dur_table");
		this.near(ends.value, 43297, 0.01, "back to gst and gs")
	}

	test_pools_of_24_and_the_manuals_gtab_table {
		var levels = { |text, seconds = 0.5| this.firsts(this.grainsAfter(text, seconds)) };
		this.make(this.flat(1), "ga .01; gs .002");
		(2..24).do { |level|
			grainer.gtab(this.flat(level), "Sound" ++ level).atab(this.flat(1 / level))
		};
		this.near(levels.(""), 1, 1e-4, "the latest of each is in use");
		this.near(levels.("usegtn 5; useatn 1"), 3, 1e-4, "by number");
		grainer.message("atab flat");
		this.assertAmong(levels.("gtab_table 1 2 5 10", 1), [2, 3, 6, 11], 1e-4, "gtab_table");
		this.near(levels.("gtab sound7"), 7, 1e-4, "gtab interrupts");
		this.near(levels.("gtab_table" + (0 ! 24).join(" ") + "9 CYC"), 1, 1e-4, "only 24 count");
		this.near(levels.("usegtn 23"), 24, 1e-4, "usegtn interrupts");
		grainer.gtab(this.flat(0.5), \sound7).usegtn(0).usegtn(6);
		this.near(levels.(""), 0.5, 1e-4, "a name that is given again keeps its number")
	}

	test_mistakes_name_their_cause_and_change_nothing {
		var before;
		this.assertRefused({ Grainer().start }, "gtab(buffer)");
		this.assertRefused({ Grainer(5) }, "1, 2, 4, 9, 16");
		this.make(this.flat, "ga .01; gs .002");
		before = grainer.prControls;
		[
			"ag 2; gx 1", "\"gx\" is not a message", "ag 2; gtab drums", "no table called drums",
			"usegtn 3", "no table 3", "gtab_table 0 1", "no table 1",
			"ptr_dur_table 1 2 3", "pairs",
			"ga", "takes one value", "ga 1 2", "semicolons", "ga 0,5", "needs a number",
			"gap_table 1,5 2", "needs a number", "gap_table .1, .2", "values with spaces",
			"ga 1e99", "needs a number", "gli 0", "above 0", "sound_speed 200", "300 or more",
			"loop_t 3", "0, 1 or 2", "gap_table 1 -1", "above 0",
			"stop; ga 0.exit", "needs a number", "1.exit", "not a message"
		].pairsDo { |text, words| this.assertRefused({ grainer.message(text) }, words) };
		this.assert(grainer.isPlaying and: { grainer.prControls == before }, "nothing changed");
		this.near(this.firsts(this.grainsAfter(" \tAG\n  +.5e0 ;; GapTable .01   cyc;")), 0.5, 1e-5,
			"any case and spacing")
	}

	test_commas_separate_messages_as_in_pure_data {
		var wanted = [[\ga, 0.1], [\pitch_table, [1.0, 4.0], \cycle], [\gs, 2.0], [\start]];
		[
			"ga .1, pitch_table 1 4 CYC, gs 2, start", "ga .1,pitch_table 1 4 CYC,gs 2,start,",
			"ga .1 \\, pitch_table 1 4 CYC \\; gs 2 \\, start;",
			"ga .1,\r\npitch_table 1 4 CYC;\r\ngs 2 , start"
		].do { |text| this.assertEquals(GrainerText.parse(text), wanted, text) }
	}

	test_each_method_does_what_its_message_does {
		var flat = this.flat;
		var fresh = {
			thisThread.randSeed = 1;
			Grainer().gtab(flat).atab(flat).gtab(flat, \other).atab(flat, \other)
		};
		var compare = { |name, arguments, text|
			var words = name.asString.split($_), byText = fresh.value.message(name.asString + text);
			var rest = words.drop(1).collect { |word| word[0].toUpper ++ word[1..] };
			var byMethod = fresh.value.performList((words[0] ++ rest.join).asSymbol, arguments);
			this.assertEquals(byMethod.prControls, byText.prControls, name)
		};
		var plain = GrainerSettings.plain.keys.asArray.reject(_ == \post_ctrl);
		(plain ++ [\usegtn, \useatn]).do { |name|
			var value = (sound_speed: 400, dist_delay: 0, usegtn: 0, useatn: 0)[name] ? 2;
			compare.(name, [value], value)
		};
		#[\gap_table, \dur_table, \pitch_table, \ptr_table, \ptr_dur_table, \gtab_table].do { |name|
			compare.(name, [[1, 1], \shuffle], "1 1 SHU")
		};
		LiveRig.expectPost("Grainer: gf 3.0").expectPost("Grainer: gf 4.0", 0);
		LiveRig.expectPost("gs 0.125");
		grainer = fresh.value.message("gs .125; post_ctrl 1; gf 3; post_ctrl 0; gf 4; print")
	}
}
