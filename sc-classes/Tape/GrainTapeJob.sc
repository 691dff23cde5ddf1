// Work on a tape's whole sound, which the server does off its audio thread. Each step is taken
// only while every buffer that it would touch is still ours.
GrainTapeJob {
	var <deck, work, onFailure, <server, <storage, <buffer, claims;
	var isHalted = false, isOver = false;

	*new { |deck, work, onFailure|
		var job = super.newCopyArgs(deck, work, onFailure, deck.server, deck.storage, deck.buffer);
		deck.addJob(job);
		^job
	}

	*clear { |deck| ^this.new(deck, { |job| job.whenUnread { job.buffer.zero; job.end } }) }

	// Keeps the buffer's number, and as much of the newest sound as fits.
	*resize { |deck|
		^this.new(deck, { |job|
			var before = job.storage.numFrames;
			case
			// An earlier job has already gone to the latest size.
			{ deck.hasItsSize } { job.end }
			{ deck.needsRecorder.not } { job.makeBlank(0) }
			{
				job.whenUnread {
					job.replace(\unroll, job.buffer, job.storage.placeBus.index, 0, {
						deck.recorder.placeHead(min(before, job.storage.numFrames) - 1, true)
					})
				}
			}
		}, { |problem| "GrainTape: its sound was not kept, because %.".format(problem).postln })
	}

	// The file is a closed SoundFile.
	*read { |deck, file, action|
		^this.new(deck, { |job|
			var fitting = (deck.dur * file.sampleRate).round.asInteger, fits;
			// Some frames more, for the resampler's filter.
			var sound = job.scratch(min(file.numFrames, fitting + 256), file.numChannels);
			fits = file.numFrames <= fitting;
			if(fits.not) {
				"GrainTape: % lasts % s, so only its first % s fit."
				.format(file.path.basename, file.duration.round(0.01), deck.dur).postln
			};
			sound.allocRead(file.path, 0, sound.numFrames);
			deck.needRecorder;
			job.whenUnread {
				job.replace(\resample, sound, 0, 0, {
					var frames = job.storage.numFrames;
					var length = (file.duration * job.storage.sampleRate).round.clip(1, frames);
					deck.recorder.placeHead(length - 1, fits.not or: { length < frames })
				}, { action.value(file.path) })
			}
		}, { |problem|
			"GrainTape: % was not read, because %.".format(file.path, problem).error;
			action.value
		})
	}

	// The loop plays on meanwhile, and moves to its new sound between two blocks.
	*fitLoop { |deck, beats|
		^this.new(deck, { |job|
			var oldBeats = deck.recorder.loopBeats;
			case
			{ oldBeats == 0 } { job.whenUnread { job.makeBlank(beats) } }
			{ oldBeats == beats and: { deck.hasItsSize } } { job.end }
			{ job.replace(\refit, job.buffer, beats / oldBeats, beats) }
		})
	}

	// The message that gives a buffer new samples. src/ugens/tape/commands.rs has the arguments.
	*generateMessage { |task, target, source ... arguments|
		var code = #[\resample, \unroll, \refit, \findHits].indexOf(task);
		^["/b_gen", target.asControlInput, "granary", source.asControlInput, code] ++ arguments
	}

	start { this.step(work).value(this) }

	// A buffer that lasts as long as the job.
	scratch { |numFrames, numChannels|
		var scratch = Buffer(server, numFrames, numChannels);
		claims = claims.add(GranaryClaim(scratch, { this.halt }));
		^scratch
	}

	// Lets the recorder and the readers fade out. They start again once the deck has no jobs left.
	whenUnread { |function| deck.recorder.park(this.step(function)) }

	generate { |task, target, source, argument, function|
		server.sendMsg(*GrainTapeJob.generateMessage(
			task, target, source, storage.numFrames, storage.numChannels, argument
		));
		GranaryServer.afterSync(server, this.step(function), { this.fail("the server quit") })
	}

	// Gives the tape the deck's size and a new sound, and ends the job.
	replace { |task, source, argument, beats, beforeEnd, afterEnd|
		deck.takeSize(beats);
		this.generate(task, buffer, source, argument, {
			beforeEnd.value;
			this.end;
			afterEnd.value
		})
	}

	makeBlank { |beats|
		deck.takeSize(beats);
		storage.allocate;
		deck.recorder.placeHead(-1, false);
		this.end
	}

	halt { isHalted = true }

	end {
		if(isOver) { ^this };
		isOver = true;
		claims.do(_.free);
		deck.jobEnded(this)
	}

	fail { |problem|
		if(isOver) { ^this };
		this.end;
		onFailure.value(problem)
	}

	step { |function|
		^{ |... arguments|
			var isSound = storage.isWhole and: { claims.asArray.every(_.isHeld) };
			case
			{ server.serverRunning.not } { this.fail("the server quit") }
			{ isHalted or: { isSound.not } } { this.fail("the tape's buffer was freed") }
			// The jobs behind this one must not wait for ever.
			{ try { function.valueArray(arguments) } { |error| this.fail(error.what) } }
		}
	}
}
