// What the user holds. The buffer, buses and nodes belong to a GrainTapeDeck, which is found only
// when first needed: by then it is plain whether this tape replaces one in the same variable.
GrainTape {
	// Wire buffers that the recorder needs beside one for each channel.
	const spareWires = 6;

	var <server, <dur, <numChannels, <name;
	var deck, successor, wasFreed = false, waiting;
	var birthTime, variablesAtBirth, homeProxy;

	*new { |server, dur, numChannels|
		var name, tape;
		#name, server = GrainTapeShelf.nameAndServer(server);
		tape = name !? { GrainTapeShelf.find(name, server) };
		if(tape.notNil) { ^tape.prResize(dur ? tape.dur, numChannels ? tape.numChannels) };
		GranaryServer.require(server, this.name);
		^super.newCopyArgs(server, dur ? 4, numChannels ? 1, name).prInit
	}

	*at { |name| ^GrainTapeShelf.at(name) }

	*all { ^GrainTapeShelf.byName }

	*freeAll { GrainTapeShelf.tapes.do(_.free) }

	record { |input|
		var built = GrainTapeInput(input, server, numChannels);
		this.prLater { |deck|
			deck.recorder.cancelLap;
			deck.input = built;
			if(deck.recorder.isFrozen) {
				"% is still frozen. Call unfreeze to record the new input.".format(this).postln
			}
		}
	}

	once { |input|
		var built = input !? { GrainTapeInput(input, server, numChannels) };
		this.prLater { |deck|
			built = built ?? { if(deck.input.isNil) { GrainTapeInput(nil, server, numChannels) } };
			deck.recorder.recordOneLap;
			if(built.isNil) { deck.update } { deck.input = built }
		}
	}

	stop { this.prLater { |deck| deck.input_(nil).recorder.cancelLap } }

	freeze { this.prLater { |deck| deck.recorder.isFrozen = true } }

	unfreeze { this.prLater { |deck| deck.recorder.isFrozen = false } }

	isFrozen { ^this.prDeck.recorder.isFrozen }

	isRecording { ^this.prDeck.input.notNil and: { this.isFrozen.not } }

	overdub { ^this.prDeck.recorder.overdub }

	overdub_ { |gain|
		if(gain.isNumber.not or: { gain.isNaN }) {
			GrainTape.prFail("overdub must be a gain from 0 to 1, but is %", gain.asCompileString)
		};
		this.prLater { |deck| deck.recorder.overdub = gain.clip(0, 1) }
	}

	clear { this.prLater { |deck| GrainTapeEdits.clear(deck) } }

	read { |path, action|
		var file = GrainTapeFiles.soundToRead(path, server);
		this.prCheckSize(dur, file.numChannels);
		this.freeze.prLater { |deck| GrainTapeEdits.read(deck, file, action) }
	}

	write { |path, action| GrainTapeWriter(this.prDeck, path, action) }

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
		// First, so that its players stop before their buffer goes.
		GrainTape.changed;
		deck !? (_.free)
	}

	asUGenInput { ^this.buffer.bufnum }

	asControlInput { ^this.buffer.bufnum }

	proxyControlClass { ^GrainTapeControl }

	prepareForProxySynthDef { |proxy|
		^{ |rate = 1, delay = 0| GrainTapeControl.graph(this.prLatest, proxy, rate, delay) }
	}

	storeArgs { ^[name ? server, dur, numChannels] }

	printOn { |stream|
		stream << "GrainTape(" <<* [name !? (_.asCompileString) ? server, dur, numChannels] << ")"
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
		variablesAtBirth = GrainTapeVariables.new;
		GrainTapeShelf.add(this);
		SystemClock.sched(0, { this.prSettleIfPossible; nil })
	}

	prResize { |seconds, channels|
		if([seconds, channels] == [dur, numChannels]) { ^this };
		this.prCheckSize(seconds, channels);
		#dur, numChannels = [seconds, channels];
		deck !? { deck.resize(dur, numChannels) }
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
		var replaced = (variablesAtBirth.replacedBy(this) ++ rivals).detect { |tape|
			tape.prCanHandOver(birthTime) and: { GrainTapeVariables.hold(tape).not }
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

	// Gives up the deck if it suits the new tape. Whatever plays this tape plays the new one.
	prHandOver { |tape|
		var suits = [tape.server, tape.dur, tape.numChannels] == [server, dur, numChannels];
		var old = deck;
		successor = tape;
		deck = nil;
		GrainTapeShelf.remove(this);
		^if(suits) { old } { old.free; nil }
	}
}
