// A real SuperDirt with Granary, playing into a score. Each case has an orbit and two outputs.
DirtRig {
	// Runs inside OfflineServer.capture. `change` gets the SuperDirt just before the events do.
	*play { |samples, seconds, cases, change|
		var server = Server.default, dirt, start;
		server.waitForBoot {
			Bus.audio(server, 2 * cases.size);
			dirt = SuperDirt(2, server);
			dirt.fileExtensions = ["wav", "flac"];
			samples.keysValuesDo { |name, path| dirt.loadSoundFile(path, name) };
			dirt.start(NetAddr.langPort, cases.collect { |case, index| 2 * index });
			// At the sample's own level, and without the limiter's delay.
			dirt.set(\amp, 2.sqrt, \limitertype, 0);
			GranaryDirt.install(dirt);
			SynthDef(\seed, { RandSeed.ir(1, 1956) }).play(server);
			server.sync;
			change.value(dirt);
			// However long all that took, it comes at the start of the score.
			server.addr.rewind;
			start = thisThread.seconds + 0.5;
			cases.do { |events, orbit|
				events = [events].flat.sort { |a, b| (a[\at] ? 0) <= (b[\at] ? 0) };
				events.do { |event| this.send(dirt, start, event ++ (orbit: orbit)) }
			};
			// The score ends now, so its clock is put forward.
			server.addr.startTime = thisThread.seconds - 0.5 - seconds
		}
	}

	// `at` is seconds after the start. An event with a type is played as a pattern's is, and any
	// other arrives as Tidal's do.
	*send { |dirt, start, event|
		var time = start + (event.removeAt(\at) ? 0), message;
		if(event[\type].notNil) {
			^(event ++ (dirt: dirt, amp: 2.sqrt, latency: time - thisThread.seconds)).play
		};
		message = ['/dirt/play'] ++ ((cps: 0.5, delta: 2) ++ event).asPairs;
		thisProcess.recvOSCmessage(time, NetAddr.localAddr, NetAddr.langPort, message)
	}
}

+ OfflineAddr {
	rewind {
		bundles.do { |bundle| bundle[0] = 0 };
		startTime = thisThread.seconds
	}
}
