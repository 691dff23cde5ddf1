// Talks to a server without routines, which Cmd-period would stop halfway.
GranaryServer {

	*require { |server, who|
		if(server.serverRunning.not) {
			Error(
				"%: the server is not running. Boot it with s.boot, ".format(who)
				++ "or wrap the code in s.waitForBoot { }."
			).throw
		};
		if(GranaryPlugin.isMissing(server)) {
			Error("%: %".format(who, GranaryPlugin.advice(server))).throw
		}
	}

	// Calls the function once the server has finished all that it has been sent.
	*afterSync { |server, function, ifQuit|
		var id = UniqueID.next;
		this.ask(server, ["/sync", id], '/synced', [id], function, ifQuit)
	}

	*ask { |server, message, address, template, function, ifQuit|
		var responder, onQuit;
		var forget = { responder.free; ServerQuit.remove(onQuit, server) };
		onQuit = { forget.value; ifQuit.value };
		responder = OSCFunc({ |reply|
			forget.value;
			function.value(reply)
		}, address, server.addr, argTemplate: template).permanent_(true);
		ServerQuit.add(onQuit, server);
		server.sendMsg(*message)
	}

	// Passes the function every node's ID, each followed by its number of children, or -1.
	*withTree { |server, function|
		this.ask(server, ["/g_queryTree", 0, 0], '/g_queryTree.reply', [0, 0], function)
	}

	// For nodes that something else may already have freed.
	*sendQuietly { |server ... messages|
		if(server.serverRunning) { server.sendBundle(nil, ["/error", -1], *messages) }
	}

	// Only after the server has caught up, since the SynthDef may still be on its way.
	*freeDef { |server, name|
		if(server.serverRunning) {
			this.afterSync(server, { this.sendQuietly(server, ["/d_free", name]) })
		}
	}

	// Builds a SynthDef, even in the middle of another.
	*def { |name, graph|
		var outer = UGen.buildSynthDef;
		^protect { SynthDef(name, graph) } { UGen.buildSynthDef = outer }
	}
}
