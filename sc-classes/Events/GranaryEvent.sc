// One synth of one of Granary's events: its source, its times, its controls and its messages.
// A subclass gives *type, *keys, findKey and findDef, which returns what GranaryLoader loads.
GranaryEvent {
	classvar release, free, keysToRead;
	// A lasting synth ends at its release, and later events may change it.
	var <server, isLasting, <controls, <id, <latency, tape;
	var numChannels, group, sustain, lag, timingOffset, def;

	*initClass {
		release = { |time| this.tell(["/n_set", \gate, if(time.isNil) { 0 } { -1 - time }]) };
		free = { this.tell(["/n_free"]) };
		keysToRead = IdentityDictionary.new
	}

	*addEventType {
		[Event, GranaryEvent].do(Class.initClassTree(_));
		keysToRead[this] = IdentityDictionary.new(256);
		this.keys.do { |key| keysToRead[this][key.name] = key };
		GranaryEventValues.specialKeys.do { |name| keysToRead[this][name] = false };
		Event.addEventType(this.type, { |server|
			GranaryMistake.guard(this.type) { this.play(server) }
		})
	}

	*allOf { |server, isLasting|
		var shared = if(isLasting.not) { Array(2 * this.keys.size) };
		var synths = GranaryEventValues.read(keysToRead[this], shared);
		if(synths.size == 1) { ^[super.newCopyArgs(server, isLasting).read(synths[0], shared)] };
		^synths.collect { |values| super.newCopyArgs(server, isLasting).read(values, shared) }
	}

	*play { |server|
		var synths = this.allOf(server, false);
		if(~strum != 0) {
			if(~strum < 0) { synths.reverse } { synths }.do { |synth, place|
				synth.strum(~strum.abs * place, ~strumEndsTogether == true)
			}
		};
		this.start(server, synths);
		~releaseServerNode = ~stopServerNode = release;
		~freeServerNode = free
	}

	*start { |server, synths|
		if(server.isKindOf(ScoreStreamPlayer).not) {
			if(server.serverRunning.not) {
				GranaryMistake.raise("the server is not running. Boot it with s.boot.")
			};
			if(GranaryPlugin.isMissing(server)) {
				GranaryMistake.raise(GranaryPlugin.advice(server))
			}
		};
		// A chord plays whole or not at all.
		if(synths.size > 1) { synths.do(_.def) };
		~id = if(synths.size == 1) { [synths[0].start] } { synths.collect(_.start) };
		~server = server;
		~isPlaying = true
	}

	// Sends a command to each of the event's synths, which may have ended or not yet begun.
	*tell { |command|
		var server = ~server, latency = ~latency ? server.latency;
		~isPlaying = false;
		~id.do { |id|
			GranaryTempo.forget(server, id);
			GranaryLoader.inTurn(server, {
				server.sendBundle(latency, #["/error", -1], command.copy.insert(1, id))
			})
		}
	}

	// What follows a tape's buffer among a synth's controls.
	*tapeControls { |tape| ^[\tapeBuffer, tape.buffer.bufnum, \headBus, tape.headBus.index] }

	isInScore { ^server.isKindOf(ScoreStreamPlayer) }

	def { ^def ?? { def = this.findDef } }

	read { |values, sharedControls|
		var source, pairs;
		#source, numChannels, group, sustain, lag, timingOffset ... pairs = values;
		latency = ~latency;
		this.readSource(source).readSchedule.readChannels;
		controls = sharedControls ++ controls;
		if(pairs.size == 0) { ^this };
		pairs.pairsDo { |name, value|
			var key = this.findKey(name), needs = key.needs;
			if(needs.isNil or: { needs.envirGet.notNil }) { this.readKey(key, value) } {
				GranaryHints.unusedWithout(name, needs)
			}
		}
	}

	readKey { |key, value| this.add(key.name, key.read(value)) }

	add { |name, value| controls = controls.add(name).add(value) }

	readSource { |source|
		var isBuffer = source.isNumber or: { source.isKindOf(Buffer) };
		tape = if(isBuffer.not) { GrainTape.at(source) };
		if(tape.notNil) {
			this.checkTape;
			source = tape.buffer;
			controls = [\source, source.bufnum] ++ GranaryEvent.tapeControls(tape)
		} {
			this.checkBuffer(source);
			controls = [\source, source.asControlInput];
			if(isLasting) { controls = controls ++ #[\tapeBuffer, -2, \headBus, 0] }
		};
		^this.noteSource(source)
	}

	// For a subclass, with the Buffer or its number.
	noteSource { }

	checkTape {
		var refuse = { |message| GranaryMistake.raiseForSource(tape, message, \source) };
		if(tape.prIsFreed) { refuse.("its GrainTape has been freed. Give % another.") };
		if(this.isInScore) {
			refuse.("a GrainTape needs a live server. In a score, give % a Buffer.")
		}
	}

	checkBuffer { |source|
		var problem = case
		{ source.isNumber } {
			if((source.abs < inf).not) { "% is %, which is no buffer's number." }
		}
		{ source.isKindOf(Buffer) } {
			if(source.bufnum.isNil) { "its Buffer has been freed. Read it again." }
		}
		{ source.isKindOf(Symbol) } {
			"% is %, and no tape has that name. Give it a GrainTape or a Buffer."
		}
		{ "% is %. Give it a GrainTape or a Buffer." };
		problem !? { GranaryMistake.raiseForSource(source, problem, \source, source) }
	}

	readSchedule {
		this.checkTime(\sustain, sustain);
		if(lag != 0 or: { timingOffset != 0 } or: { ~strum != 0 }) {
			this.checkTime(\lag, lag).checkTime(\timingOffset, timingOffset);
			this.checkTime(\strum, ~strum)
		};
		latency !? { this.checkTime(\latency, latency) };
		group = group.asControlInput;
		if(group.isNumber.not) {
			GranaryMistake.raise("% must be a Group, but is %.", \group, group)
		}
	}

	checkTime { |name, value|
		if(value.isNumber.not or: { value != value }) {
			GranaryMistake.raise("% must be a number, but is %.", name, value)
		}
	}

	readChannels {
		numChannels ?? { numChannels = 2; ^this };
		if(numChannels.isNumber.not or: { numChannels.inclusivelyBetween(1, 1024).not }
			or: { numChannels.frac != 0 }) {
			GranaryMistake.raise("% must be a whole number, from 1 to 1024, but is %.",
				\numChannels, numChannels)
		};
		numChannels = numChannels.asInteger
	}

	strum { |beats, endsWithTheOthers|
		timingOffset = timingOffset + beats;
		if(endsWithTheOthers) { sustain = sustain - beats }
	}

	// Whether it counts beats even while it is held.
	followsTempo { ^false }

	start {
		var clock = this.clock, message, action = Node.actionNumberFor(~addAction) ?? {
			GranaryMistake.raise("% is %, which no Node takes.", \addAction, ~addAction)
		};
		id = server.nextNodeID;
		if(isLasting) { this.followUntilNextEvent(clock) } { this.addSustain(clock) };
		message = this.message([9 /* s_new */, this.def.name, id, action, group], clock);
		case
		// A score has no SynthDefs but those that it carries.
		{ this.isInScore } { this.schedule([["/d_recv", def.bytes], message]) }
		{ GranaryLoader.at(server).load(def).isIdle } { this.schedule([message]) }
		{ this.send(message) };
		^id
	}

	change { |runningID|
		var clock = this.clock;
		id = runningID;
		this.followUntilNextEvent(clock).send(this.message([15 /* n_set */, id], clock))
	}

	send { |message|
		if(this.isInScore) { ^this.schedule([message]) };
		GranaryLoader.inTurn(server, { this.schedule([message]) })
	}

	// The next event brings the tempo itself.
	followUntilNextEvent { |clock|
		if(clock.notNil and: { this.followsTempo }) {
			GranaryTempo.follow(clock, this, currentEnvironment.delta.value)
		}
	}

	// What a score's player calls its tempo is the length of a beat.
	message { |command, clock|
		var tempo = if(this.isInScore) { 1 / server.tempo } { clock !? _.tempo ? 1 };
		var message = command ++ [\tempo, tempo] ++ controls;
		^if(isLasting) { message.asOSCArgArray } { message }
	}

	schedule { |messages| ~schedBundleArray.value(lag, timingOffset, server, messages, latency) }

	addSustain { |clock|
		if(clock.isNil) { ^this.add(\sustain, sustain) };
		if(clock !== thisThread.clock) { sustain = sustain * clock.tempo };
		controls = controls ++ [\sustain, sustain];
		if(sustain < inf or: { this.followsTempo }) {
			GranaryTempo.follow(clock, this, lag * clock.tempo + timingOffset + sustain)
		}
	}

	// Played by hand, a synth's sustain is seconds, and the only beat is the default clock's.
	clock {
		if(thisThread.clock.isKindOf(TempoClock)) { ^thisThread.clock };
		^if(this.followsTempo and: { this.isInScore.not }) { TempoClock.default }
	}
}
