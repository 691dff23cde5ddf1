GrainOnsets {
	// Values that fit in one reply.
	const replySize = 1024;

	*find { |source, action, sensitivity = 0.5|
		var sound = GrainTape.at(source) ? source;
		var server = if(sound.isNumber) { Server.default } { sound.tryPerform(\server) };
		var isBuffer = sound.isNumber or: { sound.isKindOf(Buffer) and: { sound.bufnum.notNil } };
		if(isBuffer.not and: { sound.isKindOf(GrainTape).not }) {
			this.prFail("give a GrainTape, its name, or a Buffer that has not been freed, not %",
				source.asCompileString)
		};
		if(sensitivity.isNumber.not or: { sensitivity.inclusivelyBetween(0, 1).not }) {
			this.prFail("sensitivity must be from 0 to 1, but is %", sensitivity)
		};
		GranaryServer.require(server, this.name);
		this.prWhenReady(sound, {
			this.prSearch(server, sound, sensitivity, { |starts, problem|
				if(starts.isEmpty) { "GrainOnsets: % %.".format(sound, problem).warn };
				action.value(starts)
			})
		})
	}

	*prFail { |problem ... values| Error("GrainOnsets: %.".format(problem.format(*values))).throw }

	// A tape may still be reading its file, and no reply comes to a message in a bundle.
	*prWhenReady { |source, function|
		var server = source.tryPerform(\server) ? Server.default;
		if(server.addr.hasBundle) {
			^SystemClock.sched(0, { this.prWhenReady(source, function); nil })
		};
		if(source.isKindOf(GrainTape)) { source.prDeck.afterJobs(function) } { function.value }
	}

	*prMessage { |target, source, sensitivity = 0.5|
		^GrainTapeJob.generateMessage(\findHits, target, source, sensitivity)
	}

	// Passes the action the starts, and the reason that there may be none.
	*prSearch { |server, source, sensitivity, action|
		var isGone = source.tryPerform(\prIsFreed) ? false or: { source.asControlInput.isNil };
		var claim, number, starts = [], ask, fetch, end;
		if(isGone) { ^action.value([], "has been freed") };
		claim = GranaryClaim(Buffer(server));
		number = claim.object.bufnum;
		end = { |result, problem| claim.free; action.value(result, problem) };
		ask = { |message, address, template, function|
			var fail = { end.([], "was not searched, since the server quit or freed its buffers") };
			if(claim.isHeld.not) { fail.value } {
				GranaryServer.ask(server, message, address, template, function, fail)
			}
		};
		fetch = { |count|
			if(starts.size >= count) {
				end.(starts, if(count < 0) { "holds no sound" } { "has no hits" })
			} {
				ask.(["/b_getn", number, starts.size, min(count - starts.size, replySize)],
					'/b_setn', [number], { |reply|
						starts = starts ++ reply.drop(4);
						fetch.(count)
					})
			}
		};
		// Until the search replaces them, two channels say that there was nothing to search.
		server.sendMsg("/b_alloc", number, 1, 2);
		server.sendMsg(*this.prMessage(number, source.asControlInput, sensitivity));
		// /b_gen takes no completion message, so a command that does nothing follows it with one.
		ask.(["/b_close", number, ["/b_query", number]], '/b_info', [number], { |reply|
			fetch.(if(reply[3] == 1) { reply[2] - 1 } { -1 })
		})
	}
}
