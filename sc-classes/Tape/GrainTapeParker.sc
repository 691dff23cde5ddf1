// Makes every reader let go of a tape, so that its sound can change with no click.
//
// It sends the head round the first two frames. Grains outside a head's lap fade out, and no new
// one fits into so short a lap.
GrainTapeParker {
	// Twice as long as a grain takes to fade.
	const fadeTime = 0.01, defName = \granary_tape_parker;

	var server, nodeID, timerID;

	*new { |server| ^super.newCopyArgs(server) }

	load { GranaryServer.def(defName, { this.graph }).doSend(server) }

	// Calls the function once the grains are gone. The timer ends at Cmd-period too.
	park { |job, recorderGroupID, function|
		if(nodeID.notNil) { ^function.value };
		#nodeID, timerID = { server.nextNodeID } ! 2;
		job.ask(["/g_new", timerID, 0, 0], '/n_end', [timerID], {
			timerID = nil;
			function.value
		});
		GranaryServer.sendQuietly(server,
			["/s_new", defName, nodeID, 0, 0, \out, job.storage.headBus.index, \timer, timerID],
			["/n_after", nodeID, recorderGroupID ? timerID]
		)
	}

	// Returns the messages that give the head back.
	release {
		var ids = [nodeID, timerID].reject(_.isNil);
		nodeID = timerID = nil;
		^ids.collect { |id| ["/n_free", id] }
	}

	serverQuit { this.release }

	graph {
		// 0, 1, 0, 1, 1. With that pause, taps still take the tape to be stopped.
		ReplaceOut.ar(\out.ir, Phasor.ar(0, 1, 0, 5).min(3) % 2);
		Free.kr(Sweep.kr > (2 * ControlDur.ir + fadeTime), \timer.ir)
	}
}
