// The synth that writes a tape, and what it has been told to do.
//
// Its state, its latest command and its loop's clock lie on the tape's control bus, so that they
// outlive the synth. src/ugens/tape/recorder.rs has their order.
GrainTapeRecorder {
	const <fadeTime = 0.005, impulseDefName = \granary_tape_impulse;
	const <phaseSlot = 3, commandSlot = 9, clockSlot = 16, <playerSlot = 20;
	const <blankBus = #[-1, 0, 0, -1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1];
	// Seconds after which a synth that has not parked is taken to be gone.
	const longestParking = 1;

	var server, storage, onChange, nodeID, nodeChannels, responder, loadedChannels;
	var <isFrozen = false, overdub, <loopBeats = 0;
	// Commands are numbered, so that word of an old lap cannot end the next.
	var command, number = 1, commandTime, isDue = false;
	var isParked = false, onParked, parkingSince;

	*initClass {
		GranarySynthDesc.register(impulseDefName, {
			SynthDef(impulseDefName, { OffsetOut.ar(\out.ir, Impulse.ar(0)); FreeSelf.kr(1) })
		})
	}

	*new { |server, storage, onChange| ^super.newCopyArgs(server, storage, onChange).init }

	init {
		command = (action: \run);
		responder = OSCFunc({ |reply|
			if(reply[1] == nodeID) { this.hear(*reply.drop(2)) }
		}, '/granary_tape', server.addr.recover).permanent_(true)
	}

	// The action is \stop, \run or \lap. `time` is in the seconds of thisThread, or nil for now.
	order { |action, time, options|
		this.prepare(action, options);
		commandTime = [time, commandTime].reject(_.isNil).maxItem;
		isDue = false;
		this.sendMarked(commandTime, this.commandMessage, 1)
	}

	// For a command that must wait for its input, and so goes with the next start.
	prepare { |action, options|
		command = (action: action).putAll(options ? ());
		#number, isFrozen, isDue = [number % 1000000 + 1, action == \stop, true];
		onChange.value
	}

	isInLap { ^command[\action] == \lap }

	overdub { ^overdub ?? { loopBeats.sign.asInteger } }

	overdub_ { |gain|
		overdub = gain;
		this.set(\overdub, gain)
	}

	// Names the buffer's next shape. 0 beats is no loop.
	expect { |beats|
		loopBeats = beats;
		this.set(\frames, storage.numFrames, \beats, beats, \overdub, this.overdub)
	}

	// For a new sound that ends at this frame, while the synth is parked or gone.
	placeHead { |frame, endsInStep|
		var state = this.class.split(frame) ++ endsInStep.binaryValue ++ #[-1, 0, 0, 0];
		storage.placeBus.setn(state)
	}

	sendClock { |time, beats, tempo, isReminder|
		var values = this.class.split(beats) ++ [tempo, isReminder.binaryValue];
		this.sendMarked(time, ["/c_setn", storage.placeBus.index + clockSlot, 4] ++ values, 2)
	}

	// A control holds 24 bits, so a long count takes two.
	*split { |value|
		var most = Float.from32Bits(value.asFloat.as32Bits);
		^[most, value - most]
	}

	// Fades every reader out, until the next start, and then calls the function.
	park { |function|
		if(nodeID.isNil or: isParked) { ^function.value };
		#onParked, parkingSince = [function, Main.elapsedTime];
		this.set(\park, 1)
	}

	checkParking {
		if(onParked.notNil and: { Main.elapsedTime - parkingSince > longestParking }) {
			this.parked
		}
	}

	parked {
		var function = onParked;
		#isParked, onParked = [nodeID.notNil, nil];
		function.value
	}

	load {
		var channels = storage.numChannels;
		if(loadedChannels == channels) { ^this };
		GranaryServer.def(this.defName, { this.graph(channels) }).doSend(server);
		loadedChannels = channels
	}

	// The messages that start it, or bring it up to date.
	start { |groupID|
		var messages = [], isNew = nodeID.isNil or: { nodeChannels != storage.numChannels };
		var isAhead = commandTime.notNil and: { commandTime > thisThread.seconds };
		if(isNew) {
			nodeID !? { messages = [["/n_free", nodeID]] };
			#nodeID, nodeChannels = [server.nextNodeID, storage.numChannels];
			messages = messages.add([
				"/s_new", this.defName, nodeID, 1, groupID, \buffer, storage.buffer.bufnum,
				\frames, storage.numFrames, \beats, loopBeats, \overdub, this.overdub,
				\in, storage.inputBus.index, \out, storage.headBus.index,
				\place, storage.placeBus.index
			])
		};
		case
		{ isAhead } { if(isDue) { this.sendMarked(commandTime, this.commandMessage, 1) } }
		{ isNew or: isDue } { messages = messages.add(this.commandMessage) };
		isDue = isParked = false;
		^messages.add(["/n_set", nodeID, \park, 0])
	}

	// The synth has gone, and with Cmd-period any command that was waiting for its time.
	forget {
		nodeID = commandTime = nil;
		isParked = false;
		onParked !? { SystemClock.sched(0, { this.parked; nil }) }
	}

	// A lap that was under way starts again.
	tapeWiped { if(this.isInLap) { this.prepare(\lap, command) } }

	serverQuit {
		loadedChannels = nil;
		this.tapeWiped
	}

	free { responder.free }

	hear { |kind, value|
		switch(kind,
			0, { if(value == number and: { this.isInLap }) { this.lapEnded } },
			1, { storage.abandonBuffer(value == 0) },
			2, { onParked !? { this.parked } }
		)
	}

	lapEnded {
		#command, isFrozen = [(action: \stop), true];
		onChange.value
	}

	set { |... controls|
		nodeID !? { GranaryServer.sendQuietly(server, ["/n_set", nodeID] ++ controls) }
	}

	// Times in a command are samples.
	commandMessage {
		var action = #[\stop, \run, \lap].indexOf(command[\action]);
		var options = #[\isInPhase, \lag, \preRoll, \startsInput, \wait].collect { |key|
			var value = command[key] ? 0;
			if(value.isNumber) { value } { value.binaryValue }
		};
		^["/c_setn", storage.placeBus.index + commandSlot, 7, number, action] ++ options
	}

	// A control changes between blocks. Only a new synth learns the sample that its bundle was
	// for, so one marks it with an impulse on a spare channel of the input bus.
	sendMarked { |time, message, channel|
		if(storage.isWhole and: { storage.numChannels.notNil }) {
			storage.send(time, message, ["/s_new", impulseDefName, -1, 0, 0,
				\out, storage.inputBus.index + storage.numChannels + channel])
		}
	}

	defName { ^"granary_tape_recorder_%".format(storage.numChannels) }

	// The unit leaves its state in a local buffer, which takes none of the server's wire buffers.
	graph { |channels|
		var place = \place.ir, slots = In.kr(place, blankBus.size);
		var in = In.ar(\in.ir, channels + 3), state = SafeLocalBuf(commandSlot);
		var settings = [\buffer.ir, \frames.kr, \beats.kr, \overdub.kr, \park.kr, state];
		var head = GranaryTapeRecorder(1,
			settings ++ [slots[playerSlot]] ++ in.drop(channels)
			++ slots[commandSlot..playerSlot - 1] ++ slots.keep(commandSlot) ++ in.keep(channels)
		);
		Out.ar(\out.ir, head);
		ReplaceOut.kr(place, Index.kr(state <! A2K.kr(head), (0..commandSlot - 1)))
	}
}
