// Tells the synths that a clock has started when its tempo changes, since they count its beats.
GranaryTempo {
	classvar byClock;
	// Each entry is a synth's last beat -> the synth.
	var clock, tempo, entries, nextTidy = 64;

	*initClass {
		Class.initClassTree(CmdPeriod);
		byClock = IdentityDictionary.new;
		CmdPeriod.add { byClock.copy.do(_.stop) }
	}

	*follow { |clock, synth, beats|
		var follower = byClock[clock] ?? { super.newCopyArgs(clock, clock.tempo, []).init };
		follower.add(clock.beats + beats -> synth)
	}

	*forget { |server, id| byClock.do(_.remove(server, id)) }

	init {
		byClock[clock] = this;
		clock.addDependant(this)
	}

	stop {
		byClock.removeAt(clock);
		clock.removeDependant(this)
	}

	add { |entry|
		entries = entries.add(entry);
		if(entries.size > nextTidy) { this.tidy }
	}

	remove { |server, id|
		entries = entries.reject { |entry|
			entry.value.id == id and: { entry.value.server === server }
		}
	}

	tidy {
		var now = clock.beats;
		entries = entries.select { |entry| entry.key >= now };
		nextTidy = 2 * entries.size + 64
	}

	update { |changer, what|
		if(what == \stop) { ^this.stop };
		if(clock.tempo == tempo) { ^this };
		tempo = clock.tempo;
		this.tidy;
		entries.collect(_.value).do { |synth|
			var server = synth.server, message = ["/n_set", synth.id, \tempo, tempo];
			GranaryLoader.inTurn(server, {
				server.sendBundle(synth.latency ? server.latency, #["/error", -1], message)
			})
		}
	}
}
