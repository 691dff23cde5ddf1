// A tape's buffer and buses. Whatever something else frees is replaced, and never touched again.
GrainTapeStorage {
	var server, onLoss, claims, responder;
	// The buffer's shape on the server, or nil while it has none there.
	var <numFrames, <numChannels;
	var <isDamaged = false, allocations = 0;

	*new { |server, onLoss| ^super.newCopyArgs(server, onLoss, IdentityDictionary.new) }

	buffer { ^claims[\buffer].object }

	headBus { ^claims[\head].object }

	// The input's channels, and then one that is above 0 while there is an input to record.
	inputBus { ^claims[\input].object }

	// Where the recorder has got to. A control bus outlives it, so the next can carry on.
	placeBus { ^claims[\place].object }

	isWhole { ^claims.every(_.isHeld) and: { isDamaged.not } }

	// Takes whatever is missing, and returns whether there was any.
	renew { |frames, channels|
		var wasWhole = claims.notEmpty and: { this.isWhole };
		this.claim(\buffer, { this.newBuffer(frames, channels) });
		this.claim(\head, { Bus.audio(server, 1) });
		this.claim(\input, { Bus.audio(server, (numChannels ? channels) + 1) });
		this.claim(\place, { Bus.control(server, 3).setn(#[-1, 0, -1]) });
		if(numFrames.isNil) {
			this.allocate(frames, channels);
			this.placeBus.setn(#[-1, 0, -1])
		};
		isDamaged = false;
		^wasWhole.not
	}

	// Makes the buffer blank. No node may be using it or the input bus.
	allocate { |frames, channels|
		#numFrames, numChannels = [frames, channels];
		if(this.inputBus.numChannels != (channels + 1)) {
			claims[\input].free;
			this.claim(\input, { Bus.audio(server, channels + 1) })
		};
		this.buffer.numFrames_(frames).numChannels_(channels).sampleRate_(this.sampleRate).alloc;
		allocations = allocations + 1;
		GranaryServer.afterSync(server, { allocations = allocations - 1 }, { allocations = 0 })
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
		}, '/done', server.addr, argTemplate: [nil, buffer.bufnum]).permanent_(true);
		^buffer
	}
}
