// Gives SuperDirt a stretcher, clouds and an orbit effect. It names SuperDirt's classes only by
// symbol, so that it compiles without them.
GranaryDirt {
	// One for each running SuperDirt that is served, and those to leave alone.
	classvar served, excluded, watcher;
	var dirt, isLoaded = false, panningFunction, soundFunction, hooks, tapes;

	*initClass { served = IdentityDictionary.new }

	*install { |dirt|
		var dirtClass = \SuperDirt.asClass;
		if(dirtClass.isNil) {
			Error("GranaryDirt: SuperDirt is not installed. Install its quark and recompile.").throw
		};
		if(dirt.notNil and: { dirt.isKindOf(dirtClass).not }) {
			Error("GranaryDirt: install takes a SuperDirt, or nothing, but got %.".format(dirt))
			.throw
		};
		excluded = dirt !? { this.prRunning.reject(served.includesKey(_)).reject(_ === dirt) };
		// SuperDirt announces neither its start nor new orbits.
		watcher = watcher ?? { SkipJack({ this.prWatch }, 0.05, name: this.name) };
		watcher.start;
		this.prWatch
	}

	*postDeclarations {
		var folder = this.filenameSymbol.asString.dirname.dirname.dirname +/+ "declarations";
		"For Tidal:\n:script %\n".format((folder +/+ "granary.tidal").asCompileString).postln;
		"For Strudel:\n%".format(File.readAllString(folder +/+ "granary.strudel")).postln
	}

	// Each running orbit is on ServerTree's list, wherever its SuperDirt is kept.
	*prRunning {
		var found = IdentitySet.new, orbitClass = \DirtOrbit.asClass;
		ServerTree.objects.do { |list|
			list.do { |each| if(each.isKindOf(orbitClass)) { found.add(each.dirt) } }
		};
		^found
	}

	*prWatch {
		var running = this.prRunning;
		served.keys.do { |dirt| if(running.includes(dirt).not) { served.removeAt(dirt) } };
		running.removeAll(excluded ? #[]).do { |dirt|
			served[dirt] = served[dirt] ?? { super.newCopyArgs(dirt).prInit };
			if(dirt.server.serverRunning) { served[dirt].prUpdate }
		}
	}

	prInit {
		hooks = IdentitySet.new;
		tapes = IdentityDictionary.new
	}

	prUpdate {
		if(GranaryPlugin.isMissing(dirt.server)) { ^GranaryPlugin.warn(dirt.server) };
		if(panningFunction !== \DirtPan.asClass.defaultPanningFunction) { this.prLoadDefs };
		if(isLoaded) { dirt.orbits.do(this.prAttach(_)) }
	}

	// A pattern may be playing, so nothing changes until the SynthDefs are there.
	prLoadDefs {
		panningFunction = \DirtPan.asClass.defaultPanningFunction;
		GranaryDirtDefs(dirt.numChannels, \DirtPan.asClass).all.do(_.add);
		GranaryServer.afterSync(dirt.server, {
			isLoaded = true;
			this.prUpdate
		}, { panningFunction = nil })
	}

	// Puts back whatever is missing, as the sound module is after loadSynthDefs.
	prAttach { |orbit|
		var module = dirt.getModule(\sound);
		if(module.notNil and: { module.func !== soundFunction }) {
			soundFunction = GranaryDirtSound.play(_, module.func);
			dirt.addModule(\sound, soundFunction, module.test)
		};
		tapes[orbit] = (tapes[orbit] ?? { GranaryDirtTape.new }).addTo(orbit);
		this.prHook(orbit, \freq);
		this.prHook(orbit, \loop)
	}

	// SuperDirt cuts \sustain down to the sample's length before any module runs. First it asks for
	// the values of these defaults, however the event has come, unless the event has its own.
	prHook { |orbit, key|
		var default = orbit.get(key), hook;
		if(hooks.includes(default)) { ^this };
		hook = {
			~grainsustain = ~sustain;
			if(dirt.orbits.notNil) { this.prAttach(orbit) };
			// SuperDirt stores \freq's value itself, once it knows the sound.
			if(key === \loop) { ~loop = default.value } { default.value }
		};
		hooks.add(hook);
		orbit.set(key, hook)
	}
}
