// The hits of one source, for the events that slice at them. Cmd-period forgets them all.
GranaryHitCache {
	// Seconds between searches of a tape that is recording, and after which an event is too late.
	const refreshTime = 0.5, longestWait = 0.25;
	classvar all, score, scoreSources;
	var server, source, starts, version, searchTime, waiting, responder;

	*initClass {
		Class.initClassTree(CmdPeriod);
		all = Dictionary.new;
		CmdPeriod.add { all.do(_.drop).clear }
	}

	// The source is a tape, a Buffer or a number.
	*withHits { |server, source, function|
		var key = [server, source.asControlInput], known = all[key];
		if(known.isNil or: { known.isFor(source).not }) {
			known !? (_.stopWatching);
			all[key] = super.newCopyArgs(server, source).init
		};
		all[key].withHits(function)
	}

	// A score gets no replies, so its hits stay on the server, in the last of the buffers. Returns
	// the buffer's number, and any message that must come first.
	*inScore { |player, bufnum|
		var isNew, hits;
		if(player !== score) { #score, scoreSources = [player, []] };
		isNew = scoreSources.includesEqual(bufnum).not;
		if(isNew) { scoreSources = scoreSources.add(bufnum) };
		hits = player.options.numBuffers - 1 - scoreSources.indexOfEqual(bufnum);
		^[hits, if(isNew) { [GrainOnsets.prMessage(hits, bufnum)] } { [] }]
	}

	// The server reports each command that fills a buffer.
	init {
		if(this.deck.notNil) { ^this };
		responder = OSCFunc({ |reply|
			if(reply[1].asString.beginsWith("/b_") and: { reply[1] != '/b_write' }) { starts = nil }
		}, '/done', server.addr.recover, argTemplate: [nil, source.asControlInput])
	}

	isFor { |other| ^other === source }

	deck { ^source.tryPerform(\prDeck) }

	withHits { |function|
		var deck = this.deck, now = Main.elapsedTime;
		if(starts.notNil and: { deck.notNil } and: { deck.isRecording }) {
			if(now - searchTime > refreshTime) { this.search };
			^function.value(starts)
		};
		if(starts.notNil and: { version == (deck !? (_.version)) }) { ^function.value(starts) };
		starts = nil;
		this.search;
		waiting.add(now -> function)
	}

	search {
		if(waiting.notNil) { ^this };
		waiting = List.new;
		GrainOnsets.prWhenReady(source, {
			version = try { this.deck.version } { nil };
			GrainOnsets.prSearch(server, source, 0.5, this.found(_))
		})
	}

	// After a long search, the events that it held up would all sound at once.
	found { |result|
		var events = waiting;
		#starts, searchTime, waiting = [result, Main.elapsedTime, nil];
		events.do { |event|
			if(event === events.last or: { searchTime - event.key < longestWait }) {
				event.value.value(result)
			}
		}
	}

	stopWatching { responder.free }

	drop { waiting !? (_.clear) }
}
