// Saves a tape, oldest sample first. The file takes its name only once it is whole.
GrainTapeWriter {
	var deck, path, action, headerFormat, partPath;

	*new { |deck, path, action| ^super.newCopyArgs(deck, path, action).start }

	start {
		var ending;
		path = GrainTapeFiles.checked(path, deck.server, \write);
		ending = path.splitext[1].asString.toLower;
		headerFormat = (wav: "wav", aif: "aiff", aiff: "aiff", flac: "flac", caf: "caf")
		.at(ending.asSymbol);
		if(headerFormat.isNil) {
			GrainTapeFiles.refuse(\write, "% must end in .wav, .aiff, .flac or .caf", path)
		};
		if(File.exists(path.dirname).not) {
			GrainTapeFiles.refuse(\write, "the folder % does not exist", path.dirname)
		};
		partPath = path.dirname +/+ "tape-%-%.%".format(Date.getDate.stamp, UniqueID.next, ending);
		GrainTapeJob(deck, { |job|
			GrainTapeSnapshot(job, { |copy|
				var write = { this.write(job, copy.buffer) };
				if(copy.isCut) { copy.fadeIn(write) } { write.value }
			})
		}, { |problem| this.fail(problem) })
	}

	write { |job, buffer|
		var frames = buffer.numFrames, move = { this.moveIntoPlace(frames); nil };
		buffer.write(partPath, headerFormat, if(headerFormat == "flac") { "int24" } { "float" });
		job.end;
		// A server that is quitting still finishes the file.
		GranaryServer.afterSync(deck.server, move, { SystemClock.sched(2, move) })
	}

	moveIntoPlace { |frames|
		var file = GrainTapeFiles.header(partPath);
		if(file.isNil or: { file.numFrames != frames }) {
			if(File.exists(partPath)) { File.delete(partPath) };
			^this.fail("the server could not write it. The disk may be full, or read-only")
		};
		GrainTapeFiles.move(partPath, path, { |isMoved|
			if(isMoved.not) {
				"GrainTape: % could not be replaced, so the sound is in %"
				.format(path, partPath).error
			};
			action.value(if(isMoved) { path })
		})
	}

	fail { |problem|
		"GrainTape: % is unchanged, because %.".format(path, problem).error;
		action.value
	}
}
