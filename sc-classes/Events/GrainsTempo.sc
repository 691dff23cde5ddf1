// Tells the clouds that a clock has started when its tempo changes, since they count its beats.
GrainsTempo {
	classvar byClock;
	var clock, tempo, clouds, nextTidy = 64;

	*initClass {
		Class.initClassTree(CmdPeriod);
		byClock = IdentityDictionary.new;
		CmdPeriod.add { byClock.copy.do(_.stop) }
	}

	*follow { |clock, server, id, latency, beats|
		var follower = byClock[clock] ?? { super.newCopyArgs(clock, clock.tempo, []).init };
		follower.add((server: server, id: id, latency: latency, lastBeat: clock.beats + beats))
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

	add { |cloud|
		clouds = clouds.add(cloud);
		if(clouds.size > nextTidy) { this.tidy }
	}

	remove { |server, id|
		clouds = clouds.reject { |cloud| cloud[\id] == id and: { cloud[\server] === server } }
	}

	tidy {
		var now = clock.beats;
		clouds = clouds.select { |cloud| cloud[\lastBeat] >= now };
		nextTidy = 2 * clouds.size + 64
	}

	update { |changer, what|
		if(what == \stop) { ^this.stop };
		if(clock.tempo == tempo) { ^this };
		tempo = clock.tempo;
		this.tidy;
		clouds.do { |cloud|
			var server = cloud[\server], message = ["/n_set", cloud[\id], \tempo, tempo];
			GrainsLoader.afterStart(server, cloud[\id], {
				server.sendBundle(cloud[\latency] ? server.latency, #["/error", -1], message)
			})
		}
	}
}
