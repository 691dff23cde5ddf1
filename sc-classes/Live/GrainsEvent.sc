// The \grains event type.
GrainsEvent {
	const <longestList = 16;
	// The keys that may hold a list of values per grain, with their defaults.
	const perGrain = #[
		\grainDur, 0.1, \rate, 1, \pitch, 0, \pos, 0, \delay, 0, \amp, 0.1, \pan, 0,
		\gliss, 1, \skew, 0.5, \plateau, 0, \envbufnum, -1, \interp, 4
	];
	const perCloud = #[\density, \rateDev, \pitchDev, \posDev, \delayDev, \panDev, \maxGrains, \replyID, \out];
	classvar defs, loadedDefs, lastComplaint;

	*initClass {
		Class.initClassTree(Event);
		defs = IdentityDictionary.new;
		loadedDefs = Set.new;
		Event.addEventType(\grains, { |server| this.play(server) });
		StartUp.add { [false, true].do(this.def(2, _)) }
	}

	*def { |numChannels, usesDelay|
		var name = "granary_grains_%_%".format(numChannels, if(usesDelay) { \delay } { \pos }).asSymbol;
		^defs.atFail(name, { defs[name] = SynthDef(name, { this.graph(numChannels, usesDelay) }).add; defs[name] })
	}

	*graph { |numChannels, usesDelay|
		var buffer = \sndbuf.ir, headBus = \headBus.ir(-1), sustain = \sustain.ir(1), density = \density.kr(20).max(0);
		var order = \order.ir(1), time = Sweep.ar, next = (), dev = { |name| name.kr(0) * Dwhite(-1.0, 1.0) };
		// A ramp, so that grains start between samples. It begins just above zero, so one starts at once.
		var ramp = Phasor.ar(0, density * SampleDur.ir) + 0.5 % 1 - 0.5 + 1e-9;
		var isOpen = max(time < sustain, Impulse.ar(0));
		var trigger = Select.ar(\isRandom.ir, [ramp, Dust.ar(density) + Impulse.ar(0)]).min(isOpen * 2 - 1);
		var head = Select.ar(headBus >= 0, [DC.ar(-1), In.ar(headBus.max(0))]);
		// A unary operator takes a value from its stream as it is constructed. A Dseq resets it.
		var afresh = { |stream| Dseq([stream], inf) };
		var dur, rate, place, pan;
		perGrain.pairsDo { |key, default|
			next[key] = Dpick(key.kr(default ! longestList), order, (key ++ \Size).asSymbol.kr(1))
		};
		dur = Demand.ar(trigger, 0, next[\grainDur]);
		rate = next[\rate] + dev.(\rateDev) * (next[\pitch] + \ctranspose.kr + dev.(\pitchDev)).midiratio;
		pan = next[\pan] + dev.(\panDev);
		place = afresh.(if(usesDelay) {
			abs(next[\delay] + dev.(\delayDev) + (dev.(\posDev) * BufDur.ir(buffer)))
		} {
			next[\pos] + dev.(\posDev)
		});
		OffsetOut.ar(\out.kr, SafeGrainBuf.ar(
			numChannels, trigger, dur, buffer, afresh.(rate), if(usesDelay) { 0 } { place }, next[\interp],
			afresh.(if(numChannels == 2) { pan.fold2(1) } { pan }), next[\envbufnum], \maxGrains.ir(512), 1, 0,
			head, if(usesDelay) { place }, next[\amp], next[\gliss], next[\skew], next[\plateau], \replyID.kr(-1)
		));
		FreeSelf.kr(A2K.kr(time > max(RunningMax.ar(Latch.ar(time + dur, trigger)), sustain * (density > 0))))
	}

	// A mistake silences the event and not the pattern, so that a set goes on.
	*play { |server|
		{ this.send(server); lastComplaint = nil }.try { |error|
			if(error.isKindOf(GrainsEventError).not) { error.throw };
			if(lastComplaint != error.what) { ("\\grains event:" + error.what).warn };
			lastComplaint = error.what
		}
	}

	*send { |server|
		var isOffline = server.isKindOf(ScoreStreamPlayer), controls = this.controls;
		var rows, messages;
		if(isOffline.not and: { server.serverRunning.not }) { GrainsEventError("the server is not running. Boot it with s.boot.").throw };
		// One synth for each item of the arrays, as with notes. Refs keep lists from expanding.
		rows = ([~source, ~numChannels ? 2, ~group.value, ~lag, ~timingOffset] ++ controls).flop;
		messages = rows.collect { |row| this.messages(server, isOffline, row[0], row[1], row[2], row.drop(5)) };
		~server = server;
		~isPlaying = true;
		~id = messages.collect { |bundle| bundle.last[2] };
		rows.do { |row, index|
			var strum = ~strum.abs * if(~strum < 0) { rows.size - 1 - index } { index };
			var send = { |offset| ~schedBundleArray.value(row[3], offset, server, messages[index], ~latency) };
			var offset = row[4] + strum;
			if(isOffline) { send.value(offset) } { this.onceLoaded(server, messages[index].last[1], offset, send) }
		}
	}

	// A server loads SynthDefs in the background. A function that has to wait for one still runs at
	// the present logical time, but on the SystemClock, and so gets its offset in seconds.
	*onceLoaded { |server, defName, offset, function|
		var key = [server, defName], now = thisThread.seconds;
		if(loadedDefs.includes(key)) { ^function.value(offset) };
		function = function.inEnvir;
		offset = thisThread.clock.beats2secs(offset) - thisThread.clock.beats2secs(0);
		GranaryServer.afterSync(server, {
			loadedDefs.add(key);
			SystemClock.schedAbs(now, { function.value(offset); nil })
		})
	}

	*controls {
		var isRandom = this.choice(\timing, #[\regular, \random], 0), order = this.choice(\order, #[\random, \cycle, \shuffle], 1);
		var controls = [\isRandom, isRandom, \order, order, \sustain, ~sustain.value, \ctranspose, ~ctranspose.value];
		(perGrain[0, 2..] ++ perCloud).do { |key|
			var value = currentEnvironment[key];
			if(value.isFunction) { value = value.value };
			if(value.isSequenceableCollection) {
				value = value.asArray.collect { |item| if(item.isSequenceableCollection) { Ref(item) } { item } }
			};
			value !? { controls = controls ++ [key, value] }
		};
		^controls
	}

	*choice { |key, names, default|
		var value = currentEnvironment[key] ?? { ^default };
		^names.indexOf(value.asSymbol) ?? {
			GrainsEventError("the key % must be one of %, but is %.".format(key, names.asCompileString, value.asCompileString)).throw
		}
	}

	*messages { |server, isOffline, source, numChannels, group, controls|
		var isTape = source.isKindOf(GrainTape);
		var arguments = this.sourceControls(source, isOffline);
		var def = this.def(numChannels, isTape and: { ~pos.isNil or: { ~delay.notNil } });
		controls.pairsDo { |key, value| arguments = arguments ++ this.control(key, value.dereference) };
		arguments = [9 /* s_new */, def.name, server.nextNodeID, Node.actionNumberFor(~addAction), group.asControlInput] ++ arguments;
		// A score has no SynthDefs but those that it carries.
		^if(isOffline) { [["/d_recv", def.asBytes]] } ++ [arguments.asOSCArgArray]
	}

	*control { |key, value|
		if(value.isSequenceableCollection.not) { ^[key, value] };
		if(perGrain.includes(key).not) { GrainsEventError("the key % cannot have a value for each grain.".format(key)).throw };
		if(value.isEmpty or: { value.size > longestList }) {
			GrainsEventError("a list for % has 1 to % values, not %.".format(key, longestList, value.size)).throw
		};
		^[key, value.asArray, (key ++ \Size).asSymbol, value.size]
	}

	*sourceControls { |source, isOffline|
		var problem = case
		{ source.isKindOf(GrainTape) } {
			if(source.prIsFreed) { "its GrainTape has been freed. Make another" } {
				if(isOffline) { "a GrainTape needs a live server. In a score, give \\source a Buffer" }
			}
		}
		{ source.isKindOf(Buffer) } { if(source.bufnum.isNil) { "its Buffer has been freed. Read it again" } }
		{ source.isNumber.not } { "\\source is %. Give it a GrainTape or a Buffer".format(source.asCompileString) };
		problem !? { GrainsEventError(problem ++ ".").throw };
		if(source.isKindOf(GrainTape).not) { ^[\sndbuf, source] };
		^[\sndbuf, source.buffer, \headBus, source.headBus.index] ++ if(source.prDeck.isWatched) { [\replyID, 0] }
	}
}

GrainsEventError : Error { }
