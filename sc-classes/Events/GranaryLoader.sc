// The usual SynthDefs are sent as a server boots. While one for other outputs is on its way, this
// holds the events' messages, in order and with their times.
GranaryLoader {
	classvar byServer;
	var server, loaded, queue, loading = 0;

	*initClass {
		[ServerBoot, CmdPeriod].do(Class.initClassTree(_));
		byServer = IdentityDictionary.new;
		ServerBoot.add({ |server| this.new(server, SynthDescLib.global.synthDescs.keys) }, \all);
		CmdPeriod.add { byServer.do(_.dropMessages) }
	}

	*new { |server, names| ^super.newCopyArgs(server, names.as(IdentitySet), List.new).init }

	*at { |server| ^byServer[server] ?? { this.new(server, #[]) } }

	*inTurn { |server, function| this.at(server).inTurn(function) }

	// Returns a function that runs this one in the present environment, clock and logical time.
	*inPresentTime { |function|
		var clock = thisThread.clock, seconds = thisThread.seconds, bound = function.inEnvir;
		^{ |value| Routine { thisThread.clock_(clock).seconds_(seconds); bound.value(value) }.next }
	}

	init { byServer[server] = this }

	// `def` answers `name` and `synthDef`.
	load { |def|
		if(loaded.includes(def.name)) { ^this };
		loaded.add(def.name);
		loading = loading + 1;
		def.synthDef.doSend(server);
		GranaryServer.afterSync(server, {
			loading = loading - 1;
			if(loading == 0) { queue.do(_.value).clear }
		})
	}

	isIdle { ^loading == 0 }

	inTurn { |function|
		if(this.isIdle) { ^function.value };
		queue.add(GranaryLoader.inPresentTime(function))
	}

	dropMessages { queue.clear }
}
