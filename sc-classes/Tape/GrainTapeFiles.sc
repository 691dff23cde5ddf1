// A tape's paths and files, on every system.
GrainTapeFiles {

	// The stock absolutePath takes "C:/takes" for a relative path.
	*absolute { |path, isWindows|
		isWindows = isWindows ?? { this.isWindows };
		path = path.standardizePath;
		if(isWindows) { path = path.tr($/, $\\) };
		if(if(isWindows) { "^([A-Za-z]:)?\\\\" } { "^/" }.matchRegexp(path)) { ^path };
		^File.getcwd +/+ path
	}

	// The absolute path of a file that a tape is to read or write.
	*checked { |path, server, verb|
		GranaryServer.require(server, GrainTape.name);
		if(path.isKindOf(PathName)) { path = path.fullPath };
		if(path.isString.not or: { path.isEmpty }) {
			this.refuse(verb, "give a path, such as \"~/tape.wav\"")
		};
		if(server.isLocal.not) {
			this.refuse(verb, "the server is on another machine, so use t.buffer.% there", verb)
		};
		path = this.absolute(path);
		if(File.type(path) == \directory) { this.refuse(verb, "% is a folder", path) };
		^path
	}

	*refuse { |verb, cause ... values|
		GrainTape.prFail("cannot %: %", verb, cause.format(*values))
	}

	// A closed SoundFile that tells its size, or nil.
	*header { |path| ^SoundFile.openRead(path) !? (_.close) }

	*soundToRead { |path, server|
		var file;
		path = this.checked(path, server, \read);
		if(File.exists(path).not) { this.refuse(\read, "% does not exist", path) };
		file = this.header(path);
		if(file.isNil or: { file.numFrames < 1 }) {
			this.refuse(\read, "% is empty, or is no WAV, AIFF, FLAC or CAF file", path)
		};
		^file
	}

	// Saves a tape, oldest sample first, or a loop from its first beat. The file takes its name
	// only once it is whole.
	*write { |deck, path, action|
		var formats = (wav: "wav", aif: "aiff", aiff: "aiff", flac: "flac", caf: "caf");
		var ending, format, partPath, fail;
		path = this.checked(path, deck.server, \write);
		ending = path.splitext[1].asString.toLower;
		format = formats[ending.asSymbol] ?? {
			this.refuse(\write, "% must end in .wav, .aiff, .flac or .caf", path)
		};
		if(File.exists(path.dirname).not) {
			this.refuse(\write, "the folder % does not exist", path.dirname)
		};
		partPath = path.dirname +/+ "tape-%-%.%".format(Date.getDate.stamp, UniqueID.next, ending);
		fail = { |problem|
			"GrainTape: % is unchanged, because %.".format(path, problem).error;
			action.value
		};
		GrainTapeJob(deck, { |job|
			var frames = job.storage.numFrames, copy = job.scratch(frames, job.storage.numChannels);
			var headBus = if(deck.recorder.loopBeats > 0) { -1 } { job.storage.placeBus.index };
			var finish = { this.finishWriting(partPath, path, frames, action, fail); nil };
			job.generate(\unroll, copy, job.buffer, headBus, {
				copy.write(partPath, format, if(format == "flac") { "int24" } { "float" });
				job.end;
				// A server that is quitting still finishes the file.
				GranaryServer.afterSync(deck.server, finish, { SystemClock.sched(2, finish) })
			})
		}, fail)
	}

	*finishWriting { |partPath, path, frames, action, fail|
		var file = this.header(partPath);
		if(file.isNil or: { file.numFrames != frames }) {
			if(File.exists(partPath)) { File.delete(partPath) };
			^fail.value("the server could not write it. The disk may be full, or read-only")
		};
		this.move(partPath, path, { |isMoved|
			if(isMoved.not) {
				"GrainTape: % could not be replaced, so the sound is in %"
				.format(path, partPath).error
			};
			action.value(if(isMoved) { path })
		})
	}

	// Tells the action whether it worked. If not, the file is still where it was.
	*move { |from, to, action, isWindows|
		if(File.type(to) == \directory) { ^action.value(false) };
		if(isWindows ?? { this.isWindows }) { ^action.value(this.moveByCopying(from, to)) };
		["mv", "-f", from, to].unixCmd({ |status| action.value(status == 0) }, false)
	}

	// On Windows a command goes through the shell, which misreads spaces, accents and % signs.
	*moveByCopying { |from, to|
		var isCopied = try {
			if(File.exists(to)) { File.delete(to) };
			File.copy(from, to);
			File.fileSize(to) == File.fileSize(from)
		} { false };
		if(isCopied) { File.delete(from) };
		^isCopied
	}

	*isWindows { ^thisProcess.platform.name == \windows }
}
