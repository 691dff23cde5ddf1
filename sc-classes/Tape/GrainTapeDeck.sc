// Keeps a tape's parts alive on the server, through Cmd-period, reboots and the loss of any.
GrainTapeDeck {
	var <server, <dur, <numChannels, <storage, <recorder, feed, <loop;
	var <isFreed = false, <>inputLatency = 0;
	// The file whose sound it holds, and a count of the changes to its sound.
	var file, <version = 0;
	var groupID, <needsRecorder = false, isReady = false, wasRecording = false;
	var jobs, turn = 0, watcher;

	*new { |server, dur, numChannels| ^super.newCopyArgs(server, dur, numChannels).init }

	init {
		jobs = List.new;
		storage = GrainTapeStorage(server, { |part| this.lost(part) });
		storage.renew(this.numFrames, numChannels);
		recorder = GrainTapeRecorder(server, storage, { version = version + 1 });
		feed = GrainTapeFeed(storage, { this.soon { this.check } });
		[ServerTree, ServerQuit].do(_.add(this, server));
		// For what gives no notice: a new allocator, the freeing of an input's bus, or drift.
		watcher = SkipJack({ this.check }, 0.1, name: "GrainTape", clock: SystemClock)
	}

	numFrames { ^(dur * storage.sampleRate).round.asInteger.max(1) }

	buffer { ^this.mended.buffer }

	headBus { ^this.mended.headBus }

	input { ^feed.input }

	isWatched { ^GranaryView.isWatching(storage.buffer) }

	isPlayed { ^this.dependants.any { |each| each.tryPerform(\playsTape) == true } }

	isRecording { ^feed.input.notNil and: { recorder.isFrozen.not } }

	// In these, `time` is in the seconds of thisThread, or nil for now.

	record { |newInput, time|
		this.interrupt;
		if(recorder.isFrozen.not) { this.run(time, newInput) };
		this.changeInput(newInput, time)
	}

	recordOneLap { |newInput, time|
		var lapInput = newInput ? feed.input, options = this.phaseOptions(lapInput);
		this.interrupt;
		options[\startsInput] = newInput.notNil and: { newInput.waitsForSound.not };
		if(time.isNil) { recorder.prepare(\lap, options) } {
			options[\wait] = lapInput.lateness(inputLatency, storage.sampleRate);
			recorder.order(\lap, time, options)
		};
		file = nil;
		if(newInput.isNil) { this.update } { this.changeInput(newInput, time) }
	}

	recordLoop { |beats, newInput, quant, clock|
		loop = loop ?? { GrainTapeLoop(this) };
		this.needRecorder;
		loop.record(beats, newInput, quant, clock)
	}

	recordPass { |newInput, newInputTime, time, options|
		recorder.order(\lap, time, options);
		this.changeInput(newInput, newInputTime)
	}

	freeze { |time| this.interrupt.recorder.order(\stop, time) }

	unfreeze { |time|
		feed.input !? { file = nil };
		this.interrupt.run(time, feed.input)
	}

	run { |time, source| recorder.order(\run, time, this.phaseOptions(source)) }

	// A new layer goes where the loop is playing, and so leaves the old ones in time.
	phaseOptions { |source|
		var lag = source !? (_.lateness(inputLatency, storage.sampleRate)) ? 0;
		if(loop.notNil) { ^(isInPhase: true, lag: lag) };
		// The first layer was a block late too, unless it was the hardware's.
		^(isInPhase: recorder.overdub > 0 and: { this.isPlayed },
			lag: if(lag > server.options.blockSize) { lag } { 0 })
	}

	interrupt {
		wasRecording = feed.isPlaying and: { recorder.isFrozen.not };
		loop !? (_.forgetPass)
	}

	changeInput { |newInput, time|
		// In s.bind, the messages that prepare it must not wait for the bundle's time.
		if(server.addr.hasBundle) { ^this.soon { this.changeInput(newInput, time) } };
		feed.take(newInput, time);
		if(newInput.isNil) { feed.release(time); ^this };
		file = nil;
		time !? { newInput.startPattern };
		if(isReady and: newInput.isLoaded and: { newInput.fits(numChannels) }) { ^this.startNodes };
		this.needRecorder.update
	}

	// For a head, even with no input.
	needRecorder { needsRecorder = true }

	resize { |newDur, channels|
		this.endLoop.setSize(newDur, channels);
		if(server.serverRunning) { GrainTapeJob.resize(this) }
	}

	fitLoop { |frames, beats|
		file = nil;
		this.setSize(frames / storage.sampleRate, numChannels);
		GrainTapeJob.fitLoop(this, beats)
	}

	clear {
		#file, version = [nil, version + 1];
		GrainTapeJob.clear(this)
	}

	// The file is a closed SoundFile. Reading the one that it holds changes nothing.
	read { |newFile, action, takesItsSize|
		var stamp = [newFile.path, File.mtime(newFile.path), File.fileSize(newFile.path)];
		var size = if(takesItsSize) { [newFile.duration, newFile.numChannels] };
		size = size ?? { [dur, numChannels] };
		this.freeze;
		if(file.notNil and: { file.value == (stamp ++ size) }) {
			^GrainTapeJob(this, { |job| job.end; action.value(newFile.path) }, { action.value })
		};
		this.endLoop.setSize(*size);
		file = newFile -> (stamp ++ size);
		GrainTapeJob.read(this, newFile, { |path|
			path ?? { file = nil };
			action.value(path)
		})
	}

	endLoop {
		loop.free;
		loop = nil
	}

	setSize { |newDur, channels|
		#dur, numChannels = [newDur, channels];
		this.buffer.numFrames_(this.numFrames).numChannels_(channels)
	}

	hasItsSize { ^[storage.numFrames, storage.numChannels] == [this.numFrames, numChannels] }

	// A job is about to give the buffer that size.
	takeSize { |loopBeats|
		if(storage.numChannels != numChannels) { feed.release(nil, 0) };
		storage.reshape(this.numFrames, numChannels);
		recorder.expect(loopBeats);
		version = version + 1;
		GrainTape.prAnnounce
	}

	// Jobs run one at a time, in order, and no node starts meanwhile.
	addJob { |job|
		isReady = false;
		jobs.add(job);
		if(jobs.size == 1) { job.start }
	}

	afterJobs { |function|
		if(jobs.isEmpty) { ^function.value };
		GrainTapeJob(this, { |job| job.end; function.value }, function)
	}

	jobEnded { |job|
		jobs.remove(job);
		case
		{ jobs.notEmpty } { jobs.first.start }
		{ isFreed } { this.fadeAndRelease }
		{ this.update }
	}

	// A file that is being written is finished first, and then the readers fade out.
	free {
		if(isFreed) { ^this };
		isFreed = true;
		this.endLoop;
		// The input ends first, since the next line may free a buffer that it plays.
		feed.take(nil).release(nil, GrainTapeFeed.quickFadeTime);
		if(jobs.isEmpty) { this.fadeAndRelease }
	}

	// The head stays parked until the sound is gone, or its readers would start again.
	fadeAndRelease {
		recorder.park {
			if(needsRecorder and: { storage.isWhole } and: { server.serverRunning }) {
				storage.leaveSilence;
				GranaryServer.afterSync(server, { this.release }, { this.release })
			} {
				this.release
			}
		}
	}

	release {
		this.changed(\free);
		this.endNodes;
		watcher.stop;
		recorder.free;
		[ServerTree, ServerQuit].do(_.remove(this, server));
		storage.free;
		GrainTape.prAnnounce
	}

	endNodes {
		groupID !? { GranaryServer.sendQuietly(server, ["/n_free", groupID]) };
		this.forgetNodes
	}

	forgetNodes {
		#groupID, isReady, wasRecording = [nil, false, false];
		[recorder, feed].do(_.forget)
	}

	// Asks, because the group may have been made since the tree was cleared.
	doOnServerTree {
		var known = groupID;
		isReady = false;
		GranaryServer.withTree(server, { |tree|
			if(known == groupID and: { tree.includes(known).not }) { this.forgetNodes };
			this.update
		})
	}

	doOnServerQuit {
		[storage, recorder, feed].do(_.serverQuit);
		loop !? (_.cmdPeriod);
		this.forgetNodes
	}

	// Stops writing at once, since the number may be given out again by the very next line.
	lost { |part|
		this.endNodes;
		jobs.do(_.halt);
		if(part == \buffer and: { isFreed.not } and: { server.serverRunning }) {
			"GrainTape: its buffer was freed or replaced, so it takes %."
			.format(if(file.isNil) { "a blank one" } { "another and reads its file again" }).postln;
			recorder.tapeWiped
		};
		this.soon { this.update }
	}

	soon { |function| SystemClock.sched(0, { function.value; nil }) }

	mended {
		if(storage.isDamaged) { this.update };
		^storage
	}

	check {
		recorder.checkParking;
		if(feed.input.notNil and: { feed.input.isStale }) {
			feed.release;
			if(feed.input.canBeRebuilt) { this.update }
		};
		if(storage.isWhole.not) { this.update };
		if(loop.notNil and: { groupID.notNil }) { loop.remind }
	}

	// Makes whatever is missing on the server. Only the latest call starts nodes.
	update {
		var thisTurn = turn = turn + 1, blanks = storage.blanks;
		isReady = false;
		if(isFreed or: { server.serverRunning.not }) { ^this };
		if(server.addr.hasBundle and: { storage.isDamaged.not }) { ^this.soon { this.update } };
		if(storage.renew(this.numFrames, numChannels)) { GrainTape.prAnnounce };
		if(storage.blanks != blanks) { this.readAgain };
		if(jobs.notEmpty) { ^this };
		if(this.hasItsSize.not) { ^GrainTapeJob.resize(this) };
		if(needsRecorder) { recorder.load };
		feed.load(numChannels);
		GranaryServer.afterSync(server, {
			if(thisTurn == turn) {
				isReady = needsRecorder and: { jobs.isEmpty } and: { storage.isWhole };
				if(isReady and: { isFreed.not }) { this.startNodes }
			}
		})
	}

	readAgain {
		var path = file !? { file.key.path }, header = path !? GrainTapeFiles.header(_);
		version = version + 1;
		file = nil;
		case
		{ header.notNil } { this.read(header, nil, false) }
		{ path.notNil } { "GrainTape: % is gone, so the tape is blank.".format(path).warn }
	}

	// The root's head comes before every group.
	startNodes {
		var messages = [], time, ofInput;
		if(groupID.isNil) {
			groupID = server.nextNodeID;
			messages = [["/g_new", groupID, 0, 0]]
		};
		#time, ofInput = feed.start(groupID, recorder.isInLap, loop.notNil, wasRecording);
		storage.send(nil, *messages ++ if(time.isNil) { ofInput } ++ recorder.start(groupID));
		time !? { storage.send(time, *ofInput) }
	}
}
