// A server loads SynthDefs in the background. This holds a cloud's messages, in order and with
// their times, until its SynthDef is there.
GrainsLoader {
	classvar byServer;
	var server, loaded, queueOfDef, queueOfNode;

	*initClass {
		[ServerBoot, CmdPeriod].do(Class.initClassTree(_));
		byServer = IdentityDictionary.new;
		ServerBoot.add({ |server| byServer.removeAt(server) }, \all);
		CmdPeriod.add { byServer.do(_.dropMessages) }
	}

	*afterLoad { |server, def, id, function|
		var loader = byServer[server] ?? { super.newCopyArgs(server).init };
		loader.afterLoad(def, id, function)
	}

	*afterStart { |server, id, function|
		var queue = byServer[server] !? _.queueOf(id);
		if(queue.isNil) { function.value } { queue.add(this.asOfNow(function)) }
	}

	// A function that runs this one in the present environment, clock and logical time.
	*asOfNow { |function|
		var clock = thisThread.clock, seconds = thisThread.seconds;
		function = function.inEnvir;
		^{ Routine { thisThread.clock_(clock).seconds_(seconds); function.value }.next }
	}

	init {
		loaded = IdentitySet.new;
		queueOfDef = IdentityDictionary.new;
		queueOfNode = IdentityDictionary.new;
		byServer[server] = this
	}

	queueOf { |id| ^queueOfNode[id] }

	afterLoad { |def, id, function|
		if(loaded.includes(def)) { ^function.value };
		queueOfNode[id] = queueOfDef[def] ?? { this.load(def) };
		queueOfNode[id].add(GrainsLoader.asOfNow(function))
	}

	load { |def|
		var queue = List.new;
		queueOfDef[def] = queue;
		def.synthDef.doSend(server);
		GranaryServer.afterSync(server, {
			loaded.add(def);
			queueOfDef.removeAt(def);
			queueOfNode = queueOfNode.reject(_ === queue);
			queue.do(_.value)
		});
		^queue
	}

	dropMessages { queueOfDef.do(_.clear) }
}
