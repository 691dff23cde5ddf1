// Plays a pattern into a bus of its own, for a tape to record.
GrainTapePattern {
	const longestTail = 10, checkTime = 0.1;

	var server, claim, groupID, player, tail;

	// With a clock it starts on that beat, and a block early, since the tape hears it a block late.
	*new { |pattern, server, numChannels, onEnd, clock, beat|
		^super.newCopyArgs(server).init(pattern, numChannels, onEnd, clock, beat)
	}

	init { |pattern, numChannels, onEnd, clock, beat|
		var ending = Prout { |event| onEnd.value; event };
		var lead = clock !? { server.options.blockSize / (server.sampleRate ? 48000) };
		claim = GranaryClaim(Bus.audio(server, numChannels));
		groupID = server.nextNodeID;
		server.sendMsg("/g_new", groupID, 1, 0);
		clock = clock ? TempoClock.default;
		player = Pseq([pattern, ending]).collect { |event|
			this.offTheSpeakers(event) !? { |moved|
				lead !? { moved[\lag] = (moved[\lag] ? 0) - lead };
				moved
			}
		}.play(clock, Event.default.putAll((server: server, group: groupID, out: 0)),
			Quant(0, beat !? (_ - clock.beats)))
	}

	bus { ^claim.object }

	isLost { ^claim.isHeld.not }

	offTheSpeakers { |event|
		var move = { |out|
			var isSpeaker = out.isNumber and: { out < server.options.numOutputBusChannels };
			if(isSpeaker) { out % this.bus.numChannels + this.bus.index } { out }
		};
		if(event.isKindOf(Event).not) {
			GrainTape.prFail("record takes a pattern of events, but this one gave %", event)
		};
		^if(this.isLost) { nil } { event.put(\out, event[\out].asArray.collect(move).unbubble) }
	}

	// Lets the notes end, since the pattern has messages for them on the way.
	stop {
		var checks = longestTail / checkTime;
		player.stop;
		CmdPeriod.add(this);
		ServerQuit.add(this, server);
		tail = Routine {
			(server.latency ? 0).wait;
			checks.asInteger.do { checkTime.wait; this.freeIfEmpty };
			this.free
		}.play(SystemClock)
	}

	free {
		player.stop;
		if(thisThread !== tail) { tail.stop };
		CmdPeriod.remove(this);
		ServerQuit.remove(this, server);
		groupID !? { GranaryServer.sendQuietly(server, ["/n_free", groupID]) };
		groupID = nil;
		claim.free
	}

	cmdPeriod { this.free }

	doOnServerQuit { this.free }

	freeIfEmpty {
		GranaryServer.withTree(server, { |tree|
			var at = tree.indexOf(groupID);
			if(at.isNil) { groupID = nil };
			if(at.isNil or: { tree[at + 1] == 0 }) { this.free }
		})
	}
}
