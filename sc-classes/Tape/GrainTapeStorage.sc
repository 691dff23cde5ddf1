// A tape's buffer and buses. Whatever something else frees is replaced, and never touched again.
GrainTapeStorage {
	var server, onLoss, claims, responder;
	// The buffer's shape on the server, or nil while it has none there.
	var <numFrames, <numChannels;
	// How often the sound has been lost, to a reboot or with the buffer.
	var <isDamaged = false, allocations = 0, <blanks = 0;

	*new { |server, onLoss| ^super.newCopyArgs(server, onLoss, IdentityDictionary.new) }

	buffer { ^claims[\buffer].object }

	headBus { ^claims[\head].object }

	// The input's channels, then one that is above 0 while there is an input to record, and two
	// for impulses that mark the very sample of a command and of a beat.
	inputBus { ^claims[\input].object }

	// Where the recorder and the player have got to. It outlives them, so the next can carry on.
	placeBus { ^claims[\place].object }

	isWhole { ^claims.every(_.isHeld) and: { isDamaged.not } }

	// Takes whatever is missing, and returns whether there was any.
	renew { |frames, channels|
		var wasWhole = claims.notEmpty and: { this.isWhole }, blankBus = GrainTapeRecorder.blankBus;
		this.claim(\buffer, { this.newBuffer(frames, channels) });
		this.claim(\head, { Bus.audio(server, 1) });
		this.claim(\input, { Bus.audio(server, (numChannels ? channels) + 3) });
		this.claim(\place, { Bus.control(server, blankBus.size).setn(blankBus) });
		if(numFrames.isNil) {
			this.reshape(frames, channels).allocate;
			this.placeBus.setn(blankBus);
			blanks = blanks + 1
		};
		isDamaged = false;
		^wasWhole.not
	}

	// Names the shape that the buffer is about to take. Nothing may be writing the input bus.
	reshape { |frames, channels|
		#numFrames, numChannels = [frames, channels];
		if(this.inputBus.numChannels != (channels + 3)) {
			claims[\input].free;
			this.claim(\input, { Bus.audio(server, channels + 3) })
		};
		this.buffer.numFrames_(frames).numChannels_(channels).sampleRate_(this.sampleRate)
	}

	// Makes the buffer blank.
	allocate {
		this.buffer.alloc;
		allocations = allocations + 1;
		GranaryServer.afterSync(server, { allocations = allocations - 1 }, { allocations = 0 })
	}

	// For nodes that may be gone. `time` is in the seconds of thisThread, or nil for now.
	send { |time ... messages|
		var delay = if(time ? -inf > thisThread.seconds) { time - thisThread.seconds };
		if(server.serverRunning and: { messages.notEmpty }) {
			server.sendBundle(delay, #["/error", -1], *messages.add(#["/error", -2]))
		}
	}

	sampleRate { ^server.sampleRate ? server.options.sampleRate ? 48000 }

	serverQuit { numFrames = numChannels = nil }

	// For a buffer that was freed or replaced by its number, which goes past the allocator. The
	// number is given back only if it is empty, and only once the tape cannot get it again.
	abandonBuffer { |isEmpty|
		var old = this.buffer;
		if(claims[\buffer].isHeld.not) { ^this };
		claims[\buffer].lose;
		if(isEmpty) {
			this.claim(\buffer, { this.newBuffer(old.numFrames, old.numChannels) });
			server.bufferAllocator.free(old.bufnum)
		}
	}

	// Notes that read the tape may last a while yet. A short silence in its place keeps them from
	// warning of a missing buffer, until the number is used again.
	leaveSilence {
		var frames = max(4096, 4 * server.options.blockSize);
		responder.free;
		server.sendMsg("/b_alloc", this.buffer.bufnum, frames, numChannels ? 1);
		claims[\buffer].free(false)
	}

	free {
		responder.free;
		// Whatever is mapped to the bus next would start with a frame number as its value.
		if(claims[\place].isHeld and: { server.serverRunning }) { this.placeBus.setAll(0) };
		claims.do(_.free)
	}

	claim { |key, make|
		if(claims[key].isNil or: { claims[key].isHeld.not }) {
			claims[key] = GranaryClaim(make.value, { this.lost(key) })
		}
	}

	lost { |key|
		isDamaged = true;
		onLoss.value(key)
	}

	newBuffer { |frames, channels|
		var buffer = Buffer(server, frames, channels);
		numFrames = numChannels = nil;
		responder.free;
		responder = OSCFunc({ |reply|
			var isFreed = reply[1] == '/b_free';
			var isReplaced = reply[1].asString.beginsWith("/b_alloc");
			if(allocations == 0 and: { numFrames.notNil } and: { isFreed or: isReplaced }) {
				this.abandonBuffer(isFreed)
			}
		}, '/done', server.addr.recover, argTemplate: [nil, buffer.bufnum]).permanent_(true);
		^buffer
	}
}
