// The jobs that change a tape's sound all at once.
GrainTapeEdits {

	*clear { |deck|
		GrainTapeJob(deck, { |job| job.whenUnread { job.buffer.zero; job.end } })
	}

	// Keeps the buffer's number, and as much of the newest sound as fits.
	*resize { |deck|
		GrainTapeJob(deck, { |job|
			var frames = deck.numFrames, channels = deck.numChannels, storage = job.storage;
			var reload = { |sound|
				job.whenUnread {
					deck.endNodes;
					storage.allocate(frames, channels);
					GrainTape.prAnnounce;
					if(sound.isNil) { job.end } {
						GrainTapeLoader(job, sound, max(0, sound.numFrames - frames))
					}
				}
			};
			case
			// An earlier job has already gone to the latest size.
			{ [storage.numFrames, storage.numChannels] == [frames, channels] } { job.end }
			{ deck.needsRecorder.not } { reload.value }
			{
				job.whenStill {
					GrainTapeSnapshot(job, { |copy| copy.fadeIn { reload.value(copy.buffer) } })
				}
			}
		}, { |problem| "GrainTape: its sound was not kept, because %.".format(problem).postln })
	}

	// The file is a closed SoundFile.
	*read { |deck, file, action|
		GrainTapeJob(deck, { |job|
			var fitting = (deck.dur * file.sampleRate).ceil.asInteger;
			// A few frames more, for the interpolation.
			var sound = job.scratch(min(file.numFrames, fitting + 4), file.numChannels);
			if(file.numFrames > fitting) {
				"GrainTape: % lasts % s, so only its first % s fit."
				.format(file.path.basename, file.duration.round(0.01), deck.dur).postln
			};
			sound.sampleRate_(file.sampleRate).allocRead(file.path, 0, sound.numFrames);
			job.whenUnread { GrainTapeLoader(job, sound, 0, { action.value(file.path) }) }
		}, { |problem|
			"GrainTape: % was not read, because %.".format(file.path, problem).error;
			action.value
		})
	}
}
