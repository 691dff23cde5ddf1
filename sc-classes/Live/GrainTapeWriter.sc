// Saves a tape, oldest sample first. The file takes its name only once it is whole.
GrainTapeWriter {
	var deck, path, action, server, headerFormat, partPath, copy;

	*new { |deck, path, action| ^super.newCopyArgs(deck, path, action, deck.server).start }

	start {
		GranaryServer.require(server, GrainTape.name);
		if(path.isString.not) { this.refuse("give a path, such as \"~/tape.wav\"") };
		if(server.isLocal.not) { this.refuse("the server is on another machine, so use t.buffer.write there") };
		path = path.standardizePath.absolutePath;
		headerFormat = (wav: "wav", aif: "aiff", aiff: "aiff", flac: "flac", caf: "caf")[path.splitext[1].asString.toLower.asSymbol];
		if(headerFormat.isNil) { this.refuse("% must end in .wav, .aiff, .flac or .caf".format(path)) };
		if(File.type(path.dirname) == \not_found) { this.refuse("the folder % does not exist".format(path.dirname)) };
		if(File.type(path) == \directory) { this.refuse("% is a folder".format(path)) };
		partPath = path.dirname +/+ ".%.%.part".format(path.basename, UniqueID.next);
		this.unroll
	}

	refuse { |cause| Error("GrainTape: cannot write: %.".format(cause)).throw }

	// The head's frame once the server has caught up.
	withHead { |function|
		var bus = deck.placeBus.index;
		GranaryServer.afterSync(server, {
			if(deck.isFreed) { this.finish("the tape was freed first") } {
				GranaryServer.ask(server, ["/c_get", bus], '/c_set', [bus], { |reply| function.value(reply[2].asInteger) })
			}
		})
	}

	unroll {
		var tape = deck.buffer.bufnum, frames = deck.buffer.numFrames;
		copy = Buffer.alloc(server, frames, deck.numChannels);
		this.withHead { |head|
			var older = frames - head - 1;
			if(older > 0) { server.sendMsg("/b_gen", copy.bufnum, "copy", 0, tape, head + 1, older) };
			if(head >= 0) { server.sendMsg("/b_gen", copy.bufnum, "copy", older, tape, 0, head + 1) };
			this.withHead { |later|
				// A running recorder has overwritten the oldest frames meanwhile.
				var isStill = later == head and: { deck.isFrozen or: { head < 0 } };
				var spoilt = if(isStill) { 0 } { min((later - head) % frames + server.options.blockSize, frames) };
				if(spoilt > 0) { server.sendMsg("/b_fill", copy.bufnum, 0, spoilt * deck.numChannels, 0.0) };
				copy.write(partPath, headerFormat, if(headerFormat == "flac") { "int24" } { "float" });
				GranaryServer.afterSync(server, { this.moveIntoPlace(frames) })
			}
		}
	}

	moveIntoPlace { |frames|
		var file = SoundFile.openRead(partPath), isWhole = file.notNil and: { file.numFrames == frames };
		var move = if(thisProcess.platform.name == \windows) { ["cmd", "/c", "move", "/y"] } { ["mv", "-f"] };
		file !? { file.close };
		if(isWhole.not) { ^this.finish("the server could not write it all. Is the disk full or the folder read-only?") };
		(move ++ [partPath, path]).unixCmd({ |status| this.finish(if(status != 0) { "it could not be renamed" }) }, false)
	}

	finish { |problem|
		if(server.serverRunning) { copy.free };
		if(File.exists(partPath)) { File.delete(partPath) };
		problem !? { "GrainTape: % is unchanged, because %".format(path, problem).error };
		action.value(if(problem.isNil) { path })
	}
}
