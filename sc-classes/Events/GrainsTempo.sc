// Tells the clouds that a clock has started when its tempo changes, since they count its beats.
GrainsTempo {
	classvar byClock;
	// Each entry is a cloud's last beat -> the cloud.
	var clock, tempo, entries, nextTidy = 64;

	*initClass {
		Class.initClassTree(CmdPeriod);
		byClock = IdentityDictionary.new;
		CmdPeriod.add { byClock.copy.do(_.stop) }
	}

	*follow { |clock, cloud, beats|
		var follower = byClock[clock] ?? { super.newCopyArgs(clock, clock.tempo, []).init };
		follower.add(clock.beats + beats -> cloud)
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
		entries.collect(_.value).do { |cloud|
			var server = cloud.server, message = ["/n_set", cloud.id, \tempo, tempo];
			GrainsLoader.afterStart(server, cloud.id, {
				server.sendBundle(cloud.latency ? server.latency, #["/error", -1], message)
			})
		}
	}
}
