// Reads the event that is playing. Every event passes through here, so a number takes few steps.
GranaryEventValues {
	const pitchKeys = #[\degree, \note, \midinote, \freq];
	const noteKeys = #[\degree, \note, \midinote, \freq,
		\octave, \root, \mtranspose, \gtranspose, \detune, \harmonic];
	// These are read one by one. Every event has the first four, as defaults made from each other.
	const <specialKeys = #[\amp, \db, \midinote, \freq, \source];
	const wholeProxyKeys = #[\source, \out, \sendBus];
	const leadingKeys = #[\numChannels, \group, \sustain, \lag, \timingOffset];
	classvar stock;

	*initClass {
		Class.initClassTree(Event);
		stock = Event.parentEvents[\default]
	}

	// For each synth: its source, numChannels, group, sustain, lag and timingOffset, and then the
	// other keys, each with its value. An array makes a synth of each item, as in a chord. `keys`
	// has none of the special keys. Plain numbers go straight into `controls`, an array with room
	// for all, unless it is nil.
	*read { |keys, controls|
		var source = this.source, hasArrays = source.isKindOf(Array), event = currentEnvironment;
		var values = Array(20).add(~numChannels).add(~group).add(~sustain).add(~lag);
		values.add(~timingOffset);
		keys.do { |key|
			var value = event[key.name];
			value !? {
				if(controls.notNil and: { value.isNumber } and: { key.isPlain }
					and: { value.abs < inf }) {
					if(value != key.default) { controls.add(key.name).add(value) }
				} {
					values = values.add(key.name).add(value)
				}
			}
		};
		values = values.addAll(this.level(controls));
		if(~baseNote.isNil) { this.hintAtBaseNote } { values = values.addAll(this.note) };
		values.do { |value, index|
			if(value.isNumber.not and: { value.class !== Symbol } and: { value.notNil }) {
				values[index] = this.evaluate(leadingKeys[index] ?? { values[index - 1] }, value);
				hasArrays = hasArrays or: { values[index].isKindOf(Array) }
			}
		};
		values = values.insert(0, source);
		^if(hasArrays) { values.flop } { [values] }
	}

	*evaluate { |name, value|
		GranaryMistake.key = name;
		value = GranaryKey.evaluate(value);
		GranaryMistake.key = nil;
		if(value.isKindOf(Array).not) { ^value };
		if(value.isEmpty) { GranaryMistake.raise("% is an empty array.", name) };
		// One synth with a list is common, and needs no expanding.
		if(value.size == 1 and: { value[0].isKindOf(Array) }) { ^Ref(value[0]) };
		// In a pattern a proxy has become the names of its channels. Here it means one thing.
		if(wholeProxyKeys.includes(name) and: { GranaryKey.isMapping(value[0]) }) { ^value[0] };
		^value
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
				GranaryHints.post(\baseNote, "% is unused without %, the source's own MIDI note.",
					name, \baseNote)
			}
		}
	}

	// Less \ctranspose, which the server adds to every cloud.
	*note {
		var event = currentEnvironment, shift = 0;
		if(~ctranspose.isNumber.not) { event = event.copy.put(\ctranspose, 0) } {
			if(~freq === stock[\freq]) { shift = ~ctranspose }
		};
		noteKeys.do { |name|
			var value = event[name];
			if(value.isNumber.not and: { value !== stock[name] }) {
				value = if(value.isKindOf(Ref)) { [value.value] } { value.value };
				if(this.areNumbers(value).not) { ^this.mappedNote(name) };
				event = event.copy.put(name, value)
			}
		};
		^[\midinote, event.use { ~detunedFreq.value }.cpsmidi - shift, \freq, 0]
	}

	*mappedNote { |name|
		if(name == \freq) { ^[\freq, ~freq] };
		if(name == \midinote) { ^[\midinote, ~midinote, \freq, 0] };
		GranaryMistake.raise("% takes numbers, but is %. A proxy or a bus can go on %.",
			name, name.envirGet, \midinote)
	}
}
