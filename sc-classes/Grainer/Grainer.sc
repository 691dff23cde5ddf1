// A player for GrainerSpat that takes the messages of Pablo Di Liscia's the_grainer~.
Grainer {
	var <numChannels, <server, <out, <sendBus, <format;
	var settings, salt, def, nodeID, sentControls, <isPlaying = false, isFreed = false;
	var starts = 0, viewers = 0, tickAction, tickResponder;

	*new { |numChannels = 2, server, out = 0, sendBus, format = \fuma|
		GrainerSpat.prFormatCode(numChannels, format);
		^super.newCopyArgs(numChannels, server ? Server.default, out, sendBus, format).prInit
	}

	message { |text| this.prDo(GrainerText.parse(text)) }

	start { this.prDo([[\start]]) }
	stop { this.prDo([[\stop]]) }
	print { this.prDo([[\print]]) }
	gapRestart { this.prDo([[\gap_restart]]) }
	pause { |flag = true| this.prSet(\pause, flag) }
	seed { |seed| this.prSet(\seed, seed) }
	postCtrl { |flag = true| this.prSet(\post_ctrl, flag) }

	gcount { |n, action|
		this.prSet(\gcount, n);
		tickAction = action ? tickAction
	}

	soundSpeed { |speed| this.prSet(\sound_speed, speed) }
	distExp { |exponent| this.prSet(\dist_exp, exponent) }
	distDelay { |flag = true| this.prSet(\dist_delay, flag) }

	gtab { |buffer, name| this.prDo([[\gtab, buffer, name]]) }
	atab { |buffer, name| this.prDo([[\atab, buffer, name]]) }
	usegtn { |number| this.prSet(\usegtn, number) }
	useatn { |number| this.prSet(\useatn, number) }

	ga { |value| this.prSet(\ga, value) }
	gar { |value| this.prSet(\gar, value) }
	gs { |value| this.prSet(\gs, value) }
	gsr { |value| this.prSet(\gsr, value) }
	gf { |value| this.prSet(\gf, value) }
	gfr { |value| this.prSet(\gfr, value) }
	gli { |value| this.prSet(\gli, value) }
	glir { |value| this.prSet(\glir, value) }
	loopT { |value| this.prSet(\loop_t, value) }
	gst { |value| this.prSet(\gst, value) }
	gstr { |value| this.prSet(\gstr, value) }
	gen { |value| this.prSet(\gen, value) }
	genr { |value| this.prSet(\genr, value) }
	ag { |value| this.prSet(\ag, value) }
	agr { |value| this.prSet(\agr, value) }
	az { |value| this.prSet(\az, value) }
	azr { |value| this.prSet(\azr, value) }
	el { |value| this.prSet(\el, value) }
	elr { |value| this.prSet(\elr, value) }
	dis { |value| this.prSet(\dis, value) }
	disr { |value| this.prSet(\disr, value) }

	gapTable { |list, mode = \random| this.prDo([[\gap_table, list, mode]]) }
	durTable { |list, mode = \random| this.prDo([[\dur_table, list, mode]]) }
	pitchTable { |list, mode = \random| this.prDo([[\pitch_table, list, mode]]) }
	ptrTable { |list, mode = \random| this.prDo([[\ptr_table, list, mode]]) }
	ptrDurTable { |list, mode = \random| this.prDo([[\ptr_dur_table, list, mode]]) }
	gtabTable { |list, mode = \random| this.prDo([[\gtab_table, list, mode]]) }

	view { ^GrainerView(this).window }

	free {
		if(isFreed) { ^this };
		this.prStop;
		isFreed = true;
		def !? { GranaryServer.sendQuietly(server, ["/d_free", def.name]) };
		this.changed(\free)
	}

	cmdPeriod { this.prForgetNode }

	doOnServerQuit { this.prForgetNode }

	prInit {
		settings = GrainerSettings.new;
		salt = 16777216.rand
	}

	prSet { |message, value| this.prDo([[message, value]]) }

	// Tries the messages on a copy first, so that a mistake in any of them changes nothing.
	prDo { |messages|
		var trial = settings.copy;
		if(isFreed) { Error("Grainer: this one has been freed. Make another.").throw };
		messages.do { |message|
			this.prApply(trial, *message);
			if(message[0] == \start) { trial.checkPlayable; GranaryServer.require(server, this.class.name) }
		};
		messages.do { |message|
			this.prApply(settings, *message);
			if(settings.values[\post_ctrl] != 0) { ("Grainer:" + message.reject(_.isNil).join(" ")).postln };
			switch(message[0],
				\start, { this.prStart },
				\stop, { this.prStop },
				\print, { settings.describe.postln }
			)
		};
		this.prSendChanges(messages.any { |message| message[0] == \gap_restart })
	}

	prApply { |target, message, value, more|
		case
		{ GrainerSettings.plain.includesKey(message) } { target.set(message, value) }
		{ #[\gtab, \atab].includes(message) } { target.request(message, value, more) }
		{ #[\usegtn, \useatn].includes(message) } { target.use(message, value) }
		{ message.asString.endsWith("_table") } { target.table(message, value, more) }
	}

	prControls { ^settings.controls(salt).put(\replyID, if(viewers > 0) { 0 } { -1 }) }

	prSendChanges { |restarts = false|
		var controls, changes;
		if(nodeID.isNil) { ^this };
		controls = this.prControls;
		changes = [] ++ controls.select { |value, name| sentControls[name] != value }.getPairs ++ if(restarts) { [\restart, 1] };
		sentControls = controls;
		if(changes.notEmpty) { GranaryServer.sendQuietly(server, ["/n_set", nodeID] ++ changes.asOSCArgArray) }
	}

	prStart {
		var start;
		if(isPlaying) { ^this };
		isPlaying = true;
		start = starts = starts + 1;
		def = def ?? { this.prDef };
		def.doSend(server);
		CmdPeriod.add(this);
		ServerQuit.add(this, server);
		// This also waits for buffers that are still being read.
		GranaryServer.afterSync(server, { if(isPlaying and: { start == starts }) { this.prStartNode } })
	}

	prStartNode {
		var buses = [\out, out.asControlInput, \sendBus, sendBus.asControlInput ? 0];
		nodeID = server.nextNodeID;
		sentControls = this.prControls;
		tickResponder = OSCFunc({ tickAction.value(this) }, '/tr', server.addr, argTemplate: [nodeID]).permanent_(true);
		server.listSendMsg(["/s_new", def.name, nodeID, 0, server.defaultGroup.nodeID] ++ (buses ++ sentControls.getPairs).asOSCArgArray)
	}

	prStop {
		nodeID !? { GranaryServer.sendQuietly(server, ["/n_set", nodeID, \gate, 0]) };
		this.prForgetNode
	}

	prForgetNode {
		isPlaying = false;
		tickResponder.free;
		nodeID = tickResponder = nil;
		CmdPeriod.remove(this);
		ServerQuit.remove(this, server)
	}

	prNodeID { ^nodeID }

	prViewers { |change|
		viewers = viewers + change;
		this.prSendChanges
	}

	prDef {
		^SynthDef("granary_grainer_" ++ UniqueID.next, {
			var inputs = (numChannels: numChannels, format: format, aux: true, restart: \restart.tr);
			var level = Env([1, 1, 0], [0, 0.01], \sin, 1).ar(Done.freeSelf, \gate.kr(1) + Impulse.kr(0));
			var direct, send, tick;
			this.prControls.keysValuesDo { |name, value|
				if(value.isArray.not) { inputs[name] = name.kr(value) }
			};
			#[\gap, \dur, \start, \pitch, \sndbuf].do { |name|
				inputs[name] = Dpick(name.kr(0 ! GrainerSettings.longestTable), *(name ++ \Picking).asSymbol.kr([1, 1, 0]))
			};
			#direct, send, tick = GrainerSpat.performWithEnvir(\ar, inputs);
			Out.ar(\out.kr, direct * level);
			Out.ar(\sendBus.kr, send * level * sendBus.notNil.binaryValue);
			SendTrig.ar(tick)
		})
	}
}
