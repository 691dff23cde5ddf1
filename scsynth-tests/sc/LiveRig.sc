// Boots the default server for a test, and listens to it. Its methods wait, so need a routine.
LiveRig {
	classvar server;

	*run { |program, plugins, port, device, function|
		server = Server.default;
		server.addr = NetAddr("127.0.0.1", port);
		Server.program = "exec" + program.shellQuote;
		server.options.ugenPluginsPath_([plugins]).device_(device).numOutputBusChannels_(8);
		server.options.zeroConf_(false).loadDefs_(false).memSize_(32768);
		ServerTree.add({ this.startMicrophone }, server);
		Routine {
			this.boot;
			thisThread.exceptionHandler = { |error|
				OfflineServer.describe(error);
				1.exit;
				nil.alwaysYield
			};
			function.value;
			0.exit
		}.play(AppClock)
	}

	*boot {
		server.boot;
		this.waitUntil({ server.serverRunning }, 60);
		0.7.wait;
		// In 3.14, Volume has a group from the boot until Cmd-period, which would upset counts.
		if(Main.versionAtLeast(3, 14)) { server.sendBundle(nil, ["/error", -1], ["/n_free", 2]) };
		server.sync
	}

	*quit {
		server.quit;
		this.waitUntil({ server.serverRunning.not and: { server.pid.isNil } }, 20);
		0.5.wait
	}

	*waitUntil { |test, limit = 10|
		var end = Main.elapsedTime + limit;
		while { test.value.not } {
			if(Main.elapsedTime > end) {
				Error("waited % s for %".format(limit, test.def.sourceCode)).throw
			};
			0.02.wait
		}
	}

	// A 330 Hz tone at 0.25.
	*startMicrophone {
		SynthDef(\microphone, { Out.ar(7, SinOsc.ar(330, 0, 0.25)) })
		.send(server, ["/s_new", \microphone, 900, 1, 0])
	}

	*cmdPeriod {
		CmdPeriod.run;
		0.4.wait;
		server.sync
	}

	*ask { |message, address|
		var answer;
		OSCFunc({ |reply| answer = reply }, address, server.addr).oneShot;
		server.sendMsg(*message);
		this.waitUntil { answer.notNil };
		^answer
	}

	// Not counting the microphone.
	*synthCount {
		server.sync;
		^this.ask(["/status"], '/status.reply')[3] - 1
	}

	*allocations {
		^[server.bufferAllocator, server.audioBusAllocator, server.controlBusAllocator]
		.collect { |allocator| allocator.blocks.size }
	}

	// The next seconds of each channel, however late the server runs.
	*listen { |seconds = 0.5, numChannels = 1, bus = 0|
		var buffer = Buffer.alloc(server, 48000 * seconds, numChannels);
		var node = server.nextNodeID, ended = false, channels;
		OSCFunc({ ended = true }, '/n_end', server.addr, argTemplate: [node]).oneShot;
		SynthDef(\listener, {
			RecordBuf.ar(In.ar(bus, numChannels), buffer, loop: 0, doneAction: 2)
		}).send(server, ["/s_new", \listener, node, 1, 0]);
		this.waitUntil({ ended }, seconds + 20);
		channels = this.contents(buffer);
		buffer.free;
		^channels
	}

	// A Signal, or one for each channel.
	*contents { |buffer|
		var samples;
		buffer.loadToFloatArray(action: { |array| samples = array });
		this.waitUntil { samples.notNil };
		^this.channels(samples, buffer.numChannels)
	}

	*channels { |samples, count|
		^count.collect { |channel|
			Signal.newFrom(samples.copySeries(channel, channel + count, samples.size - 1))
		}.unbubble
	}

	// The amplitude of one frequency, through a Hann window.
	*level { |signal, hertz|
		var real = 0, imaginary = 0, step = 2pi * hertz / 48000;
		(signal * Signal.hanningWindow(signal.size)).do { |sample, index|
			real = real + (sample * cos(step * index));
			imaginary = imaginary + (sample * sin(step * index))
		};
		^hypot(real, imaginary) * 4 / signal.size
	}

	// From the zero crossings of a single tone.
	*pitch { |signal|
		var crossings = (1..signal.size - 1).select { |index|
			signal[index - 1] < 0 and: { signal[index] >= 0 }
		};
		if(crossings.size < 2) { ^0 };
		^(crossings.size - 1) * 48000 / (crossings.last - crossings.first)
	}

	// The first sample and the samples of each run that is not silent, but for the first and last.
	*grains { |signal|
		var start = 0, runs = signal.as(Array).separate { |a, b| (a == 0) != (b == 0) };
		runs = runs.collect { |run| start = start + run.size; (start - run.size) -> run };
		^runs.drop(1).drop(-1).select { |run| run.value[0] != 0 }
	}

	*expect { |words| ("EXPECT" + words).postln }

	// The whole log must hold this line so many times.
	*expectPost { |line, times = 1| "POSTS % %".format(times, line).postln }

	*runTests { |class, word = "test"|
		var methods = class.findTestMethods.select { |method| method.name.asString.contains(word) };
		var passes, failures;
		UnitTest.reportPasses = false;
		methods.do { |method|
			var test = class.new.about(method);
			("running" + method.name).postln;
			test.setUp;
			test.perform(method.name);
			test.tearDown
		};
		#passes, failures = [UnitTest.passes.size, UnitTest.failures.size];
		"% assertions passed and % did not".format(passes, failures).postln;
		if(failures > 0 or: { passes == 0 }) { Error("% did not pass".format(class)).throw }
	}

	// Runs a page's code blocks. Each must sound, but for those whose indices are in `quiet`.
	*runExamples { |paths, quiet = #[]|
		paths.do { |path, index|
			var function = File.readAllString(path).compile;
			("running" + path.basename).postln;
			if(function.isNil) { Error("% does not parse".format(path)).throw };
			function.value;
			if(quiet.includes(index)) { 0.4.wait } { this.hearExample(path) };
			this.cmdPeriod
		}
	}

	// Listens on past a quiet start, and a little way into the sound.
	*hearExample { |path|
		var peak = 0, waited = 0;
		while { waited < 6 and: { peak < 0.01 or: { waited < 1.5 } } } {
			this.listen(0.75, 2).do { |channel|
				if(channel.any { |sample| (sample.abs < 1).not }) {
					Error("% clips or is not finite".format(path)).throw
				};
				peak = max(peak, channel.peak)
			};
			waited = waited + 0.75
		};
		if(peak < 0.01) { Error("% is silent".format(path)).throw };
		"peak %".format(peak.round(0.001)).postln
	}
}
