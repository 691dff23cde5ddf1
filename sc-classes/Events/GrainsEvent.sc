// The \grains event type, and the SynthDef of that name: starts and ends clouds.
GrainsEvent {
	classvar msgFunc, release, free;

	*initClass {
		Class.initClassTree(Event);
		msgFunc = { this.synthControls };
		release = { |time| this.tell(["/n_set", \gate, if(time.isNil) { 0 } { -1 - time }]) };
		free = { this.tell(["/n_free"]) };
		Event.addEventType(\grains, { |server| GrainsEventError.guard { this.play(server) } });
		this.divert(\monoNote, GrainsMono.start(_));
		this.divert(\monoSet, GrainsMono.set(_));
		GranarySynthDesc.register(\grains, { this.synthDef }, msgFunc);
		GranaryArguments.define(#[\source, \sndbuf, \bufnum, \buffer, \buf], #[
			\timing, [\regular, \random], \order, [\random, \cycle, \shuffle],
			\filter, [\off, \lowpass, \bandpass, \highpass], \format, [\fuma, \ambix, \n3d, \ring]
		], { |tape| GrainsCloud.tapeControls(tape).drop(2) })
	}

	*synthDef {
		var def = GrainsDef.complete;
		def.specs.putAll(GranarySpecs.of(def.allControlNames.collect(_.name)));
		^def
	}

	// Pmono can only name a SynthDef, and a cloud needs the one that suits its keys. A user's own
	// \grains has another msgFunc, and is left alone.
	*divert { |type, function|
		var stock = Event.eventTypes[type];
		Event.eventTypes[type] = { |server|
			if(~msgFunc === msgFunc) {
				GrainsEventError.guard { function.value(server) }
			} {
				stock.value(server)
			}
		}
	}

	*play { |server|
		var clouds = GrainsCloud.allOfEvent(server, false);
		if(~strum != 0) {
			if(~strum < 0) { clouds.reverse } { clouds }.do { |cloud, place|
				cloud.strum(~strum.abs * place, ~strumEndsTogether == true)
			}
		};
		this.start(server, clouds);
		~releaseServerNode = ~stopServerNode = release;
		~freeServerNode = free
	}

	*start { |server, clouds|
		if(GrainsCloud.isScore(server).not and: { server.serverRunning.not }) {
			GrainsEventError.raise("the server is not running. Boot it with s.boot.")
		};
		if(GrainsCloud.isScore(server).not and: { GranaryPlugin.isMissing(server) }) {
			GrainsEventError.raise(GranaryPlugin.advice(server))
		};
		clouds.do(_.findDef);
		~server = server;
		~isPlaying = true;
		~id = clouds.collect(_.start)
	}

	// For the stock types, given \instrument, \grains. They have worked out \freq by now.
	*synthControls {
		var event = currentEnvironment.copy.put(\detune, 0), controls = #[\amp, 0];
		if(~baseNote.isNil) { event.removeAt(\freq) };
		if(~baseNote.notNil and: { ~ctranspose.isNumber }) { event[\ctranspose] = 0 };
		GrainsEventError.guard {
			controls = event.use { GrainsCloud.allOfEvent(~server, true) }.collect(_.controls).flop
		};
		^controls.collect(_.unbubble)
	}

	// Sends a command to each of the event's clouds, which may have ended or not yet begun.
	*tell { |command|
		var server = ~server, latency = ~latency ? server.latency;
		~isPlaying = false;
		~id.do { |id|
			GrainsTempo.forget(server, id);
			GrainsLoader.afterStart(server, id, {
				server.sendBundle(latency, #["/error", -1], command.copy.insert(1, id))
			})
		}
	}
}
