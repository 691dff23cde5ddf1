// Follows a buffer's waveform, length, record head and player, with a synth that reads the whole
// buffer four times a second.
GrainTapeScanner {
	const <columns = 512, lanes = 32, defName = "granary_scanner";

	var server, numbers, nodeID, responder, isFreed = false;
	var <peaks, <head = 0, <played = 0, <dur = 0;

	// The function returns the buffer's number, and that of the place bus or -1.
	*new { |server, numbers| ^super.newCopyArgs(server, numbers).init }

	init {
		peaks = 0 ! columns;
		responder = OSCFunc({ |reply|
			if(reply[1] == nodeID) { this.scanned(*reply.drop(3)) }
		}, '/granary_scan', server.addr).permanent_(true);
		[ServerTree, ServerQuit].do(_.add(this, server));
		this.start
	}

	doOnServerTree { this.start }

	start {
		if(server.serverRunning.not) { ^this };
		GranaryServer.def(defName, { GrainTapeScanner.graph }).doSend(server);
		GranaryServer.afterSync(server, {
			var known = nodeID;
			GranaryServer.withTree(server, { |tree|
				var isMissing = known == nodeID and: { tree.includes(known).not };
				if(isMissing and: { isFreed.not }) { this.startNode }
			})
		})
	}

	startNode {
		nodeID = server.nextNodeID;
		server.sendMsg("/s_new", defName, nodeID, 0, 0, *this.controls)
	}

	follow { nodeID !? { GranaryServer.sendQuietly(server, ["/n_set", nodeID] ++ this.controls) } }

	doOnServerQuit { nodeID = nil }

	free {
		isFreed = true;
		nodeID !? { GranaryServer.sendQuietly(server, ["/n_free", nodeID]) };
		nodeID = nil;
		responder.free;
		[ServerTree, ServerQuit].do(_.remove(this, server))
	}

	controls { ^[#[\buffer, \place], numbers.value].lace(4) }

	scanned { |newHead, newPlayed, newDur, step, headPeak ... lanePeaks|
		var finite = { |value| if(value.abs < inf) { value } { 0 } }, from = this.headColumn;
		#head, played, dur = [newHead.max(0), newPlayed, newDur].collect(finite);
		lanePeaks.do { |peak, lane|
			peaks.clipPut(lane * (columns div: lanes) + step.asInteger, finite.(peak))
		};
		// What has just been recorded shows at once, and not only at the next scan.
		((this.headColumn - from) % columns).min(columns div: 4).do { |back|
			peaks.wrapPut(this.headColumn - 1 - back, finite.(headPeak))
		}
	}

	headColumn { ^(head * columns).asInteger }

	// Index reads the samples of all channels as they lie, so one SynthDef serves any buffer.
	*graph {
		var buffer = \buffer.kr, place = \place.kr, scanTime = 0.25;
		var laneSamples = BufSamples.kr(buffer) / lanes;
		var phase = Phasor.ar(0, SampleDur.ir / scanTime);
		var step = (phase * (columns div: lanes)).floor, isNext = Changed.ar(step);
		// A steady stride might meet only one channel, or one phase of a tone.
		var jitter = WhiteNoise.ar.abs * (SampleDur.ir / scanTime);
		var offset = phase + jitter * laneSamples;
		var frame = In.kr(place.max(0)) * (place >= 0);
		var newest = frame - (WhiteNoise.ar.abs * BlockSize.ir) * BufChannels.kr(buffer);
		var played = In.kr(place + GrainTapeRecorder.playerSlot);
		var state = [frame, played] / BufFrames.kr(buffer).max(1) ++ BufDur.kr(buffer);
		var indices = [newest] ++ lanes.collect { |lane| offset + (lane * laneSamples) };
		var peaks = indices.collect { |index| Peak.ar(Index.ar(buffer, index), isNext) };
		SendReply.ar(isNext, '/granary_scan', state ++ Delay1.ar([step] ++ peaks))
	}
}
