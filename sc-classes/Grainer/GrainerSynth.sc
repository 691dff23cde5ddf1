// The synth that plays a Grainer's controls.
GrainerSynth {
	const stopTime = 0.01, mostReleased = 64;

	var grainer, server, def, sentControls, tickResponder;
	var <nodeID, <isPlaying = false, starts = 0;
	// Synths that may still be sounding after a release. A reboot gives their IDs out again.
	var releasedIDs, releasedFrom;

	*new { |grainer| ^super.newCopyArgs(grainer, grainer.server) }

	start {
		var start;
		if(isPlaying) { ^this };
		isPlaying = true;
		start = starts = starts + 1;
		def = def ?? { GranaryServer.def("granary_grainer_" ++ UniqueID.next, { this.graph }) };
		def.doSend(server);
		CmdPeriod.add(this);
		ServerQuit.add(this, server);
		[GrainTape, GrainView].do(_.addDependant(this));
		// This also waits for buffers that are still being read.
		GranaryServer.afterSync(server, {
			if(isPlaying and: { start == starts }) { this.startNode }
		})
	}

	stop {
		this.released.add(nodeID).do { |id| id !? { this.set(id, [\gate, 0]) } };
		releasedIDs = nil;
		this.forget
	}

	// Starts no more grains, and ends after those that are sounding.
	ringOut { |seconds| this.releaseWith([\pause, 1, \holdTime, seconds]) }

	fadeOut { |seconds| this.releaseWith([\fadeTime, seconds.max(stopTime)]) }

	sendChanges { |restarts = false|
		var controls, changes;
		if(nodeID.isNil) { ^this };
		controls = grainer.prControls;
		changes = controls.select { |value, name| sentControls[name] != value };
		sentControls = controls;
		if(restarts) { changes[\restart] = 1 };
		if(changes.notEmpty) { this.set(nodeID, changes.getPairs) }
	}

	free {
		this.stop;
		def !? { GranaryServer.freeDef(server, def.name) }
	}

	// A tape has other numbers, or a view has opened or closed.
	update {
		if(grainer.prHasLostTape.not) { ^this.sendChanges };
		"Grainer: its tape has been freed, so it stops.".postln;
		this.stop
	}

	cmdPeriod { this.forget }

	doOnServerQuit { this.forget }

	startNode {
		var buses = [\out, grainer.out, \sendBus, grainer.sendBus ? 0];
		nodeID = server.nextNodeID;
		sentControls = grainer.prControls;
		tickResponder = OSCFunc({ grainer.prTick }, '/tr', server.addr, argTemplate: [nodeID]);
		tickResponder.permanent = true;
		server.listSendMsg(
			["/s_new", def.name, nodeID, 0, server.defaultGroup.nodeID]
			++ (buses ++ sentControls.getPairs).asOSCArgArray
		)
	}

	releaseWith { |controls|
		nodeID !? {
			this.set(nodeID, [\hold, 0] ++ controls);
			releasedIDs = this.released.add(nodeID).keep(mostReleased.neg);
			releasedFrom = server.nodeAllocator
		};
		this.forget
	}

	released { ^if(releasedFrom === server.nodeAllocator) { releasedIDs } ? [] }

	forget {
		isPlaying = false;
		tickResponder.free;
		nodeID = tickResponder = nil;
		CmdPeriod.remove(this);
		ServerQuit.remove(this, server);
		[GrainTape, GrainView].do(_.removeDependant(this))
	}

	set { |id, controls|
		GranaryServer.sendQuietly(server, ["/n_set", id] ++ controls.asOSCArgArray)
	}

	graph {
		var inputs = (numChannels: grainer.numChannels, format: grainer.format, aux: true);
		var stopping = this.ending(\gate.kr(1), 0, stopTime);
		var level = stopping * this.ending(\hold.kr(1), \holdTime.kr(0), \fadeTime.kr(stopTime));
		var direct, send, tick, headBus;
		grainer.prControls.keysValuesDo { |name, value|
			if(value.isArray.not) { inputs[name] = name.kr(value) }
		};
		#[\gap, \dur, \start, \pitch, \sndbuf].do { |name|
			var picking = (name ++ \Picking).asSymbol.kr([1, 1, 0]);
			inputs[name] = Dpick(name.kr(0 ! GrainerSettings.longestTable), *picking)
		};
		headBus = inputs.removeAt(\headBus);
		inputs[\head] = Select.ar(headBus >= 0, [DC.ar(-1), In.ar(headBus.max(0))]);
		inputs[\restart] = \restart.tr;
		#direct, send, tick = GrainerSpat.performWithEnvir(\ar, inputs);
		Out.ar(\out.kr, direct * level);
		Out.ar(\sendBus.kr, send * level * grainer.sendBus.notNil.binaryValue);
		SendTrig.ar(tick)
	}

	// 1 until the gate closes, even if it does so before the first block.
	ending { |gate, holdTime, fadeTime|
		^Env([1, 1, 1, 0], [0, holdTime, fadeTime], \sin, 1).ar(Done.freeSelf, gate + Impulse.kr(0))
	}
}
