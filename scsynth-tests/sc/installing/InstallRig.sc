// Boots as a user does, with or without Granary's classes. Its methods wait, so need a routine.
InstallRig {

	*prepare { |program, plugins, port|
		var server = Server.default;
		server.addr = NetAddr("127.0.0.1", port);
		Server.program = "exec" + program.shellQuote;
		server.options.ugenPluginsPath_(plugins).zeroConf_(false).memSize_(32768)
	}

	*run { |function|
		Server.default.waitForBoot {
			thisThread.exceptionHandler = { |error| error.errorString.postln; 1.exit };
			function.value;
			Server.default.sync;
			0.2.wait;
			"FINISHED".postln;
			0.exit
		}
	}

	*mark { |text, showsMessages = false|
		if(showsMessages) { Server.default.dumpOSC(1) };
		0.2.wait;
		Server.default.sync;
		0.2.wait;
		text.postln
	}

	// A user's SynthDef, which writes its control to a bus.
	*userDef { |name| ^SynthDef(name, { |mine, bus| Out.kr(bus, mine) }) }

	// Posts whether the name plays the user's SynthDef, as a Synth and as a note.
	*checkUserDef { |name, isDescribed = true|
		var server = Server.default, bus = Bus.control(server, 2), values;
		Synth(name, [mine: 3, bus: bus.index]);
		if(isDescribed) { (instrument: name, mine: 4, bus: bus.index + 1).play };
		0.3.wait;
		server.sync(latency: 0.1);
		bus.getn(2, { |reply| values = reply });
		while { values.isNil } { 0.02.wait };
		"% is the user's: %".format(name, values == [3, if(isDescribed, 4, 0)]).postln
	}

	// Posts whether what `play` starts makes a sound on the bus that it is passed.
	*checkSounds { |what, play|
		var server = Server.default, bus = Bus.audio(server, 2), peak = Bus.control(server);
		var meter = { Out.kr(peak, Peak.kr(A2K.kr(In.ar(bus)))) }.play(addAction: \addAfter);
		var level = 0;
		play.value(bus.index);
		100.do { if(level < 0.01) { 0.05.wait; peak.get { |value| level = value } } };
		"% sounds: %".format(what, level >= 0.01).postln;
		meter.free
	}
}
