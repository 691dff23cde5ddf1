// Follows a buffer's waveform, length and record head, with a synth that reads the whole buffer
// four times a second.
GrainScanner {
	const <columns = 512, lanes = 32, defName = "granary_scanner";

	var server, numbers, nodeID, responder, isFreed = false;
	var <peaks, <head = 0, <dur = 0;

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
		GranaryServer.def(defName, { GrainScanner.graph }).doSend(server);
		GranaryServer.afterSync(server, {
			if(isFreed.not) {
				this.end;
				nodeID = server.nextNodeID;
				server.sendMsg("/s_new", defName, nodeID, 0, 0, *this.controls)
			}
		})
	}

	follow { nodeID !? { GranaryServer.sendQuietly(server, ["/n_set", nodeID] ++ this.controls) } }

	doOnServerQuit { nodeID = nil }

	free {
		isFreed = true;
		this.end;
		responder.free;
		[ServerTree, ServerQuit].do(_.remove(this, server))
	}

	end {
		nodeID !? { GranaryServer.sendQuietly(server, ["/n_free", nodeID]) };
		nodeID = nil
	}

	controls { ^[#[\buffer, \place], numbers.value].lace(4) }

	scanned { |newHead, newDur, step ... lanePeaks|
		var finite = { |value| if(value.abs < inf) { value } { 0 } };
		#head, dur = [newHead.max(0), newDur].collect(finite);
		lanePeaks.do { |peak, lane|
			peaks.clipPut(lane * (columns div: lanes) + step.asInteger, finite.(peak))
		}
	}

	// Index reads the samples of all channels as they lie, so one SynthDef serves any buffer.
	*graph {
		var buffer = \buffer.kr, place = \place.kr, scanTime = 0.25;
		var laneSamples = BufSamples.kr(buffer) / lanes;
		var phase = Phasor.ar(0, SampleDur.ir / scanTime);
		var step = (phase * (columns div: lanes)).floor, isNext = Changed.ar(step);
		// A steady stride might meet only one channel, or one phase of a tone.
		var jitter = WhiteNoise.ar.abs * (SampleDur.ir / scanTime);
		var offset = phase + jitter * laneSamples;
		var lanePeaks = lanes.collect { |lane|
			Peak.ar(Index.ar(buffer, offset + (lane * laneSamples)), isNext)
		};
		var position = In.kr(place.max(0)) * (place >= 0) / BufFrames.kr(buffer).max(1);
		var state = [position, BufDur.kr(buffer)];
		SendReply.ar(isNext, '/granary_scan', state ++ Delay1.ar([step] ++ lanePeaks))
	}
}
