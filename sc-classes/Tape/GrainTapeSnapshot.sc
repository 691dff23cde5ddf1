// A copy of a whole tape at one moment, oldest frame first, made while the recorder runs on.
GrainTapeSnapshot {
	const mostTries = 5, mostSamplesInAMessage = 1024;

	var job, action, server, frames, channels, ring, <buffer;
	// Whether the recorder had no time to join the newest sound to the oldest.
	var <isCut;

	*new { |job, action| ^super.newCopyArgs(job, action, job.server).init }

	init {
		#frames, channels = [job.storage.numFrames, job.storage.numChannels];
		#ring, buffer = { job.scratch(frames, channels).alloc } ! 2;
		this.take(mostTries)
	}

	// What is recorded during the copying is copied again, once it is known how much that was.
	take { |tries|
		job.withHead { |before|
			this.copyFrames(job.buffer, 0, ring, 0, frames);
			job.withHead { |newest, endsInStep|
				var moved = (newest - before + server.options.blockSize) % frames;
				this.spans(newest + 1 - moved, moved).pairsDo { |start, count|
					this.copyFrames(job.buffer, start, ring, start, count)
				};
				isCut = endsInStep or: { newest != before };
				job.withHead { |after|
					var wasLapped = (after - newest) % frames + moved > frames;
					if(wasLapped and: { tries > 1 }) { this.take(tries - 1) } {
						this.unroll(newest)
					}
				}
			}
		}
	}

	unroll { |newest|
		var done = 0;
		this.spans(newest + 1, frames).pairsDo { |start, count|
			this.copyFrames(ring, start, buffer, done, count);
			done = done + count
		};
		job.withHead { action.value(this) }
	}

	fadeIn { |function, from = 0|
		var length = (GrainTapeRecorder.fadeTime * job.storage.sampleRate).ceil.asInteger;
		var count = min(length * channels - from, mostSamplesInAMessage);
		if(count <= 0) { ^function.value };
		job.ask(["/b_getn", buffer.bufnum, from, count], '/b_setn', [buffer.bufnum], { |reply|
			buffer.setn(from, reply.drop(4).collect { |sample, index|
				sample * sin((from + index div: channels) + 1 / length * 0.5pi).squared
			});
			this.fadeIn(function, from + count)
		})
	}

	// Starts and lengths, for frames that may go round the end.
	spans { |start, count|
		var first = min(count, frames - (start % frames));
		^[start % frames, first, 0, count - first]
	}

	copyFrames { |from, start, to, offset, count|
		if(count > 0) { from.copyData(to, offset, start, count) }
	}
}
