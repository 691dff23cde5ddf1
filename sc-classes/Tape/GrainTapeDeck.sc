// Keeps a tape's parts alive on the server, through Cmd-period, reboots and the loss of any.
GrainTapeDeck {
	const crossfadeTime = 0.02, quickFadeTime = 0.002;

	var <server, <dur, <numChannels, <storage, <recorder, <parker, <isFreed = false;
	// An input plays on until the one that replaces it is ready.
	var <input, playingInput;
	var <groupID, <needsRecorder = false, jobs, turn = 0, watcher;

	*new { |server, dur, numChannels| ^super.newCopyArgs(server, dur, numChannels).init }

	init {
		jobs = List.new;
		storage = GrainTapeStorage(server, { |part| this.lost(part) });
		storage.renew(this.numFrames, numChannels);
		recorder = GrainTapeRecorder(server, storage);
		parker = GrainTapeParker(server);
		[ServerTree, ServerQuit].do(_.add(this, server));
		// For what gives no notice: a new allocator, or the freeing of an input's bus.
		watcher = SkipJack({ this.check }, 0.1, name: "GrainTape", clock: SystemClock)
	}

	numFrames { ^(dur * storage.sampleRate).round.asInteger }

	buffer { ^this.mended.buffer }

	headBus { ^this.mended.headBus }

	isWatched { ^GrainView.isWatching(storage.buffer) }

	input_ { |newInput|
		this.takeInput(newInput);
		if(input.isNil) { this.releaseInput } { this.needRecorder.update }
	}

	// For a head, even with no input.
	needRecorder { needsRecorder = true }

	resize { |newDur, channels|
		#dur, numChannels = [newDur, channels];
		this.buffer.numFrames_(this.numFrames).numChannels_(channels);
		if(server.serverRunning) { GrainTapeEdits.resize(this) }
	}

	// Jobs run one at a time, in order, and no node starts meanwhile.
	addJob { |job|
		jobs.add(job);
		if(jobs.size == 1) { job.start }
	}

	jobEnded { |job|
		jobs.remove(job);
		case
		{ jobs.notEmpty } { jobs.first.start }
		{ isFreed } { storage.free }
		{ this.update }
	}

	free {
		if(isFreed) { ^this };
		isFreed = true;
		this.input = nil;
		this.endNodes.unpark;
		watcher.stop;
		recorder.free;
		[ServerTree, ServerQuit].do(_.remove(this, server));
		this.changed(\free);
		// A file that is being written is finished first.
		if(jobs.isEmpty) { storage.free };
		GrainTape.prAnnounce
	}

	endNodes {
		groupID !? { GranaryServer.sendQuietly(server, ["/n_free", groupID]) };
		this.forgetNodes
	}

	unpark {
		var messages = parker.release;
		if(messages.notEmpty) { GranaryServer.sendQuietly(server, *messages) }
	}

	forgetNodes {
		groupID = nil;
		recorder.forget;
		this.dropPlayingInput
	}

	// Asks, because the group may have been made since the tree was cleared.
	doOnServerTree {
		var known = groupID;
		GranaryServer.withTree(server, { |tree|
			if(known == groupID and: { tree.includes(known).not }) { this.forgetNodes };
			this.update
		})
	}

	doOnServerQuit {
		[storage, recorder, parker, input, playingInput].do { |part| part !? (_.serverQuit) };
		this.forgetNodes
	}

	// Stops writing at once, since the number may be given out again by the very next line.
	lost { |part|
		if(isFreed.not) { this.endNodes.unpark };
		jobs.do(_.halt);
		if(part == \buffer and: { isFreed.not } and: { server.serverRunning }) {
			"GrainTape: its buffer was freed or replaced, so it takes a blank one.".postln;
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
		if(input.notNil and: { input.isStale }) {
			this.releaseInput;
			if(input.canBeRebuilt) { this.update }
		};
		if(storage.isWhole.not) { this.update }
	}

	// Makes whatever is missing on the server. Only the latest call starts nodes.
	update {
		var thisTurn = turn = turn + 1;
		if(isFreed or: { server.serverRunning.not }) { ^this };
		if(storage.renew(this.numFrames, numChannels)) { GrainTape.prAnnounce };
		if(jobs.notEmpty) { ^this };
		if([storage.numFrames, storage.numChannels] != [this.numFrames, numChannels]) {
			^GrainTapeEdits.resize(this)
		};
		if(needsRecorder) { recorder.load };
		if(input !== playingInput) { this.loadInput };
		GranaryServer.afterSync(server, {
			var isReady = isFreed.not and: { jobs.isEmpty } and: { storage.isWhole };
			if(thisTurn == turn and: isReady) {
				if(needsRecorder) { this.startNodes } { this.unpark }
			}
		})
	}

	loadInput {
		// After a reboot, waking moves a proxy to another bus.
		input.wake;
		if(input.canBeRebuilt.not) { ^this };
		if(input.isStale or: { input.numChannels != numChannels }) {
			this.takeInput(try { input.rebuilt(numChannels) } { |error|
				error.errorString.postln;
				nil
			})
		};
		if(input.isNil) { this.releaseInput } { input.load }
	}

	takeInput { |newInput|
		if(input !== playingInput) { input.free };
		input = newInput;
		input !? { input.watch { this.releaseInput; this.soon { this.check } } }
	}

	// The root's head comes before every group.
	startNodes {
		// A recorder that is starting makes its own fade.
		var isRunning = playingInput.notNil and: { recorder.isRunning };
		var fadeTime = if(isRunning) { crossfadeTime } { quickFadeTime };
		var messages = [];
		if(groupID.isNil) {
			groupID = server.nextNodeID;
			messages = [["/g_new", groupID, 0, 0]]
		};
		if(input !== playingInput and: { input.isStale.not }) {
			messages = messages ++ this.dropPlayingInput(fadeTime);
			messages = messages.add(input.start(groupID, storage.inputBus, fadeTime));
			playingInput = input
		};
		GranaryServer.sendQuietly(server, *messages ++ recorder.start(groupID) ++ parker.release)
	}

	releaseInput {
		playingInput !? { GranaryServer.sendQuietly(server, *this.dropPlayingInput(crossfadeTime)) }
	}

	dropPlayingInput { |fadeTime|
		var old = playingInput ?? { ^[] };
		playingInput = nil;
		if(old !== input) { old.free };
		^old.release(fadeTime)
	}
}
