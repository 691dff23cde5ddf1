// One cloud of a \grains event, of a Pmono, or of a stock event that names the \grains SynthDef.
GranaryCloudEvent : GranaryEvent {
	// For each Pmono's array of node IDs, the clouds that began them.
	classvar msgFunc, monoClouds;
	var <format, <features;

	*type { ^\grains }

	*keys { ^GranaryCloudKeys.ofEvent }

	*initClass {
		var words;
		[GranaryCloudKeys, CmdPeriod].do(Class.initClassTree(_));
		this.addEventType;
		monoClouds = IdentityDictionary.new;
		CmdPeriod.add { monoClouds.clear };
		msgFunc = { this.synthControls };
		this.divert(\monoNote, this.startMono(_));
		this.divert(\monoSet, this.setMono(_));
		GranarySynthDesc.register(\grains, { GranaryCloudDef.public }, msgFunc);
		words = this.keys.select { |key| key.choices.notNil };
		GranaryArguments.define(#[\source, \sndbuf, \bufnum, \buffer, \buf],
			words.collect { |key| [key.name, key.choices] }.flatten, this.tapeControls(_))
	}

	// Pmono can only name a SynthDef, and a cloud needs the one for its outputs. A user's own
	// \grains has another msgFunc, and is left alone.
	*divert { |type, function|
		var stock = Event.eventTypes[type];
		Event.eventTypes[type] = { |server|
			if(~msgFunc !== msgFunc) { stock.value(server) } {
				GranaryMistake.guard(this.type) { function.value(server) }
			}
		}
	}

	*startMono { |server|
		var schedule = ~schedBundleArray, latency = ~latency, ids;
		var clouds = this.allOf(server, true);
		this.start(server, clouds);
		ids = ~id;
		monoClouds[ids] = clouds;
		// Pmono keeps this function for its release, which must not overtake the start.
		currentEnvironment.copy.put(\schedBundleArray, { |lag, offset, server, messages|
			monoClouds.removeAt(ids);
			GranaryLoader.inTurn(server, { schedule.value(lag, offset, server, messages, latency) })
		}).use { ~updatePmono.value(ids, server) }
	}

	// A cloud that needs other outputs gives way to another. Pmono holds the same array of IDs,
	// and so follows.
	*setMono { |server|
		var clouds = this.allOf(server, true), ids = ~id, playing = monoClouds[ids];
		ids.asArray.do { |id, index|
			var cloud = clouds.wrapAt(index).copy;
			if(playing.isNil or: { cloud.suits(playing[index]) }) { cloud.change(id) } {
				ids[index] = cloud.start;
				playing[index] = cloud;
				cloud.send([15 /* n_set */, id, \gate, 0])
			}
		}
	}

	// For the stock types, given \instrument, \grains. They have worked out \freq by now.
	*synthControls {
		var event = currentEnvironment.copy.put(\detune, 0), controls = #[\amp, 0];
		if(~baseNote.isNil) { event.removeAt(\freq) };
		if(~baseNote.notNil and: { ~ctranspose.isNumber }) { event[\ctranspose] = 0 };
		GranaryMistake.guard(this.type) {
			controls = event.use { this.allOf(~server, true) }.collect(_.controls).flop
		};
		^controls.collect(_.unbubble)
	}

	findKey { |name| ^GranaryCloudKeys.at(name) }

	followsTempo { ^~grainsPerBeat.notNil }

	noteSource { |source|
		// A lasting cloud may be given a list later.
		features = if(isLasting) { #[\lists] } { #[] };
		// A view draws the grains that are reported.
		~replyID ?? {
			if(GranaryView.isWatching(source)) { this.add(\replyID, 0) } {
				if(isLasting) { this.add(\replyID, -1) }
			}
		};
		if(tape.isNil) { ^this };
		if(isLasting.not) {
			if(this.readsByDelay) { this.add(\pos, GranaryCloudKeys.noPos) }
		} {
			// An earlier event may have read the tape the other way.
			if(this.readsByDelay) { this.addList(\pos, [GranaryCloudKeys.noPos]) } {
				this.addList(\delay, #[0])
			}
		}
	}

	readsByDelay { ^tape.notNil and: { ~pos.isNil or: { ~delay.notNil } } }

	readSchedule {
		super.readSchedule;
		// One grain has no need to wait out its sustain.
		if(~density == 0 and: { ~release.isNil } and: { ~grainsPerBeat.isNil }) { sustain = 0 }
	}

	readKey { |key, value|
		var name = key.name;
		if(name == \envbufnum and: { value.dereference.isKindOf(Env) }) {
			this.use(\lists).use(\window);
			^this.addValues(\window, GrainCloud.prWindow(value.dereference).as(Array))
		};
		value = key.read(value);
		switch(name,
			\pos, { if(this.readsByDelay) { ^this } },
			\sendBus, { if(isLasting or: { value != key.default }) { this.use(\send) } },
			\format, { format = this.checkFormat(key, value) }
		);
		if(value.isKindOf(Array) or: { isLasting and: key.isPerGrain }) {
			this.addList(name, value.asArray)
		} {
			this.add(name, value)
		}
	}

	checkFormat { |key, value|
		var word = if(value.isNumber) { key.choices[value] } { key.refuse(value) };
		{ GrainerSpat.prFormatCode(numChannels, word) }.try {
			GranaryMistake.raise("% % has no layout for % %. See GrainerSpat's help.",
				\format, word, \numChannels, numChannels)
		};
		^word
	}

	use { |feature| if(features.includes(feature).not) { features = features ++ feature } }

	addList { |name, list|
		this.use(\lists).addValues(name, list).add(this.findKey(name).sizeName, list.size)
	}

	// In OSC's own brackets, unless a stock event type may yet expand the controls.
	addValues { |name, values|
		if(isLasting) { ^this.add(name, Ref(values)) };
		controls = controls.add(name).add($[).addAll(values).add($])
	}

	findDef { ^GranaryCloudDef(numChannels, features).checkFits(server) }

	// Whether the synth that the other began can be changed into this cloud.
	suits { |other|
		^other.def.numChannels == numChannels and: { other.format == format }
		and: { other.features.includesAll(features) }
	}
}
