// The lasting clouds of a Pmono.
GrainsMono {
	// For each Pmono's array of node IDs, the SynthDefs that they play.
	classvar defs;

	*initClass {
		Class.initClassTree(CmdPeriod);
		defs = IdentityDictionary.new;
		CmdPeriod.add { defs.clear }
	}

	*start { |server|
		var schedule = ~schedBundleArray, latency = ~latency, ids;
		var clouds = GrainsCloud.allOfEvent(server, true);
		GrainsEvent.start(server, clouds);
		ids = ~id;
		defs[ids] = clouds.collect(_.def);
		// Pmono keeps this function for its release, which must not overtake the start.
		currentEnvironment.copy.put(\schedBundleArray, { |lag, offset, server, messages|
			defs.removeAt(ids);
			messages.do { |message|
				GrainsLoader.afterStart(server, message[1], {
					schedule.value(lag, offset, server, [message], latency)
				})
			}
		}).use { ~updatePmono.value(ids, server) }
	}

	// A cloud whose SynthDef lacks a new key gives way to another. Pmono holds the same array of
	// IDs, and so follows.
	*set { |server|
		var clouds = GrainsCloud.allOfEvent(server, true), ids = ~id, playing = defs[ids];
		ids.asArray.do { |id, index|
			var cloud = clouds.wrapAt(index).copy;
			if(playing.isNil or: { cloud.suits(playing[index]) }) { cloud.change(id) } {
				ids[index] = cloud.findDef.start;
				playing[index] = cloud.def;
				cloud.endOther(id)
			}
		}
	}
}
