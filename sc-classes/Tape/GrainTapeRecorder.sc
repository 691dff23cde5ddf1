// The synth that writes a tape, and whether it should be running.
//
// It keeps three values on the place bus: the head; the frames written beyond the head, which
// are none after a clean stop; and the blocks left of a single lap, or -1.
GrainTapeRecorder {
	const <fadeTime = 0.005, lookAhead = 0.01, followerDecay = 0.99998;

	var server, storage, nodeID, responder, loadedChannels;
	var <isFrozen = false, <overdub = 0, isHeld = false, <isRunning = false;
	// nil, \due or \running. Laps are numbered, so that word of an old one cannot end the next.
	var lap, lapNumber = 0;

	*new { |server, storage| ^super.newCopyArgs(server, storage).init }

	init {
		responder = OSCFunc({ |reply|
			if(reply[1] == nodeID) { this.hear(*reply.drop(3)) }
		}, '/granary_tape', server.addr).permanent_(true)
	}

	isFrozen_ { |flag|
		isFrozen = flag;
		lap = nil;
		this.send(this.setMessage, this.lapMessage(-1))
	}

	overdub_ { |gain|
		overdub = gain;
		this.send(["/n_set", nodeID, \overdub, gain])
	}

	// From the next start.
	recordOneLap {
		isFrozen = false;
		lap = \due;
		lapNumber = lapNumber + 1
	}

	cancelLap { lap !? { this.isFrozen = false } }

	// Stops it until the next start, without freezing the tape.
	hold {
		isHeld = true;
		this.send(this.setMessage)
	}

	load {
		var channels = storage.numChannels;
		if(loadedChannels == channels) { ^this };
		GranaryServer.def(this.defName, { this.graph(channels) }).doSend(server);
		loadedChannels = channels
	}

	// The messages that start it, or bring it up to date.
	start { |groupID|
		var messages = [];
		isHeld = false;
		if(nodeID.isNil) {
			nodeID = server.nextNodeID;
			messages = messages.add([
				"/s_new", this.defName, nodeID, 1, groupID, \buffer, storage.buffer.bufnum,
				\frames, storage.numFrames, \in, storage.inputBus.index,
				\out, storage.headBus.index, \place, storage.placeBus.index,
				\overdub, overdub, \lapBlocks, this.lapBlocks
			])
		};
		if(lap.isNil) { messages = messages.add(this.lapMessage(-1)) };
		if(lap == \due) { messages = messages.add(this.lapMessage(this.lapBlocks)) };
		lap = lap !? \running;
		^messages.add(this.setMessage)
	}

	end {
		this.send(["/n_free", nodeID]);
		this.forget
	}

	forget { nodeID = nil }

	// A lap that was under way starts again.
	tapeWiped { lap = lap !? \due }

	serverQuit {
		nodeID = loadedChannels = nil;
		this.tapeWiped
	}

	free { responder.free }

	hear { |isOurBuffer, frames, endedLap|
		if(isOurBuffer == 0) { ^storage.abandonBuffer(frames == 0) };
		if(lap == \running and: { endedLap == lapNumber }) { this.isFrozen = true }
	}

	send { |... messages| nodeID !? { GranaryServer.sendQuietly(server, *messages) } }

	setMessage {
		isRunning = (isFrozen or: isHeld).not;
		^["/n_set", nodeID, \run, isRunning.binaryValue, \lapNumber, lapNumber]
	}

	lapMessage { |blocks| ^["/c_set", storage.placeBus.index + 2, blocks] }

	// Short of the lap's own beginning by the closing fade, and by the block that it starts in.
	lapBlocks {
		var frames = storage.numFrames - (fadeTime * storage.sampleRate);
		^max(1, (frames / server.options.blockSize).floor - 1)
	}

	defName { ^"granary_tape_recorder_%".format(storage.numChannels) }

	graph { |channels|
		var buffer = \buffer.ir, in = \in.ir, out = \out.ir, place = \place.ir;
		var differences = [BufFrames.kr(buffer) - \frames.ir, BufChannels.kr(buffer) - channels];
		var isOurs = differences.abs.sum < 0.5;
		var target = Select.kr(isOurs, [SafeLocalBuf(8, channels), buffer]);
		var last, beyond, blocksLeft, isLapOver, isInLap, run, isRunning;
		var overlap, start, old, signals, head;

		#last, beyond, blocksLeft = In.kr(place, 3);
		isLapOver = blocksLeft.abs < 0.5;
		// A lap that has begun is finished, even if its input ends.
		isInLap = InRange.kr(blocksLeft, 1, \lapBlocks.ir - 1);
		run = max(In.ar(in + channels), isInLap) * (\run.kr * (1 - isLapOver));
		// Never at the first sample, so that it always fades in.
		run = run * (1 - Impulse.ar(0));
		isRunning = A2K.kr(run) > 0;
		// Cmd-period cuts a running recorder off with a step, so the next fades in over its end.
		overlap = (beyond > 0) * (fadeTime * SampleRate.ir).ceil;
		start = (last >= 0) * ((last + beyond - overlap) % \frames.ir + 1);

		old = this.level(this.soundAhead(channels, target, InFeedback.ar(out)));
		// Only now, so that the old sound and the new do not both need wire buffers.
		signals = In.ar(in <! A2K.kr(old), channels);
		head = CircularRec.ar(signals, target, run, this.oldGain(old, signals), fadeTime, start);

		Out.ar(out, head);
		ReplaceOut.kr(place, [
			A2K.kr(head),
			isRunning * (BlockSize.ir - 1).max(1) + (1 - SetResetFF.kr(isRunning) * overlap),
			blocksLeft - (isRunning * (blocksLeft > 0))
		]);
		SendReply.kr(max(isLapOver, 1 - isOurs), '/granary_tape', [
			isOurs, BufFrames.kr(buffer), \lapNumber.kr
		]);
		FreeSelf.kr(1 - isOurs)
	}

	soundAhead { |channels, buffer, head|
		^BufRd.ar(channels, buffer, head + (lookAhead * SampleRate.ir + BlockSize.ir), 1, 1)
	}

	level { |signals| ^PeakFollower.ar(signals.asArray.abs.reduce(\max), followerDecay) }

	// Turns the old sound down where the sum would pass 1, but never to a peak of less than a half.
	oldGain { |oldLevel, signals|
		var room = max(1 - this.level(signals), 0.5);
		^min(LagUD.ar(room / max(oldLevel, room), 0.1, lookAhead), \overdub.kr.lag(0.05))
	}
}
