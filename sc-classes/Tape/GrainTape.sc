// What the user holds. The buffer, buses and nodes belong to a GrainTapeDeck, which is found only
// when first needed: by then it is plain whether this tape replaces one in the same variable.
GrainTape {
	// Wire buffers that the recorder needs beside one for each channel.
	const spareWires = 6;

	// The size is the one last asked for. A loop or a file may have given the deck another.
	var <server, dur, numChannels, <name;
	var deck, successor, wasFreed = false, waiting;
	var birthTime, variablesAtBirth, homeProxy, ownProxy;

	*new { |server, dur, numChannels|
		var name, tape;
		#name, server = GrainTapeShelf.nameAndServer(server);
		tape = name !? { GrainTapeShelf.find(name, server) };
		if(tape.notNil) { ^tape.prResize(dur, numChannels) };
		GranaryServer.require(server, this.name);
		^super.newCopyArgs(server, dur ? 4, numChannels ? 1, name).prInit
	}

	*read { |name, path, action|
		var server, file, tape;
		#name, server = GrainTapeShelf.nameAndServer(name);
		file = GrainTapeFiles.soundToRead(path, server);
		tape = name !? { GrainTapeShelf.find(name, server) } ?? {
			this.new(name !? (_ -> server) ? server, max(file.duration, 0.1), file.numChannels)
		};
		^tape.prRead(file, action, true)
	}

	*at { |name| ^GrainTapeShelf.at(name) }

	*all { ^GrainTapeShelf.byName }

	*freeAll { GrainTapeShelf.tapes.do(_.free) }

	dur { ^this.prLatest.prSize[0] }

	numChannels { ^this.prLatest.prSize[1] }

	record { |input|
		var built = this.prInput(input);
		this.prOnTime { |deck, time|
			deck.record(built, time);
			if(deck.recorder.isFrozen) {
				"% is still frozen. Call unfreeze to record the new input.".format(this).postln
			}
		}
	}

	once { |input|
		var built = input !? this.prInput(_);
		this.prOnTime { |deck, time|
			deck.recordOneLap(built ?? { if(deck.input.isNil) { this.prInput } }, time)
		}
	}

	recordLoop { |beats = 4, input, quant, clock|
		var built = input !? this.prInput(_), seconds;
		GranaryServer.require(server, GrainTape.name);
		clock = clock ?? { this.prClock };
		if(clock.isKindOf(TempoClock).not or: { clock.isRunning.not }) {
			GrainTape.prFail("recordLoop needs a TempoClock that is running, but got %", clock)
		};
		if(quant.respondsTo(\asQuant).not) {
			GrainTape.prFail("quant must be a number of beats or a Quant, but is %", quant)
		};
		seconds = if(beats.isNumber) { beats / clock.tempo } { 0 };
		if(seconds.inclusivelyBetween(0.1, 3600).not) {
			GrainTape.prFail("a loop must last from 0.1 to 3600 seconds, which at this tempo is "
				"% to % beats, but beats is %", 0.1 * clock.tempo, 3600 * clock.tempo, beats)
		};
		this.prOutsideBundle { |deck|
			built = built ?? { this.prInput(deck.input !? (_.source)) };
			deck.recordLoop(beats, built, quant, clock)
		}
	}

	stop { this.prOnTime { |deck, time| deck.record(nil, time) } }

	freeze { this.prOnTime { |deck, time| deck.freeze(time) } }

	unfreeze { this.prOnTime { |deck, time| deck.unfreeze(time) } }

	isFrozen { ^this.prDeck.recorder.isFrozen and: { this.prIsWaitingForPass.not } }

	isRecording { ^this.prDeck.isRecording or: { this.prIsWaitingForPass } }

	inputLatency { ^this.prDeck.inputLatency }

	inputLatency_ { |seconds|
		if(seconds.isNumber.not or: { seconds.inclusivelyBetween(0, 10).not }) {
			GrainTape.prFail("inputLatency must be from 0 to 10 seconds, but is %", seconds)
		};
		this.prLater(_.inputLatency_(seconds))
	}

	overdub { ^this.prDeck.recorder.overdub }

	overdub_ { |gain|
		if(gain.isNumber.not or: { gain.isNaN }) {
			GrainTape.prFail("overdub must be a gain from 0 to 1, but is %", gain.asCompileString)
		};
		this.prLater { |deck| deck.recorder.overdub = gain.clip(0, 1) }
	}

	clear { this.prOutsideBundle(_.clear) }

	read { |path, action| this.prRead(GrainTapeFiles.soundToRead(path, server), action, false) }

	write { |path, action| GrainTapeFiles.write(this.prDeck, path, action) }

	play { |out = 0, quant|
		var clock, block = server.options.blockSize / (server.sampleRate ? 48000);
		if(successor.notNil) { ^successor.play(out, quant) };
		GranaryServer.require(server, GrainTape.name);
		this.prDeck;
		clock = this.prClock;
		ownProxy = ownProxy ?? { NodeProxy.audio(server, max(2, this.numChannels)) };
		ownProxy.clock = clock;
		if(ownProxy.isPlaying and: { ownProxy.source.notNil }) {
			ownProxy.quant_(quant).play(out)
		} {
			// A proxy starts with the block that its time falls in, so aim half a block late.
			quant = (quant ?? { Quant(0, 0.03 * clock.tempo) }).asQuant.copy;
			quant.phase = (quant.phase ? 0) + (0.5 * block * clock.tempo);
			// The monitor fades in first, so that the downbeat is whole.
			ownProxy.awake_(false).play(out, fadeTime: 0.02);
			ownProxy.awake_(true).quant_(quant).source_(this)
		};
		^ownProxy.quant_(nil).clock_(nil)
	}

	buffer { ^this.prDeck.buffer }

	headBus { ^this.prDeck.headBus }

	head {
		if(UGen.buildSynthDef.isNil) {
			GrainTape.prFail(
				"head is a UGen, so use it inside a SynthDef or an Ndef's function. "
				"Elsewhere, use headBus"
			)
		};
		// A tape's input runs before the recorders, so takes the head as it was a block ago.
		if(NodeProxy.buildProxyControl.isKindOf(GrainTapeInput)) { ^InFeedback.ar(this.headBus) };
		^In.ar(this.headBus)
	}

	view { |action| ^GrainTapeView(this, action).window }

	free {
		if(successor.notNil) { successor.free; ^this };
		wasFreed = true;
		GrainTapeShelf.remove(this);
		deck !? (_.free);
		GrainTape.changed
	}

	asUGenInput { ^this.buffer.bufnum }

	asControlInput { ^this.buffer.bufnum }

	proxyControlClass { ^GrainTapeControl }

	prepareForProxySynthDef { |proxy|
		^{ |rate = 1, delay = 0, scan = 1, speed = 1|
			GrainTapeControl.graph(this.prLatest, proxy, [rate, delay, scan, speed])
		}
	}

	storeArgs { ^[name ? server, this.dur, this.numChannels] }

	printOn { |stream|
		var size = this.prLatest.prSize;
		stream << "GrainTape(" <<* ([name !? (_.asCompileString) ? server] ++ size) << ")"
	}

	*prFail { |problem ... values| Error("GrainTape: %.".format(problem.format(*values))).throw }

	// Tells those that hold a tape's numbers to look again, once the present change is complete.
	*prAnnounce { SystemClock.sched(0, { this.changed; nil }) }

	prCheckSize { |seconds, channels|
		if(seconds.isNumber.not or: { seconds.inclusivelyBetween(0.1, 3600).not }) {
			GrainTape.prFail("dur must be from 0.1 to 3600 seconds, but is %", seconds)
		};
		if(channels.isInteger.not or: { channels < 1 }) {
			GrainTape.prFail("numChannels must be a whole number, 1 or more, but is %", channels)
		};
		if(server.isLocal and: { channels + spareWires > server.options.numWireBufs }) {
			GrainTape.prFail(
				"for % channels, set s.options.numWireBufs to % or more and reboot",
				channels, channels + spareWires
			)
		}
	}

	prInit {
		this.prCheckSize(dur, numChannels);
		birthTime = thisThread.seconds;
		variablesAtBirth = GrainTapeShelf.tapesInVariables;
		GrainTapeShelf.add(this);
		SystemClock.sched(0, { this.prSettleIfPossible; nil })
	}

	prSize { ^if(deck.isNil) { [dur, numChannels] } { [deck.dur, deck.numChannels] } }

	// The line that made a loop can be evaluated again, whatever length the loop has taken since.
	prResize { |seconds, channels|
		var size = [seconds ?? { this.dur }, channels ?? { this.numChannels }];
		var isAsBefore = [seconds ? dur, channels ? numChannels] == [dur, numChannels];
		if(isAsBefore or: { size == this.prSize }) { ^this };
		this.prCheckSize(seconds ?? { max(size[0], 0.1) }, size[1]);
		#dur, numChannels = size;
		deck !? { deck.resize(dur, numChannels) }
	}

	prRead { |file, action, takesItsSize|
		this.prCheckSize(max(if(takesItsSize) { file.duration } { dur }, 0.1), file.numChannels);
		if(takesItsSize) { #dur, numChannels = [file.duration, file.numChannels] };
		this.prOutsideBundle(_.read(file, action, takesItsSize))
	}

	prInput { |source| ^GrainTapeInput(source, server, this.numChannels) }

	// Its loop's clock, or else the default.
	prClock {
		var latest = this.prLatest;
		if(latest !== this) { ^latest.prClock };
		^deck !? (_.loop) !? (_.clock) ? TempoClock.default
	}

	prIsWaitingForPass { ^this.prDeck.loop.notNil and: { this.prDeck.loop.isWaiting } }

	prOwns { |proxy| ^ownProxy === proxy }

	prRemoveFrom { |proxy, index|
		if(this.prLatest.prOwns(proxy)) { proxy.clear } { proxy.removeAt(index) }
	}

	// Also passes the time that the bundle of an s.bind is for, or nil outside one.
	prOnTime { |function|
		var time = if(server.addr.hasBundle) { thisThread.seconds + (server.latency ? 0) };
		this.prLater(function.value(_, time))
	}

	// For work that takes replies from the server, and so cannot go in a bundle.
	prOutsideBundle { |function|
		if(server.addr.hasBundle.not) { ^this.prLater(function) };
		SystemClock.sched(0, { if(this.prIsFreed.not) { this.prLater(function) }; nil })
	}

	// Passes the deck to the function. A new tape has yet to be assigned to its variable, so waits.
	prLater { |function|
		if(this.prIsSettled) { function.value(this.prDeck) } { waiting = waiting.add(function) }
	}

	prLatest { ^if(successor.isNil) { this } { successor.prLatest } }

	prIsFreed { ^if(successor.isNil) { wasFreed } { successor.prIsFreed } }

	prIsSettled { ^variablesAtBirth.isNil or: wasFreed }

	prDeck {
		if(successor.notNil) { ^successor.prDeck };
		if(wasFreed) { GrainTape.prFail("this tape has been freed. Make another") };
		if(deck.isNil) { this.prSettle };
		^deck
	}

	prSettleIfPossible { if(this.prIsSettled.not and: { server.serverRunning }) { this.prSettle } }

	prSettle { |rivals|
		var replaced = (GrainTapeShelf.replacedBy(this, variablesAtBirth) ++ rivals).detect { |tape|
			tape.prCanHandOver(birthTime) and: { GrainTapeShelf.isInAVariable(tape).not }
		};
		deck = replaced !? (_.prHandOver(this)) ?? { GrainTapeDeck(server, dur, numChannels) };
		variablesAtBirth = nil;
		waiting.do(_.value(deck));
		waiting = nil
	}

	// Under ProxySpace a proxy stands for the variable, so a new tape replaces the one made for it.
	prPutInto { |proxy|
		if(this.prIsSettled) { ^this };
		this.prSettle(GrainTapeShelf.tapes.select(_.prWasMadeFor(proxy)));
		homeProxy = proxy
	}

	prWasMadeFor { |proxy| ^homeProxy === proxy }

	// Tapes that one piece of code makes in a loop do not replace each other.
	prCanHandOver { |time|
		^name.isNil and: { deck.notNil } and: { wasFreed.not } and: { birthTime < time }
	}

	prTakeProxy { |proxy| ownProxy = proxy }

	// Gives up the deck if it suits the new tape. Whatever plays this tape plays the new one.
	prHandOver { |tape|
		var suits = [tape.server] ++ tape.prSize == [server, dur, numChannels], old = deck;
		successor = tape;
		if(tape.server === server) { tape.prTakeProxy(ownProxy) };
		deck = nil;
		GrainTapeShelf.remove(this);
		^if(suits) { old } { old.free; nil }
	}
}
