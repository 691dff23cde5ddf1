// Talks to a server without routines, which Cmd-period would stop halfway.
GranaryServer {

	*require { |server, who|
		if(server.serverRunning.not) {
			Error("%: the server is not running. Boot it with s.boot, or wrap the code in s.waitForBoot { }.".format(who)).throw
		}
	}

	// Calls the function once the server has finished all that it has been sent.
	*afterSync { |server, function|
		var id = UniqueID.next;
		this.ask(server, ["/sync", id], '/synced', [id], function)
	}

	*ask { |server, message, address, template, function|
		var responder, forget;
		forget = { responder.free; ServerQuit.remove(forget, server) };
		responder = OSCFunc({ |reply| forget.value; function.value(reply) }, address, server.addr, argTemplate: template);
		responder.permanent = true;
		ServerQuit.add(forget, server);
		server.sendMsg(*message)
	}

	// For nodes that something else may already have freed.
	*sendQuietly { |server ... messages|
		if(server.serverRunning) { server.sendBundle(nil, ["/error", -1], *messages) }
	}
}
