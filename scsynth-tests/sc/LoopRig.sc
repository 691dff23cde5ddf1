// Records what a real-time server plays, beside the beats of a clock. Its methods need a routine.
LoopRig {
	// Outputs 0 and 1 are the sound. Output 2 has an impulse on each beat's very sample.
	*take { |path, seconds, clock, function|
		var server = Server.default, buffer = Buffer.alloc(server, 48000 * seconds, 4), beats, node;
		// The microphone's tone would be in the way of what goes from output 7 to the inputs.
		if(server.isKindOf(OfflineServer).not) { server.sendMsg("/n_free", 900) };
		SynthDef(\mark, { |out|
			OffsetOut.ar(out, Impulse.ar(0));
			FreeSelf.kr(1)
		}).add;
		SynthDef(\hit, { |out, amp = 0.2, freq = 2000|
			OffsetOut.ar(out, SinOsc.ar(freq, 0.5pi) * XLine.ar(amp, 1e-6, 0.05, doneAction: 2))
		}).add;
		SynthDef(\take, { RecordBuf.ar(In.ar(0, 4), buffer, loop: 0) }).add;
		server.sync;
		// Logical time has fallen behind while the SynthDefs were built.
		(Main.elapsedTime - thisThread.seconds + 0.05).wait;
		node = Synth.tail(RootNode(server), \take);
		clock.beats = -0.1 * clock.tempo;
		beats = Routine { loop { this.mark(server); 1.wait } };
		clock.schedAbs(0, beats);
		this.onClock(clock, function);
		beats.stop;
		(server.latency + 0.1).wait;
		node.free;
		buffer.write(path, "wav", "float");
		server.sync;
		0.01.wait
	}

	// Gives an OfflineServer a latency, and samples that gain 150 in a million on the clock.
	*drift { |server|
		server.latency = 0.2;
		SkipJack({ server.addr.startTime = server.addr.startTime - 15e-6 }, 0.1, clock: SystemClock)
	}

	*mark { |server|
		server.sendBundle(server.latency, ["/s_new", \mark, -1, 0, 0, \out, 2]);
		("beat at" + thisThread.seconds).postln;
		if(Main.elapsedTime - thisThread.seconds > 0.1) { "late clock".postln }
	}

	// Runs the function from beat 0, so that it waits in beats.
	*onClock { |clock, function|
		var isOver = false;
		clock.schedAbs(0, Routine { OfflineServer.exitOnError(function); isOver = true });
		LiveRig.waitUntil({ isOver }, 120)
	}

	// A hit on each beat.
	*hits { |out = #[0, 1], freq = 2000|
		^Pbind(\instrument, \hit, \out, out, \freq, freq, \amp, 0.2, \sendGate, false)
	}
}
