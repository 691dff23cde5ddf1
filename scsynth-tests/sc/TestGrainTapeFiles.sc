// Reading and writing tapes.
TestGrainTapeFiles : TapeTest {

	soundIn { |path|
		^SoundFile.use(path, { |file|
			var data = FloatArray.newClear(file.numFrames * file.numChannels);
			file.readData(data);
			LiveRig.channels(data, file.numChannels)
		})
	}

	written { |tape, path = "~/tape.wav"| ^this.finished(tape.write(path, _)) !? this.soundIn(_) }

	// A sine in each channel.
	file { |hertz, seconds, sampleRate|
		var path = "~/sines.wav".standardizePath;
		var samples = (seconds * sampleRate).asInteger.collect { |frame|
			sin(2pi * hertz * frame / sampleRate) * 0.5
		};
		SoundFile.openWrite(path, "WAV", "float", hertz.size, sampleRate)
		.writeData(samples.flat.as(FloatArray)).close;
		^path
	}

	test_write_saves_every_frame_of_a_running_tape_in_order {
		[0.1, 0.5].do { |dur|
			var tape = GrainTape(server, dur, 2).record({ Sweep.ar * [0.1, -0.1] }), left, right;
			this.pass(0.7);
			#left, right = this.written(tape).collect(_.as(Array));
			this.assertEquals(left.size, (dur * 48000).asInteger, "the length");
			this.near(left.drop(240).differentiate.drop(1).abs.maxItem, 0, 3e-6, "a step");
			this.assert(left.differentiate.every(_ > 0), "no zeros, and in order");
			tape.freeze;
			this.pass(0.1);
			#left, right = this.written(tape).collect(_.as(Array));
			// The newest 5 ms fade into the oldest sound.
			this.assert(left.drop(-240).differentiate.every(_ > 0), "a frozen tape is in order");
			this.assert(right == left.neg, "the channels");
			tape.free
		}
	}

	test_the_file_of_a_running_tape_starts_with_no_click {
		var tape = GrainTape(server, 0.3).record({ DC.ar(0.5) + SinOsc.ar(100, 0, 0.25) });
		this.pass(0.5);
		3.do {
			var corner = this.corner(Signal.newClear(10) ++ this.written(tape));
			this.assert((corner / 0.75).ampdb < -70, "the sharpest corner: %".format(corner))
		}
	}

	test_paths_with_spaces_quotes_and_accents {
		var tape = GrainTape(server, 0.1).record, folder = "~/my \"best\" takes".standardizePath;
		folder.mkdir;
		["it's été $HOME & 100%.WAV", "-f [1].aif", "ñ.flac"].do { |name|
			var path = folder +/+ name;
			2.do { this.assertEquals(this.finished(tape.write(path, _)), path, "written") };
			this.assertEquals(this.finished(tape.read(PathName(path), _)), path, "read")
		};
		this.assertEquals((folder +/+ "*").pathMatch.size, 3, "files in the folder")
	}

	test_windows_paths_and_moves {
		var from = "~/from é.wav".standardizePath, to = "~/to 100%.wav".standardizePath, results;
		[
			"C:/my takes/a.wav", "C:\\my takes\\a.wav", "d:\\a.wav", "d:\\a.wav",
			"//host/share/a.wav", "\\\\host\\share\\a.wav", "a.wav", File.getcwd +/+ "a.wav"
		].pairsDo { |given, wanted|
			this.assertEquals(GrainTapeFiles.absolute(given, true), wanted, given)
		};
		[from, to].do { |path| File.use(path, "w", _.write(path)) };
		[to +/+ "nowhere/a.wav", to].do { |target|
			GrainTapeFiles.move(from, target, { |isMoved|
				results = results.add([isMoved, File.exists(from)])
			}, true)
		};
		this.assertEquals(results, [[false, true], [true, false]], "a failed move keeps the file");
		this.assertEquals(File.readAllString(to), from, "the moved file")
	}

	test_a_write_that_fails_leaves_the_good_file {
		// FLAC holds at most eight channels.
		var tape = GrainTape(server, 0.1, 9), path = "~/takes/tape.flac".standardizePath;
		path.dirname.mkdir;
		File.use(path, "w", _.write("good"));
		LiveRig.expect("tape.flac is unchanged");
		this.assertEquals(this.written(tape, path), nil, "the action hears of the failure");
		this.assertEquals(File.readAllString(path), "good", "the file");
		this.assertEquals((path.dirname +/+ "*").pathMatch, [path], "the folder");
		this.assertRefused({ tape.write("~/nowhere/tape.wav") }, "does not exist");
		this.assertRefused({ tape.write("~/tape.txt") }, "must end in")
	}

	test_a_file_that_cannot_take_its_name_is_kept {
		var tape = GrainTape(server, 0.1).record, path = "~/kept/tape.wav".standardizePath, kept;
		path.dirname.mkdir;
		this.pass(0.3);
		LiveRig.expect("tape.wav could not be replaced, so the sound is in");
		this.finished { |action| tape.write(path, action); path.mkdir };
		kept = (path.dirname +/+ "tape-*.wav").pathMatch;
		this.assertEquals(kept.size, 1, "files");
		this.near(this.soundIn(kept[0]).peak, 0.25, 0.01, "its sound")
	}

	test_a_write_outlasts_free_and_cmd_period {
		var tape = GrainTape(server, 0.2).record(this.tone(440)), path;
		this.pass(0.4);
		path = this.finished { |action| tape.write("~/last.wav", action).free; CmdPeriod.run };
		this.near(LiveRig.pitch(this.soundIn(path)), 440, 1, "the file")
	}

	test_what_was_written_is_read_back_exactly {
		var tape = GrainTape(server, 0.3, 2).once({ PinkNoise.ar([0.5, 0.2]) }), first;
		this.soon("recorded", { tape.isFrozen });
		first = this.written(tape);
		tape.unfreeze.read("~/tape.wav");
		this.assert(this.written(tape, "~/again.wav") == first, "the sound");
		this.assert(tape.isFrozen and: { this.contents(tape) == first }, "frozen, from frame 0")
	}

	test_read_converts_the_sample_rate_and_the_channels {
		[
			(file: [440], rate: 44100, tape: [440, 440]),
			(file: [300, 500], rate: 96000, tape: [300, 500]),
			(file: [440, 440], rate: 48000, tape: [440])
		].do { |case|
			var tape = GrainTape(server, 0.5, case[\tape].size).record({ WhiteNoise.ar });
			var path = this.file(case[\file], 0.4, case[\rate]);
			this.pass(0.1);
			this.finished { |action| tape.read(path, action); CmdPeriod.run };
			[this.contents(tape)].flatten(case[\tape].size - 1).do { |sound, channel|
				// A band-limited copy rings where the file is cut off.
				var wanted = sin((32..19168) * 2pi * case[\tape][channel] / 48000) * 0.5;
				this.near((sound.as(Array)[32..19168] - wanted).abs.maxItem, 0, 1e-4, "the error");
				this.assertEquals(sound.copyToEnd(19200).peak, 0, "the rest is blank")
			};
			this.pass(0.1);
			this.near(this.headOf(tape), 19200, 250, "the head");
			tape.free
		}
	}

	// Each kind of reader on an output of its own.
	readersOf { |tape|
		^[
			(type: \grains, source: tape, sustain: inf, grainDur: 0.3, delayDev: 0.1, amp: 0.3,
				numChannels: 1).play,
			{
				var head = tape.head;
				Out.ar(1, [
					SafeGrainBuf.ar(1, Impulse.ar(7), 0.3, tape, 1.5, head: head, delay: 0),
					GrainerSpat.ar(1, tape, 0.1, 0.2, 0.5, head: head),
					SafeWarp1.ar(1, tape, 0.3, overlaps: 2, interp: 4, head: head),
					CircularTap.ar(1, tape, head, 0.05)
				].flat)
			}.play
		]
	}

	test_no_reader_clicks_as_the_sound_is_resized_cleared_or_read {
		var tape = GrainTape(\changing, 0.6).record(this.tone(200)), nodes, sharpest;
		var path = this.file([200], 0.5, 48000), corners = Bus.control(server, 5);
		var waitForAll = { |what|
			this.soon(what, { LiveRig.listen(0.1, 5).count { |each| each.peak > 0.1 } == 5 })
		};
		this.pass(0.7);
		nodes = this.readersOf(tape);
		waitForAll.("they sound");
		nodes = nodes.add({
			var corner = HPZ2.ar(In.ar(0, 5)).abs * 4 * (Sweep.ar > 0.01);
			Out.kr(corners, A2K.kr(RunningMax.ar(corner)))
		}.play(server.defaultGroup, addAction: \addAfter));
		this.pass(0.05);
		[{ GrainTape(\changing, 0.5) }, { tape.clear }].do { |change|
			change.value;
			this.finished(tape.write("~/changed.wav", _));
			waitForAll.("they sound again")
		};
		this.finished(tape.read(path, _));
		this.soon("the file sounds", { this.pass(0.2).peak > 0.1 });
		sharpest = LiveRig.ask(["/c_getn", corners.index, 5], '/c_setn').drop(3).ampdb.round;
		"the sharpest corners, in dB: %".format(sharpest).postln;
		this.assert(sharpest.every(_.inclusivelyBetween(-100, -55)), "corners: %".format(sharpest));
		nodes.do(_.free);
		corners.setAll(0).free;
		this.pass(0.3)
	}

	test_read_takes_what_fits_and_refuses_what_is_no_sound {
		var tape = GrainTape(server, 0.2), text = "~/notes.wav".standardizePath;
		LiveRig.expectPost("GrainTape: sines.wav lasts 0.5 s, so only its first 0.2 s fit.");
		this.finished(tape.read(this.file([440], 0.5, 44100), _));
		this.near(LiveRig.level(this.contents(tape), 440), 0.5, 0.001, "the sound");
		File.use(text, "w", _.write("no sound"));
		this.assertRefused({ tape.read(text) }, "is no WAV");
		this.assertRefused({ tape.read("~/missing.wav") }, "does not exist");
		this.assertRefused({ tape.read("~") }, "is a folder");
		this.assertRefused({ tape.read }, "give a path")
	}
}
