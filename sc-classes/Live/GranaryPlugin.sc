// Finds out, as a server boots, whether it has the plugin. If it has not, says so once Granary is
// used.
GranaryPlugin {
	// Not from UniqueID, whose numbers go into the names of the user's proxies' SynthDefs.
	const syncID = -1956;
	// Each server that lacks the plugin, with the responder that waits for a stand-in to play.
	classvar missing, warned;

	*initClass {
		Class.initClassTree(ServerQuit);
		missing = IdentityDictionary.new;
		warned = IdentitySet.new;
		ServerQuit.add(this.forget(_))
	}

	*isMissing { |server| ^missing[server].notNil }

	*advice { |server|
		^"the server '%' has not loaded Granary's plugin. Put the Granary folder, with its plugin, "
		"in that server's Extensions folder (or its ugenPluginsPath), and reboot it."
		.format(server.name)
	}

	*warn { |server|
		if(warned.includes(server).not) {
			warned.add(server);
			("Granary:" + this.advice(server)).warn
		}
	}

	*warnIfNeededBy { |def|
		var isOurs = { |unit| unit.isKindOf(GranaryUGen) or: { unit.isKindOf(Dpick) } };
		if(missing.notEmpty and: { def.children.any(isOurs) }) { missing.keysDo(this.warn(_)) }
	}

	// Synth(\grains) passes through none of Granary's code, so a silent synth reports it.
	*sendStandIn { |server, name|
		GranarySynthDesc.build {
			SynthDef(name, { |gate = 1|
				SendReply.kr(Impulse.kr(0), '/granary_missing');
				FreeSelf.kr(gate <= 0)
			})
		}.send(server)
	}

	*forget { |server|
		missing.removeAt(server).free;
		warned.remove(server)
	}

	// Holds up the routine that finishes the boot, until the answer is known.
	*lookFor { |server|
		var isFound = this.mayHaveFile(server) and: {
			thisThread.isKindOf(Routine).not or: { this.acceptsUGen(server) }
		};
		this.forget(server);
		if(isFound.not) {
			missing[server] = OSCFunc({ this.warn(server) }, '/granary_missing', server.addr).fix
		}
	}

	// A server posts an exception for a UGen that it lacks, so the disk is asked first.
	*mayHaveFile { |server|
		var isSupernova = server.inProcess.not and: { Server.program.contains("supernova") };
		var name = if(isSupernova) { "Granary_supernova" } { "Granary" };
		var folders = this.pluginFolders(server);
		^folders.isNil or: { folders.any(this.holds(_, name)) }
	}

	// Nil where they cannot be known. A system's package may keep the plugin anywhere.
	*pluginFolders { |server|
		var given = server.options.ugenPluginsPath;
		if(server.pid.isNil or: { Server.program.contains(" -U") }) { ^nil };
		if(given.isString) { given = [given] };
		if(given.notNil) { ^given.collect(this.splitPaths(_)).flatten };
		if(this.filenameSymbol.asString.beginsWith(Platform.systemExtensionDir)) { ^nil };
		^[Platform.userExtensionDir, Platform.systemExtensionDir]
		++ this.splitPaths("SC_PLUGIN_PATH".getenv)
	}

	*splitPaths { |text|
		var separator = if(thisProcess.platform.name == \windows) { $; } { $: };
		^(text ? "").split(separator).reject(_.isEmpty)
	}

	// The depth is limited because a link may lead round in a circle.
	*holds { |folder, name, depth = 6|
		var isThere = [folder, folder +/+ "Granary"].any { |place|
			#[".so", ".scx"].any { |ending| File.exists(place +/+ name ++ ending) }
		};
		^isThere or: {
			depth > 0 and: {
				PathName(folder).folders.any { |inner| this.holds(inner.fullPath, name, depth - 1) }
			}
		}
	}

	// No command lists a server's UGens, but it counts the SynthDefs that it has accepted.
	*acceptsUGen { |server|
		var name = "granary_probe_" ++ server.clientID, before, isAccepted;
		// A status reply that reached the watcher during the boot would make it log in again.
		server.statusWatcher.stopStatusWatcher;
		before = this.countDefs(server);
		GranarySynthDesc.build { SynthDef(name, { DelayGrain.ar(DC.ar(0)) }) }.send(server);
		isAccepted = this.countDefs(server) > before;
		if(isAccepted) { server.sendMsg("/d_free", name) };
		this.sync(server);
		server.statusWatcher.addStatusWatcher;
		^isAccepted
	}

	*sync { |server| this.await(server, ["/sync", syncID], '/synced', [syncID]) }

	*countDefs { |server|
		this.sync(server);
		^this.await(server, ["/status"], '/status.reply')[5]
	}

	*await { |server, message, address, template|
		var answered = Condition.new, answer;
		GranaryServer.ask(server, message, address, template, { |reply|
			answer = reply;
			answered.unhang
		});
		answered.hang;
		^answer
	}
}
