// Stands in for a booted server and writes what it is sent into a score, so that an example
// written for a live server can be rendered with no sound card. It is not installed.
OfflineServer : Server {
	var <>scorePath;

	// Runs the file. When its waitForBoot function returns, writes the score and quits sclang.
	*capture { |path, scorePath|
		var server = this.new(\offline, OfflineAddr("127.0.0.1", 0));
		var piece = thisProcess.interpreter.compileFile(path);
		if(piece.isNil) { ^1.exit };
		server.latency_(0).scorePath_(scorePath);
		server.addr.folder = scorePath.dirname;
		Server.default = server;
		thisProcess.interpreter.s = server;
		thisProcess.nowExecutingPath = path;
		thisThread.randSeed = 1956;
		this.exitOnError {
			server.addr.startTime = thisThread.seconds;
			server.sendMsg("/g_new", server.defaultGroup.nodeID, 0, 0);
			// As booting does, for the SynthDefs that classes add at start-up.
			SynthDescLib.global.send(server, false);
			piece.value
		}
	}

	*exitOnError { |function|
		function.try { |error| this.describe(error); 1.exit }
	}

	// Shorter than reportError.
	*describe { |error|
		var frame = error.protectedBacktrace;
		error.errorString.postln;
		while { frame.notNil } {
			if(frame.functionDef.isKindOf(Method)) { "\tin %".format(frame.functionDef).postln };
			frame = frame.caller
		}
	}

	waitForBoot { |onComplete|
		Routine {
			OfflineServer.exitOnError {
				onComplete.value(this);
				addr.writeScore(scorePath);
				0.exit
			}
		}.play(SystemClock)
	}

	doWhenBooted { |onComplete| Routine { onComplete.value(this) }.play(SystemClock) }
	// Not from the start, because a running server refuses to set itself up.
	serverRunning { ^scorePath.notNil }
	hasBooted { ^this.serverRunning }
	notified { ^true }
	sampleRate { ^48000.0 }
}

OfflineAddr : NetAddr {
	var <>folder, <>startTime = 0, bundles, lastAtOnce = 0;

	sendMsg { |... message| this.sendBundle(nil, message) }

	sendBundle { |latency ... messages|
		var time = max(thisThread.seconds - startTime + (latency ? 0), 0);
		// One clock may run behind another, and a server takes these in the order of their sending.
		if(latency.isNil) { time = lastAtOnce = max(time, lastAtOnce) };
		messages.do { |message|
			if(message[0].asSymbol == '/sync') {
				SystemClock.sched(0, {
					var reply = ['/synced', message[1]];
					thisProcess.recvOSCmessage(time, this, NetAddr.langPort, reply);
					nil
				})
			}
		};
		// The bundle is kept whole, since /error lasts until its end.
		bundles = bundles.add([time, bundles.size, messages.collect(this.withDefsInFiles(_))])
	}

	// Offline, the server finishes each command before the next.
	sync { |condition, messages, latency|
		messages.asArray.do(this.sendBundle(latency, _));
		0.001.wait
	}

	// A score's packets are too small for a large SynthDef.
	withDefsInFiles { |message|
		var path = folder +/+ "def%.scsyndef".format(UniqueID.next);
		if(#['/d_recv', \d_recv].includes(message[0].asSymbol).not) { ^message };
		File.use(path, "wb", _.write(message[1]));
		^["/d_load", path] ++ message.drop(2)
	}

	writeScore { |path|
		var end = thisThread.seconds - startTime;
		// scsynth 3.14 can crash on a unit that is still playing at the end.
		this.sendMsg("/g_freeAll", 0);
		File.use(path, "wb") { |file|
			bundles.select { |bundle| bundle[0] <= end }
			.sort { |a, b| a[0] < b[0] or: { a[0] == b[0] and: { a[1] < b[1] } } }
			.do { |bundle|
				var packet = ([bundle[0]] ++ bundle[2]).asRawOSC;
				file.putInt32(packet.size).write(packet)
			}
		}
	}
}
