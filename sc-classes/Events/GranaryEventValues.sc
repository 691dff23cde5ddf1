// Reads the event that is playing. Every event passes through here, so a number takes few steps.
GranaryEventValues {
	const noteKeys = #[\degree, \note, \midinote, \freq,
		\octave, \root, \mtranspose, \gtranspose, \detune, \harmonic];
	// These are read one by one. Every event has the first four, as defaults made from each other.
	const <specialKeys = #[\amp, \db, \midinote, \freq, \source, \slices];
	const wholeProxyKeys = #[\source, \out, \sendBus];
	const leadingKeys = #[\source, \numChannels, \group, \sustain, \lag, \timingOffset];
	classvar stock, plainClasses;

	*initClass {
		Class.initClassTree(Event);
		stock = Event.parentEvents[\default];
		plainClasses = [Float, Integer, Symbol, Nil]
	}

	// For each synth: its source, numChannels, group, sustain, lag and timingOffset, and then the
	// other keys, each with its value. An array makes a synth of each item, as in a chord. Plain
	// numbers go straight into `controls`, an array with room for all, unless it is nil.
	// `table` has each name seen so far, with its key, or false if it is special or not ours.
	*read { |table, controls|
		var source = this.source, hasArrays = false, index = 1, name;
		var values = [source, ~numChannels, ~group, ~sustain, ~lag, ~timingOffset];
		this.ownKeys(table, controls.isNil).keysValuesDo { |name, value|
			var key = table[name] ?? { GranaryHints.checkSpelling(name, table) };
			if(key !== false) {
				if(value === true) { value = 1 };
				if(key.isPlain and: { value.isNumber } and: { value.abs < inf }
					and: { controls.notNil }) { controls.add(name).add(value) } {
					values = values.add(name).add(value)
				}
			}
		};
		values = this.addLevel(values, controls);
		if(~baseNote.isNil) { this.hintAtBaseNote } { values = values.addAll(this.note(controls)) };
		while { index < values.size } {
			if(plainClasses.includes(values[index].class).not) {
				name = leadingKeys[index] ?? { values[index - 1] };
				values[index] = this.evaluate(name, values[index]);
				hasArrays = hasArrays or: { values[index].isKindOf(Array) }
			};
			index = index + 1
		};
		^if(hasArrays or: { source.isKindOf(Array) }) { values.flop } { [values] }
	}

	// The event, with whatever it inherits, unless a new synth has all that by default.
	*ownKeys { |table, isLasting|
		var event = currentEnvironment, keys;
		if(event.parent !== stock or: { event.proto.notNil }) {
			keys = event.copy;
			table.keysValuesDo { |name, key|
				if(key !== false and: { event[name].notNil }) { keys[name] = event[name] }
			};
			^keys
		};
		if(isLasting or: { stock[\out] != 0 } or: { stock[\pan] != 0 }
			or: { stock[\ctranspose] != 0 }) {
			^event.copy.put(\out, ~out).put(\pan, ~pan).put(\ctranspose, ~ctranspose)
		};
		^event
	}

	*evaluate { |name, value|
		if(value.class !== Array) {
			GranaryMistake.key = name;
			value = GranaryKey.evaluate(value);
			GranaryMistake.key = nil;
			if(value.isKindOf(Array).not) { ^value }
		};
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
	*addLevel { |values, controls|
		var amp = ~amp;
		if(amp === stock[\amp]) {
			if(this.areNumbers(~db).not) { ^values ++ [\db, ~db] };
			amp = ~db.dbamp
		};
		if(controls.notNil and: { amp.isNumber } and: { amp.abs < inf }) {
			controls.add(\amp).add(amp);
			^values
		};
		^values.add(\amp).add(amp)
	}

	*areNumbers { |value|
		^value.isNumber or: { value.isKindOf(Array) and: { value.every(this.areNumbers(_)) } }
	}

	*hintAtBaseNote {
		var name = case
		{ ~degree !== stock[\degree] } { \degree }
		{ ~note !== stock[\note] } { \note }
		{ ~midinote !== stock[\midinote] } { \midinote }
		{ ~freq !== stock[\freq] } { \freq }
		{ ^this };
		GranaryHints.post(\baseNote, "% is unused without %, the source's own MIDI note.",
			name, \baseNote)
	}

	// Less \ctranspose, which the server adds to every cloud.
	*note { |controls|
		var event = currentEnvironment, shift = 0, note;
		if(~ctranspose.isNumber.not) { event = event.copy.put(\ctranspose, 0) } {
			if(~freq === stock[\freq]) { shift = ~ctranspose }
		};
		noteKeys.do { |name|
			var value = event[name];
			if(value !== stock[name] and: { value.isNumber.not }) {
				value = if(value.isKindOf(Ref)) { [value.value] } { value.value };
				if(this.areNumbers(value).not) { ^this.mappedNote(name) };
				event = event.copy.put(name, value)
			}
		};
		note = if(event === currentEnvironment) { ~detunedFreq.value } {
			event.use { ~detunedFreq.value }
		}.cpsmidi - shift;
		if(controls.notNil and: { note.isNumber } and: { note.abs < inf }) {
			controls.add(\midinote).add(note);
			^nil
		};
		^[\midinote, note, \freq, 0]
	}

	*mappedNote { |name|
		if(name == \freq) { ^[\freq, ~freq] };
		if(name == \midinote) { ^[\midinote, ~midinote, \freq, 0] };
		GranaryMistake.raise("% takes numbers, but is %. A proxy or a bus can go on %.",
			name, name.envirGet, \midinote)
	}
}
