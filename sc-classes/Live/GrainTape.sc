// What the user holds. The buffer, buses and nodes belong to a GrainTapeDeck, which is found only
// when first needed: by then it is plain whether this tape replaces one in the same variable.
GrainTape {
	classvar named;
	var <server, <dur, <numChannels, <name;
	var deck, successor, earlierTapes, waiting, birthTime, wasFreed = false;

	*initClass { named = [] }

	*new { |server, dur, numChannels|
		var name, old, tape;
		if(server.isKindOf(Symbol)) { server = server -> Server.default };
		if(server.isKindOf(Association)) {
			old = this.at(server);
			name = server.key;
			server = server.value
		};
		dur = dur ?? { old !? (_.dur) ? 4 };
		numChannels = numChannels ?? { old !? (_.numChannels) ? 1 };
		if(old.notNil and: { [dur, numChannels] == [old.dur, old.numChannels] }) { ^old };
		server = server ? Server.default;
		GranaryServer.require(server, this.name);
		if(dur.isNumber.not or: { (dur >= 0.1 and: { dur <= 3600 }).not }) {
			Error("GrainTape: dur must be from 0.1 to 3600 seconds, but is %.".format(dur)).throw
		};
		if(numChannels.isInteger.not or: { numChannels < 1 }) {
			Error("GrainTape: numChannels must be a whole number, 1 or more, but is %.".format(numChannels)).throw
		};
		tape = super.newCopyArgs(server, dur, numChannels, name).prInit;
		old !? { old.prHandOver(tape); named.remove(old) };
		name !? { named = named.add(tape); tape.prDeck };
		^tape
	}

	*at { |name|
		if(name.isKindOf(GrainTape)) { ^name };
		if(name.isKindOf(Symbol)) { name = name -> Server.default };
		if(name.isKindOf(Association).not) { ^nil };
		named = named.reject(_.prIsFreed);
		^named.detect { |tape| tape.name == name.key and: { tape.server === name.value } }
	}

	*freeAll { GrainTapeDeck.all.copy.do(_.free) }

	record { |input|
		var def = GrainTapeDeck.inputDef(input, numChannels, server);
		// Not now, because the tape has yet to be assigned to its variable.
		this.prLater { this.prDeck.inputDef = def }
	}

	freeze { this.prLater { this.prDeck.isFrozen = true } }

	unfreeze { this.prLater { this.prDeck.isFrozen = false } }

	isFrozen { ^this.prDeck.isFrozen }

	buffer { ^this.prDeck.buffer }

	headBus { ^this.prDeck.headBus }

	head {
		if(UGen.buildSynthDef.isNil) {
			Error("GrainTape: head is a UGen, so use it inside a SynthDef or an Ndef's function. Elsewhere, use headBus.").throw
		};
		^In.ar(this.headBus)
	}

	view { ^GrainTapeView(this.prDeck).window }

	write { |path, action| GrainTapeWriter(this.prDeck, path, action) }

	free {
		if(this.prIsFreed.not) { this.prDeck.free };
		wasFreed = true
	}

	asUGenInput { ^this.buffer.bufnum }

	asControlInput { ^this.buffer.bufnum }

	printOn { |stream| stream << "GrainTape(" <<* [server, dur, numChannels] << ")" }

	prInit {
		birthTime = thisThread.seconds;
		earlierTapes = GrainTape.prVariables.select { |value| value.isKindOf(GrainTape) };
		this.prLater { this.prDeck }
	}

	// Runs the function as soon as the tape has its deck, and gets it one after the present code.
	prLater { |function|
		if(deck.notNil or: { successor.notNil } or: { wasFreed }) { function.value; ^this };
		waiting = waiting.add(function);
		SystemClock.sched(0, { if(wasFreed.not and: { server.serverRunning }) { this.prSettle }; nil })
	}

	prIsFreed { ^if(successor.notNil) { successor.prIsFreed } { wasFreed or: { deck.notNil and: { deck.isFreed } } } }

	prDeck {
		if(successor.notNil) { ^successor.prDeck };
		if(this.prIsFreed) { Error("GrainTape: this tape has been freed. Make another.").throw };
		this.prSettle;
		^deck
	}

	prSettle {
		var replaced, functions = waiting;
		if(deck.notNil or: { successor.notNil }) { ^this };
		replaced = this.prReplacedTape;
		if(replaced.notNil) { deck = replaced.prHandOver(this) };
		deck = deck ?? { GrainTapeDeck(server, dur, numChannels) };
		earlierTapes = waiting = nil;
		functions.do(_.value)
	}

	// The tape whose variable this one has taken, if no variable holds it any more.
	prReplacedTape {
		var variables = GrainTape.prVariables;
		earlierTapes.keysValuesDo { |name, tape|
			var isReplaced = variables[name] === this and: { tape.prCanHandOver(birthTime) };
			if(isReplaced and: { GrainTape.prHolds(variables, tape, 4).not }) { ^tape }
		};
		^nil
	}

	// Tapes that one piece of code makes in a loop do not replace each other.
	prCanHandOver { |time| ^deck.notNil and: { this.prIsFreed.not } and: { birthTime < time } }

	// Gives up the deck if it suits the new tape. Whatever plays this tape plays the new one.
	prHandOver { |tape|
		var suits = tape.server === server and: { tape.dur == dur } and: { tape.numChannels == numChannels };
		var old = deck;
		successor = tape;
		deck = nil;
		^if(suits) { old } { old.free; nil }
	}

	*prVariables {
		var variables = Dictionary.new;
		"abcdefghijklmnopqrstuvwxyz".do { |letter| variables[letter] = thisProcess.interpreter.perform(letter.asSymbol) };
		[topEnvironment, currentEnvironment].do { |environment|
			if(environment.isKindOf(Dictionary)) { variables.putAll(environment) }
		};
		^variables
	}

	*prHolds { |object, tape, depth|
		if(object === tape) { ^true };
		^depth > 0 and: { object.isKindOf(Collection) } and: { object.isKindOf(RawArray).not } and: {
			object.any { |item| this.prHolds(item, tape, depth - 1) }
		}
	}
}
