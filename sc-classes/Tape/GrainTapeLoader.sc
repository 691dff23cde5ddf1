// Makes a tape hold just the sound of a buffer, at the tape's sample rate and channel count.
GrainTapeLoader {
	// Many synths each convert a part, which is that much faster than real time.
	const mostLaneChannels = 64;

	var job, sound, firstFrame, action, server, storage, rate, length;

	*new { |job, sound, firstFrame, action|
		^super.newCopyArgs(job, sound, firstFrame, action, job.server, job.storage).init
	}

	init {
		var frames = sound.numFrames - firstFrame;
		rate = sound.sampleRate / storage.sampleRate;
		length = (frames / rate).floor.asInteger.clip(1, storage.numFrames);
		job.deck.needRecorder.recorder.end;
		job.buffer.zero;
		if(rate == 1 and: { sound.numChannels == storage.numChannels }) {
			sound.copyData(job.buffer, 0, firstFrame, length);
			job.withHead { this.finish }
		} {
			GranaryServer.def(this.defName, { this.laneGraph }).doSend(server);
			job.withHead { this.convert }
		}
	}

	convert {
		var lanes = max(1, mostLaneChannels div: max(sound.numChannels, storage.numChannels));
		// So that each lane starts on a whole frame of both buffers.
		var tapeRate = storage.sampleRate.round.asInteger;
		var unit = tapeRate div: tapeRate.gcd(sound.sampleRate.round.asInteger);
		var span = (length / lanes / unit).ceil.asInteger * unit;
		var offsets = Array.series((length / span).ceil.asInteger, 0, span);
		job.groupID = server.nextNodeID;
		storage.placeBus.setn(#[-1, 0]);
		job.ask(["/g_new", job.groupID, 0, 0], '/n_end', [job.groupID], {
			// Cmd-period may have ended them early.
			job.withHead { |newest, isDone| if(isDone) { this.finish } { this.convert } }
		});
		GranaryServer.sendQuietly(server, *offsets.collect(this.laneMessage(_, span)))
	}

	laneMessage { |offset, span|
		^[
			"/s_new", this.defName, -1, 1, job.groupID, \from, sound.bufnum, \to, job.buffer.bufnum,
			\start, (offset * rate).round + firstFrame, \offset, offset, \rate, rate,
			\span, span, \left, length - offset, \doneBus, storage.placeBus.index + 1,
			\group, job.groupID
		]
	}

	defName { ^"granary_tape_lane_%_%".format(sound.numChannels, storage.numChannels) }

	laneGraph {
		var signals = PlayBuf.ar(sound.numChannels, \from.ir, \rate.ir, 1, \start.ir).asArray;
		var frame = Phasor.ar(0, 1, 0, inf), isDone = A2K.kr(frame) >= \span.ir;
		signals = GrainTapeInput.fit(signals * (frame < \left.ir), storage.numChannels);
		RecordBuf.ar(signals, \to.ir, \offset.ir, loop: 0);
		ReplaceOut.kr(\doneBus.ir, isDone);
		Free.kr(isDone, \group.ir)
	}

	// The head stands at the sound's end. Unless that leads into its start, as a whole tape's does,
	// the recorder is told of a step there, and so will fade in over it.
	finish {
		var isWholeTape = rate == 1 and: { sound.numFrames == storage.numFrames };
		var beyond = isWholeTape.not.binaryValue;
		storage.placeBus.setn([max(0, length - 1 - beyond), beyond]);
		job.groupID = nil;
		job.end;
		action.value
	}
}
