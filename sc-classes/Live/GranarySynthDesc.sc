// A SynthDef that Granary provides, as SynthDescLib.global holds it. The library sends it to each
// server as that boots, before any waitForBoot function runs.
//
// A name that starts with granary_ is private. Any other is public, and gives way to a user's
// SynthDef of that name.
GranarySynthDesc : SynthDesc {
	// The names that Granary still holds.
	classvar names, isBuilding = false;

	*initClass {
		[SynthDescLib, ServerBoot].do(Class.initClassTree(_));
		names = IdentitySet.new;
		SynthDef.addDependant { |class, what, def|
			if(what === \synthDefReady and: { isBuilding.not }) { this.noteUserDef(def) }
		};
		StartUp.add { this.yieldToFiles };
		// Ahead of SynthDescLib, which does the sending.
		ServerBoot.objects[\all].addFirst { |server|
			this.yieldToFiles;
			GranaryPlugin.lookFor(server)
		}
	}

	// `makeDef` returns the SynthDef, and runs after the startup file. Call this from initClass,
	// or at any later time. A msgFunc, if given, replaces the one that events would use.
	*register { |name, makeDef, msgFunc|
		names ?? { Class.initClassTree(this) };
		names.add(name);
		StartUp.defer {
			if(names.includes(name) and: { SynthDescLib.global[name].isNil }) {
				this.new.read(this.build(makeDef), msgFunc).publish
			}
		}
	}

	// Granary's own SynthDef of this name, or nil if a user's has replaced it.
	*at { |name|
		var desc = SynthDescLib.global[name];
		^if(desc.isKindOf(this)) { desc }
	}

	// Builds a SynthDef that is not to be taken for a user's.
	*build { |makeDef|
		var outer = UGen.buildSynthDef;
		isBuilding = true;
		^protect(makeDef) {
			isBuilding = false;
			UGen.buildSynthDef = outer
		}
	}

	// `send` leaves no trace in the library, so building a SynthDef is what claims its name.
	*noteUserDef { |def|
		if(names.remove(def.name).notNil and: { Server.allBootedServers.notEmpty }) {
			this.withdrawYielded
		};
		GranaryPlugin.warnIfNeededBy(def)
	}

	*withdrawYielded {
		SynthDescLib.global.synthDescs.keys.do { |name|
			if(this.at(name).notNil and: { names.includes(name).not }) {
				SynthDescLib.global.removeAt(name)
			}
		}
	}

	// A server loads these folders as it starts.
	*yieldToFiles {
		var folders = Set[SynthDef.synthDefDir, Platform.userAppSupportDir +/+ "synthdefs/"];
		folders.addAll(GranaryPlugin.splitPaths("SC_SYNTHDEF_PATH".getenv));
		folders.do { |folder|
			PathName(folder).filesDo { |file|
				if(file.extension == "scsyndef") {
					names.removeAll(this.namesInFile(file.fullPath))
				}
			}
		};
		this.withdrawYielded
	}

	// The header names only the first SynthDef. A damaged file names none.
	*namesInFile { |path|
		^try {
			File.use(path, "rb") { |file|
				var count = file.seek(8).getInt16;
				if(count == 1) { [file.getPascalString.asSymbol] } { SynthDesc.read(path).keys }
			}
		} { #[] }
	}

	read { |synthDef, customMsgFunc|
		var headerSize = 10, stream = CollStream(synthDef.asBytes.drop(headerSize));
		GranarySynthDesc.build { this.readSynthDef2(stream, true) };
		def = synthDef.desc_(this);
		metadata = def.metadata;
		msgFunc = customMsgFunc ? msgFunc;
		// The later channels of a control have no name, and would get sliders labelled "?".
		controls = controls.reject { |control| control.name == '?' };
		// A list that was given a slider keeps it.
		def.allControlNames.select { |control| control.defaultValue.isNumber }.do { |control|
			controlDict[control.name].defaultValue = control.defaultValue
		}
	}

	publish {
		SynthDescLib.global.add(this);
		Server.allBootedServers.do(this.send(_))
	}

	send { |server, completionMsg|
		(server ?? { Server.allBootedServers }).asArray.do { |each|
			case
			{ GranaryPlugin.isMissing(each).not } { def.send(each, completionMsg) }
			{ name.asString.beginsWith("granary_").not } { GranaryPlugin.sendStandIn(each, name) }
		}
	}
}
