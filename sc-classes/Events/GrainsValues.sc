// Reads the event that is playing. Every event passes through here, so a number takes few steps.
GrainsValues {
	const pitchKeys = #[\degree, \note, \midinote, \freq];
	const tuningKeys = #[\octave, \root, \mtranspose, \gtranspose, \detune, \harmonic];
	// These are read one by one. Every event has the first four, as defaults made from each other.
	const specialKeys = #[\amp, \db, \midinote, \freq, \source, \numChannels, \format];
	const wholeProxyKeys = #[\source, \out, \sendBus];
	classvar stock, keySorter;

	*initClass {
		Class.initClassTree(Event);
		stock = Event.parentEvents[\default]
	}

	// For each cloud: its source, numChannels, format, group, sustain, lag and timingOffset, and
	// then the other keys, each with its value. An array makes a cloud of each item, as a chord
	// makes a synth of each note. Plain numbers go straight into `controls`, an array with room
	// for all, unless it is nil.
	*ofEvent { |controls|
		var values = [~numChannels, ~format, ~group.value, ~sustain.value, ~lag, ~timingOffset];
		var source = this.source, hasArrays = source.isKindOf(Array);
		GrainsHints.checkSpelling(currentEnvironment);
		keySorter = keySorter ?? { this.compileKeySorter };
		values = values ++ keySorter.valueEnvir(controls) ++ this.level(controls);
		if(~baseNote.isNil) { this.hintAtBaseNote } { values = values ++ this.note };
		values.do { |value, index|
			if(value.isNumber.not and: { value.notNil } and: { value.class !== Symbol }) {
				values[index] = this.evaluate(values[index - 1], value);
				hasArrays = hasArrays or: { values[index].isKindOf(Array) }
			}
		};
		values = [source] ++ values;
		^if(hasArrays) { values.flop } { [values] }
	}

	*evaluate { |name, value|
		value = GrainsKey.evaluate(value);
		if(value.isKindOf(Array).not) { ^value };
		if(value.isEmpty) { this.refuseEmptyArray };
		// One cloud with a list is common, and needs no expanding.
		if(value.size == 1 and: { value[0].isKindOf(Array) }) { ^Ref(value[0]) };
		// In a pattern a proxy has become the names of its channels. Here it means one thing.
		if(wholeProxyKeys.includes(name) and: { GrainsKey.isMapping(value[0]) }) { ^value[0] };
		^value
	}

	// As SynthDesc does for notes: a function's arguments are looked up far quicker than by a loop.
	// The function adds the plain numbers to `controls`, and returns the other keys and values.
	*compileKeySorter {
		var keys = GrainsKey.all.reject { |key| specialKeys.includes(key.name) };
		var steps = keys.collect { |key|
			var step = "others.add('KEY').add(KEY)";
			if(key.isPlain) {
				step = "if(controls.notNil and: { KEY.isNumber } and: { KEY.abs < inf }) {
					if(KEY != %) { controls.add('KEY').add(KEY) }
				} { % }".format(key.default, step)
			};
			"KEY !? { % };".format(step).replace("KEY", key.name.asString)
		};
		^"#{ |controls, %| var others = Array(%); % others }"
		.format(keys.collect(_.name).join(", "), 2 * keys.size, steps.join).interpret
	}

	*refuseEmptyArray {
		var name = currentEnvironment.keys.detect { |key| key.envirGet == [] };
		GrainsEventError.raise("% is an empty array.", name ? "a key")
	}

	// A proxy stands for its tape. One that plays a pattern hands it a tape as a buffer's number.
	*source {
		if(~proxy.isKindOf(NodeProxy) and: { ~proxy.nodeMap[\source].isKindOf(GrainTape) }) {
			^~proxy.nodeMap[\source]
		};
		^if(~source.isNumber or: { ~source.isKindOf(BusPlug) }) { ~source } {
			this.evaluate(\source, ~source)
		}
	}

	// The server converts the decibels that sclang cannot know.
	*level { |controls|
		var amp = ~amp;
		if(amp === stock[\amp]) {
			if(this.areNumbers(~db).not) { ^[\db, ~db] };
			amp = ~db.dbamp
		};
		if(controls.isNil or: { amp.isNumber.not } or: { (amp.abs < inf).not }) { ^[\amp, amp] };
		controls.add(\amp).add(amp);
		^nil
	}

	*areNumbers { |value|
		^value.isNumber or: { value.isKindOf(Array) and: { value.every(this.areNumbers(_)) } }
	}

	*hintAtBaseNote {
		pitchKeys.do { |name|
			if(currentEnvironment[name] !== stock[name]) {
				GrainsHints.post(\baseNote, "% is unused without %, the source's own MIDI note.",
					name, \baseNote)
			}
		}
	}

	// Less \ctranspose, which the server adds to every cloud.
	*note {
		var shift = if(~ctranspose.isNumber and: { ~freq === stock[\freq] }) { ~ctranspose } { 0 };
		var event = currentEnvironment.copy.put(\ctranspose, shift);
		(pitchKeys ++ tuningKeys).do { |name|
			var value = event[name];
			if(value !== stock[name]) {
				value = if(value.isKindOf(Ref)) { [value.value] } { value.value };
				if(this.areNumbers(value).not) { ^this.mappedNote(name) };
				event[name] = value
			}
		};
		^[\midinote, event.use { ~detunedFreq.value }.cpsmidi - shift, \freq, 0]
	}

	*mappedNote { |name|
		if(name == \freq) { ^[\freq, ~freq] };
		if(name == \midinote) { ^[\midinote, ~midinote, \freq, 0] };
		GrainsEventError.raise("% takes numbers, but is %. A proxy or a bus can go on %.",
			name, name.envirGet, \midinote)
	}
}
