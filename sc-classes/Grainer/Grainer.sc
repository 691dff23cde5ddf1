// A player for GrainerSpat that takes the messages of Pablo Di Liscia's the_grainer~.
Grainer {
	var <numChannels, <server, <out, <sendBus, <format;
	var settings, salt, synth, tickAction, isFreed = false;

	*new { |numChannels = 2, server, out = 0, sendBus, format = \fuma|
		GrainerSpat.prFormatCode(numChannels, format);
		^super.newCopyArgs(numChannels, server ? Server.default, out, sendBus, format).prInit
	}

	message { |text| this.prDo(GrainerText.parse(text)) }

	start { this.prDo([[\start]]) }
	stop { this.prDo([[\stop]]) }
	print { this.prDo([[\print]]) }
	gapRestart { this.prDo([[\gap_restart]]) }
	pause { |flag = true| this.prSet(\pause, flag) }
	seed { |seed| this.prSet(\seed, seed) }
	postCtrl { |flag = true| this.prSet(\post_ctrl, flag) }

	gcount { |n, action|
		this.prSet(\gcount, n);
		tickAction = action ? tickAction
	}

	soundSpeed { |speed| this.prSet(\sound_speed, speed) }
	distExp { |exponent| this.prSet(\dist_exp, exponent) }
	distDelay { |flag = true| this.prSet(\dist_delay, flag) }

	gtab { |buffer, name| this.prDo([[\gtab, buffer, name]]) }
	atab { |buffer, name| this.prDo([[\atab, buffer, name]]) }
	usegtn { |number| this.prSet(\usegtn, number) }
	useatn { |number| this.prSet(\useatn, number) }

	ga { |value| this.prSet(\ga, value) }
	gar { |value| this.prSet(\gar, value) }
	gs { |value| this.prSet(\gs, value) }
	gsr { |value| this.prSet(\gsr, value) }
	gf { |value| this.prSet(\gf, value) }
	gfr { |value| this.prSet(\gfr, value) }
	gli { |value| this.prSet(\gli, value) }
	glir { |value| this.prSet(\glir, value) }
	loopT { |value| this.prSet(\loop_t, value) }
	gst { |value| this.prSet(\gst, value) }
	gstr { |value| this.prSet(\gstr, value) }
	gen { |value| this.prSet(\gen, value) }
	genr { |value| this.prSet(\genr, value) }
	ag { |value| this.prSet(\ag, value) }
	agr { |value| this.prSet(\agr, value) }
	az { |value| this.prSet(\az, value) }
	azr { |value| this.prSet(\azr, value) }
	el { |value| this.prSet(\el, value) }
	elr { |value| this.prSet(\elr, value) }
	dis { |value| this.prSet(\dis, value) }
	disr { |value| this.prSet(\disr, value) }

	gapTable { |list, mode = \random| this.prDo([[\gap_table, list, mode]]) }
	durTable { |list, mode = \random| this.prDo([[\dur_table, list, mode]]) }
	pitchTable { |list, mode = \random| this.prDo([[\pitch_table, list, mode]]) }
	ptrTable { |list, mode = \random| this.prDo([[\ptr_table, list, mode]]) }
	ptrDurTable { |list, mode = \random| this.prDo([[\ptr_dur_table, list, mode]]) }
	gtabTable { |list, mode = \random| this.prDo([[\gtab_table, list, mode]]) }

	view { ^GrainerView(this).window }

	isPlaying { ^synth.isPlaying }

	release { |releaseTime|
		if(releaseTime.isNil) { synth.ringOut(settings.longestGrain) } {
			synth.fadeOut(GrainerSettings.number(\release, releaseTime).max(0))
		}
	}

	free {
		if(isFreed) { ^this };
		isFreed = true;
		synth.free;
		this.changed(\free)
	}

	prInit {
		settings = GrainerSettings.new;
		salt = 16777216.rand;
		synth = GrainerSynth(this)
	}

	prSet { |message, value| this.prDo([[message, value]]) }

	// Tries the messages on a copy first, so that a mistake in any of them changes nothing.
	prDo { |messages|
		var trial = settings.copy;
		if(isFreed) { Error("Grainer: this one has been freed. Make another.").throw };
		messages.do { |message|
			trial.apply(*message);
			if(message[0] == \start) {
				trial.checkPlayable;
				GranaryServer.require(server, this.class.name)
			}
		};
		messages.do { |message|
			settings.apply(*message);
			if(settings.isPosting) { ("Grainer:" + message.reject(_.isNil).join(" ")).postln };
			switch(message[0],
				\start, { synth.start },
				\stop, { synth.stop },
				\print, { settings.describe.postln }
			)
		};
		synth.sendChanges(messages.any { |message| message[0] == \gap_restart })
	}

	prControls {
		var isWatched = ([this] ++ settings.buffersInUse).any(GranaryView.isWatching(_));
		^settings.controls(salt).put(\replyID, if(isWatched) { 0 } { -1 })
	}

	prHasLostTape { ^settings.hasLostTape }

	prTick { tickAction.value(this) }

	prNodeID { ^synth.nodeID }
}
