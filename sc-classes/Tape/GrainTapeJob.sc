// Work on a tape's buffer that takes several exchanges with the server. Each step is taken only
// while every buffer that it would touch is still ours.
GrainTapeJob {
	var <deck, work, onFailure, <server, <storage, <buffer, claims, <>groupID;
	var isHalted = false, isOver = false;

	*new { |deck, work, onFailure|
		var job = super.newCopyArgs(deck, work, onFailure, deck.server, deck.storage, deck.buffer);
		deck.addJob(job);
		^job
	}

	start { this.step(work).value(this) }

	// A buffer that lasts as long as the job.
	scratch { |numFrames, numChannels|
		var scratch = Buffer(server, numFrames, numChannels);
		claims = claims.add(GranaryClaim(scratch, { this.halt }));
		^scratch
	}

	ask { |message, address, template, function|
		var ifQuit = { this.fail("the server quit") };
		GranaryServer.ask(server, message, address, template, this.step(function), ifQuit)
	}

	// Calls the function with the newest frame and whether it ends in a step, just as the server
	// finishes what it has been sent. Closing a buffer that has no file only gives that moment.
	withHead { |function|
		var bus = storage.placeBus.index;
		this.ask(["/b_close", buffer.bufnum, ["/c_getn", bus, 2]], '/c_setn', [bus], { |reply|
			var head, beyond;
			#head, beyond = reply.drop(3).asInteger;
			function.value(head + beyond % storage.numFrames, beyond > 0)
		})
	}

	// Lets the recorder fade out first.
	whenStill { |function, earlier|
		if(earlier.isNil) { deck.recorder.hold };
		this.withHead { |newest|
			if(newest == earlier) { function.value } { this.whenStill(function, newest) }
		}
	}

	// Lets the grains fade out too. They start again once the deck has no jobs left.
	whenUnread { |function|
		deck.parker.load;
		this.whenStill {
			if(deck.isFreed) { function.value } { deck.parker.park(this, deck.groupID, function) }
		}
	}

	halt {
		isHalted = true;
		groupID !? { GranaryServer.sendQuietly(server, ["/n_free", groupID]) }
	}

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
