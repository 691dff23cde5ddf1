// The synth that plays a Grainer's controls.
GrainerSynth {
	const stopTime = 0.01;

	var grainer, server, def, sentControls, tickResponder;
	var <nodeID, <isPlaying = false, starts = 0;
	// Synths that are still sounding after a release, each with the responder that awaits its end.
	var released;

	*new { |grainer| ^super.newCopyArgs(grainer, grainer.server).init }

	init { released = IdentityDictionary.new }

	start {
		var start;
		if(isPlaying) { ^this };
		isPlaying = true;
		start = starts = starts + 1;
		def = def ?? { GranaryServer.def("granary_grainer_" ++ UniqueID.next, { this.graph }) };
		def.doSend(server);
		CmdPeriod.add(this);
		ServerQuit.add(this, server);
		[GrainTape, GranaryView].do(_.addDependant(this));
		// This also waits for buffers that are still being read.
		GranaryServer.afterSync(server, {
			if(isPlaying and: { start == starts }) { this.startNode }
		})
	}

	stop {
		released.keys.asArray.add(nodeID).do { |id| id !? { this.set(id, [\gate, 0]) } };
		this.forgetAll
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

	cmdPeriod { this.forgetAll }

	doOnServerQuit { this.forgetAll }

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
		var id = nodeID;
		id !? {
			this.set(id, [\hold, 0] ++ controls);
			released[id] = OSCFunc({
				released.removeAt(id).free;
				this.unhookIfIdle
			}, '/n_end', server.addr, argTemplate: [id]).permanent_(true)
		};
		this.forgetNode
	}

	forgetAll {
		released.do(_.free).clear;
		this.forgetNode
	}

	forgetNode {
		isPlaying = false;
		tickResponder.free;
		nodeID = tickResponder = nil;
		this.unhookIfIdle
	}

	unhookIfIdle {
		if(isPlaying or: { released.notEmpty }) { ^this };
		CmdPeriod.remove(this);
		ServerQuit.remove(this, server);
		[GrainTape, GranaryView].do(_.removeDependant(this))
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
