// A tape's buffer, buses and nodes, kept alive through Cmd-period and reboots.
GrainTapeDeck {
	classvar <all;
	const <columns = 512, <scanners = 32, fadeTime = 0.005;

	var <server, <dur, <numChannels;
	var <buffer, <headBus, <inputBus;
	// Where the head is. A control bus outlives the recorder, so the next can carry on from there.
	var <placeBus;
	var inputDef, <isFrozen = false, <isFreed = false, viewers = 0;
	var recorderID, inputID, <scannerID, playingDef, hasBuffer = false;

	*initClass { all = IdentitySet.new }

	*new { |server, dur, numChannels| ^super.newCopyArgs(server, dur, numChannels).init }

	init {
		inputBus = Bus.audio(server, numChannels);
		headBus = Bus.audio(server, 1);
		placeBus = Bus.control(server, 1);
		buffer = Buffer(server, 1, numChannels);
		all.add(this);
		[ServerTree, ServerQuit].do(_.add(this, server));
		NotificationCenter.register(server, \newAllocators, GrainTapeDeck, { GrainTapeDeck.reserveNumbers(server) });
		this.update
	}

	*inputDef { |input, numChannels, server|
		var source = case
		{ input.isNil } { { SoundIn.ar((0..numChannels - 1)) } }
		{ input.isFunction } { input }
		{ input.isKindOf(BusPlug) } { { input.ar } }
		// The tape runs first, so it takes the bus as it was a block ago.
		{ input.isKindOf(Bus) and: { input.rate == \audio } } { { InFeedback.ar(input.index, input.numChannels) } }
		{ Error("GrainTape: record takes nil, an audio Bus, a Function or an Ndef, but got %.".format(input)).throw };
		if(input.isNil and: { server.options.numInputBusChannels < 1 }) {
			Error("GrainTape: the server has no inputs. Set s.options.numInputBusChannels and reboot.").throw
		};
		^SynthDef("granary_tape_input_" ++ UniqueID.next, {
			var signals = [SynthDef.wrap(source)].flat;
			if(signals.any { |signal| signal.isValidUGenInput.not or: { signal.rate != \audio } }) {
				Error("GrainTape: the function given to record must return audio-rate signals.").throw
			};
			signals = if(numChannels == 1) { signals.mean } { signals.wrapExtend(numChannels) };
			Out.ar(\tapeBus.ir, signals * Env.asr(0.02, 1, 0.02, \sin).ar(Done.freeSelf, \tapeGate.kr(1) + Impulse.kr(0)))
		})
	}

	inputDef_ { |def|
		this.freeInputDef;
		inputDef = def;
		this.update
	}

	isFrozen_ { |flag|
		isFrozen = flag;
		recorderID !? { this.sendQuietly(["/n_set", recorderID, \run, this.run]) }
	}

	run { ^isFrozen.not.binaryValue }

	addViewer { viewers = viewers + 1; this.update }

	removeViewer {
		viewers = viewers - 1;
		if(viewers == 0) { this.freeNodes([scannerID]); scannerID = nil }
	}

	isWatched { ^viewers > 0 }

	free {
		if(isFreed) { ^this };
		isFreed = true;
		this.freeNodes([recorderID, inputID, scannerID]);
		this.freeInputDef;
		if(server.serverRunning) { buffer.free } { server.bufferAllocator.free(buffer.bufnum) };
		[inputBus, headBus, placeBus].do(_.free);
		all.remove(this);
		[ServerTree, ServerQuit].do(_.remove(this, server));
		this.changed(\free)
	}

	// Asks which nodes are left, because some may have been started since the tree was cleared.
	doOnServerTree {
		var known = [recorderID, inputID, scannerID];
		GranaryServer.ask(server, ["/g_queryTree", 0, 0], '/g_queryTree.reply', [0, 0], { |tree|
			var unlessGone = { |id| if(known.includes(id).not or: { tree.includes(id) }) { id } };
			#recorderID, inputID, scannerID = [recorderID, inputID, scannerID].collect(unlessGone);
			if(inputID.isNil) { playingDef = nil };
			this.update
		})
	}

	doOnServerQuit {
		hasBuffer = false;
		recorderID = inputID = scannerID = playingDef = nil
	}

	// SynthDefs that use a tape hold its numbers, so a rebooted server must give the same ones.
	*reserveNumbers { |server|
		var decks = all.asArray.select { |deck| deck.server === server }, span = { |bus| [bus.index, bus.numChannels] };
		this.reserve(server.bufferAllocator, decks.collect { |deck| [deck.buffer.bufnum, 1] });
		this.reserve(server.audioBusAllocator, decks.collect { |deck| [deck.inputBus, deck.headBus] }.flatten.collect(span));
		this.reserve(server.controlBusAllocator, decks.collect(_.placeBus).collect(span))
	}

	// A new allocator counts upwards. Its own `reserve` throws where no block follows.
	*reserve { |allocator, spans|
		var next = allocator.alloc(1), fillers;
		allocator.free(next);
		spans.sort { |a, b| a[0] < b[0] }.do { |span|
			if(span[0] > next) { fillers = fillers.add(allocator.alloc(span[0] - next)) };
			allocator.alloc(span[1]);
			next = span.sum
		};
		fillers.do(allocator.free(_))
	}

	// Makes whatever is missing on the server. Calling it again before it has acted does no harm.
	update {
		var def = inputDef;
		if(isFreed or: { server.serverRunning.not }) { ^this };
		if(hasBuffer.not) { this.allocate };
		// Not at once, because the caller may be in the middle of a SynthDef of its own.
		GranaryServer.afterSync(server, {
			if(isFreed.not and: { def === inputDef }) {
				[this.recorderDef, this.scannerDef, def].do { |each| each !? { each.doSend(server) } };
				GranaryServer.afterSync(server, { this.startNodes(def) })
			}
		})
	}

	allocate {
		var sampleRate = server.sampleRate ? server.options.sampleRate ? 48000;
		hasBuffer = true;
		buffer.numFrames_((dur * sampleRate).round.asInteger).sampleRate_(sampleRate).alloc;
		placeBus.set(-1)
	}

	// The root's head comes before every group, and an input goes in ahead of the recorder.
	startNodes { |sentDef|
		var start = { |def, arguments|
			var id = server.nextNodeID;
			server.sendMsg("/s_new", def, id, 0, 0, *arguments);
			id
		};
		if(isFreed or: { sentDef !== inputDef }) { ^this };
		if(inputDef.notNil and: { recorderID.isNil }) {
			recorderID = start.(this.defName(\recorder), [
				\buffer, buffer.bufnum, \in, inputBus.index, \out, headBus.index, \place, placeBus.index, \run, this.run
			])
		};
		if(playingDef !== inputDef) {
			inputID !? { this.sendQuietly(["/n_set", inputID, \tapeGate, 0]) };
			inputID = start.(inputDef.name, [\tapeBus, inputBus.index]);
			playingDef = inputDef
		};
		if(this.isWatched and: { scannerID.isNil }) {
			scannerID = start.(this.defName(\scanner), [\buffer, buffer.bufnum, \place, placeBus.index])
		}
	}

	defName { |role| ^"granary_tape_%_%".format(role, numChannels) }

	recorderDef {
		^SynthDef(this.defName(\recorder), { |buffer, in, out, place, run|
			var last = In.kr(place), isNew = last < 0;
			// Cmd-period cuts a running recorder off with a step, so the next fades in over its end.
			var overlap = run * (fadeTime * SampleRate.ir).ceil;
			var start = Select.kr(isNew, [(last - overlap) % BufFrames.kr(buffer) + 1, 0]);
			var head = CircularRec.ar(In.ar(in, numChannels), buffer, run * (1 - Impulse.kr(0)), 0, fadeTime, start);
			Out.ar(out, head);
			ReplaceOut.kr(place, A2K.kr(head))
		})
	}

	// Reads the whole tape four times a second, and reports the head and the peak of each column.
	scannerDef {
		^SynthDef(this.defName(\scanner), { |buffer, place|
			var steps = columns div: scanners, frames = BufFrames.kr(buffer);
			var phase = Phasor.ar(0, 4 * SampleDur.ir), step = (phase * steps).floor, isNext = Changed.ar(step);
			var peaks = scanners.collect { |scanner|
				var sound = BufRd.ar(numChannels, buffer, phase + scanner * (frames / scanners), 1, 1);
				Peak.ar(sound.asArray.abs.reduce(\max), isNext)
			};
			SendReply.ar(isNext, '/granary_tape', [In.kr(place) / frames] ++ Delay1.ar([step] ++ peaks))
		})
	}

	// After the server has caught up, since the SynthDef may still be on its way.
	freeInputDef {
		var def = inputDef;
		if(def.notNil and: { server.serverRunning }) { GranaryServer.afterSync(server, { this.sendQuietly(["/d_free", def.name]) }) }
	}

	freeNodes { |ids|
		ids.do { |id| id !? { this.sendQuietly(["/n_free", id]) } }
	}

	sendQuietly { |message| GranaryServer.sendQuietly(server, message) }
}
