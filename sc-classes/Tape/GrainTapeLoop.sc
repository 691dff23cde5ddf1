// Keeps a tape to the beats of a clock, and starts each pass on its beat.
GrainTapeLoop {
	// Seconds before a pass at which the tape is fitted to the tempo, and at which its messages go.
	const fittingLead = 1, sendingLead = 0.05;
	// Seconds by which a change of tempo may put a pass off the beat before it is ended.
	const mostDrift = 0.005, leastLatency = 0.01;

	var deck, clock, origin, lastSent = -inf;
	// Each is an Event of a pass's start, beats, clock and input.
	var nextPass, pass;

	*new { |deck| ^super.newCopyArgs(deck).init }

	init { CmdPeriod.add(this) }

	// nil once it has stopped.
	clock { ^if(clock.notNil and: { clock.isRunning }) { clock } }

	record { |beats, input, quant, passClock|
		var request = (beats: beats, input: input, clock: passClock);
		var free = this.firstFreeBeat(beats, passClock);
		var start = (quant ? beats).asQuant.nextTimeOnGrid(passClock, free);
		var before = { |seconds| start - (seconds * passClock.tempo) };
		var at = { |beat, selector|
			passClock.schedAbs(beat, { if(nextPass === request) { this.perform(selector) }; nil })
		};
		this.cancelNext;
		nextPass = request.put(\start, start);
		input.wake.load;
		if(origin.isNil) {
			deck.recorder.order(\stop);
			this.fit
		};
		at.(min(max(before.(fittingLead), free), before.(sendingLead)), \fit);
		at.(before.(sendingLead), \begin)
	}

	// A tape cannot change its length under a pass.
	firstFreeBeat { |beats, passClock|
		var isBusy = this.isRecording and: { this.suits(beats, passClock).not };
		var seconds = if(isBusy) { this.secondsLeft + (deck.server.latency ? 0) + 0.2 } { 0 };
		^passClock.beats + (seconds * passClock.tempo)
	}

	suits { |beats, passClock|
		^beats == deck.recorder.loopBeats and: { passClock === clock }
		and: { this.framesFor(beats, passClock) == deck.numFrames }
	}

	framesFor { |beats, passClock|
		^((beats / passClock.tempo).clip(0.1, 3600) * deck.storage.sampleRate).round.asInteger
	}

	isRecording { ^pass.notNil and: { deck.recorder.isInLap } and: { this.secondsLeft > 0 } }

	secondsLeft { ^pass[\seconds] + (pass[\beats] / pass[\tempo]) - thisThread.seconds }

	fit { |request|
		var oldBeats = deck.recorder.loopBeats, start, beats, laps;
		request = request ? nextPass;
		#start, beats = [request[\start], request[\beats]];
		if(origin.notNil and: { this.suits(beats, request[\clock]) }) { ^this };
		// The loop starts with this pass, unless that would move what is playing.
		laps = if(oldBeats > 0 and: { request[\clock] === clock }) { start - origin / oldBeats };
		if(laps.isNil or: { laps.equalWithPrecision(laps.round, 1e-9) }) { origin = start };
		this.follow(request[\clock]);
		deck.fitLoop(this.framesFor(beats, clock), beats)
	}

	begin {
		var input = nextPass[\input], server = deck.server, sampleRate = deck.storage.sampleRate;
		var time, lag = input.lateness(deck.inputLatency, sampleRate), preRoll = 0, inputTime;
		this.fit;
		#pass, nextPass = [nextPass, nil];
		pass.putAll((seconds: clock.beats2secs(pass[\start]), tempo: clock.tempo));
		time = pass[\seconds] + (server.latency ? 0) + (lag / sampleRate);
		if(input.keepsItsOwnTime) {
			// A little early, so that the input's first sample decides.
			#inputTime, time = [time, time - 1e-4]
		} {
			// By a block more than the fade, since a note may start that much before its time.
			preRoll = (GrainTapeRecorder.fadeTime * sampleRate).ceil + server.options.blockSize;
			#inputTime, time = [time - 0.03, time - (preRoll / sampleRate)]
		};
		// Early enough for the player to have made up any drift.
		this.sendClock(min(time, pass[\seconds] + (server.latency ? 0)) - 0.015);
		deck.recordPass(input.startOnBeat(clock, pass[\start], pass[\beats]), inputTime, time,
			(isInPhase: 1, lag: lag, preRoll: preRoll, startsInput: preRoll == 0))
	}

	// The server's samples drift from the clock, so it is told the beat again and again. With no
	// latency that would only jolt the loop.
	remind { if((deck.server.latency ? 0) >= leastLatency) { this.sendClock(nil, true) } }

	sendClock { |time, isReminder = false|
		var latency = deck.server.latency ? 0;
		this.clock ?? { ^this };
		// An earlier message must not undo a later one.
		lastSent = time = time ?? { max(thisThread.seconds + latency, lastSent + 1e-4) };
		deck.recorder.sendClock(
			time, clock.secs2beats(time - latency) - origin, clock.tempo, isReminder
		)
	}

	follow { |newClock|
		clock !? (_.removeDependant(this));
		clock = newClock;
		clock !? (_.addDependant(this))
	}

	update { |changer, what|
		if(what == \stop) { ^this.cancelNext };
		if(deck.server.addr.hasBundle) { ^deck.soon { this.update(changer, what) } };
		this.clock ?? { ^this };
		this.sendClock;
		if(this.isRecording and: { clock.tempo != pass[\tempo] }) { this.tempoChanged }
	}

	tempoChanged {
		var drift = (clock.beats2secs(pass[\start] + pass[\beats]) - thisThread.seconds)
		- this.secondsLeft;
		case
		{ drift.abs <= mostDrift } { nil }
		// The pass has yet to reach the server.
		{ thisThread.seconds < (pass[\seconds] + 0.002) } {
			pass[\tempo] = clock.tempo;
			this.fit(pass)
		}
		{
			"GrainTape: the tempo changed during a pass, so the pass ends there.".postln;
			deck.recorder.order(\stop, thisThread.seconds + (deck.server.latency ? 0))
		}
	}

	isWaiting { ^nextPass.notNil }

	cancelNext {
		nextPass !? { nextPass[\input].free };
		nextPass = nil
	}

	// Something else has taken over the recorder.
	forgetPass {
		pass = nil;
		this.cancelNext
	}

	cmdPeriod {
		lastSent = -inf;
		if(pass.notNil and: { deck.recorder.isInLap }) { deck.recorder.prepare(\stop) };
		this.forgetPass
	}

	free {
		this.cancelNext.follow(nil);
		CmdPeriod.remove(this)
	}
}
