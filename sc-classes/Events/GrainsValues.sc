// Reads the event that is playing into a dictionary of values for each of its clouds.
GrainsValues {
	const pitchKeys = #[\degree, \note, \midinote, \freq];
	const tuningKeys = #[\octave, \root, \mtranspose, \gtranspose, \detune, \harmonic];
	classvar stock, plainKeys;

	*initClass {
		[Event, GrainsKey].do(Class.initClassTree(_));
		stock = Event.parentEvents[\default];
		// Every event has these, as defaults that are worked out from each other.
		plainKeys = GrainsKey.all.reject { |key| #[\amp, \db, \midinote, \freq].includes(key.name) }
	}

	// One cloud for each item of the arrays, as a chord makes one synth for each note.
	*ofEvent {
		var values = IdentityDictionary.new, count = 1;
		GrainsHints.checkSpelling(currentEnvironment);
		plainKeys.do { |key| currentEnvironment[key.name] !? this.put(values, key.name, _) };
		// In a pattern, a proxy of a tape has become the names of its channels.
		if(values[\source].isKindOf(Array) and: { GrainsKey.isMapping(values[\source].first) }) {
			values[\source] = values[\source].first
		};
		this.readLevel(values);
		if(~baseNote.isNil) { this.hintAtBaseNote } { this.readNote(values) };
		values.putPairs([
			\sustain, ~sustain.value, \group, ~group.value, \lag, ~lag, \timingOffset, ~timingOffset
		]);
		values.keysValuesDo { |name, value|
			if(value.isKindOf(Array)) {
				if(value.isEmpty) { GrainsEventError.raise("% is an empty array.", name) };
				count = max(count, value.size)
			}
		};
		^count.collect { |index|
			values.collect { |value| if(value.isKindOf(Array)) { value.wrapAt(index) } { value } }
		}
	}

	*put { |values, name, value|
		values[name] = if(value.isNumber) { value } { GrainsKey.at(name).evaluate(value) }
	}

	// The server converts the decibels that sclang cannot know.
	*readLevel { |values|
		case
		{ ~amp !== stock[\amp] } { this.put(values, \amp, ~amp) }
		{ this.areNumbers(~db) } { values[\amp] = ~db.dbamp }
		{ this.put(values, \db, ~db) }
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
	*readNote { |values|
		var shift = if(~ctranspose.isNumber and: { ~freq === stock[\freq] }) { ~ctranspose } { 0 };
		var event = currentEnvironment.copy.put(\ctranspose, shift);
		(pitchKeys ++ tuningKeys).do { |name|
			var value = event[name];
			if(value !== stock[name]) {
				value = if(value.isKindOf(Ref)) { [value.value] } { value.value };
				if(this.areNumbers(value).not) { ^this.readMappedNote(values, name) };
				event[name] = value
			}
		};
		values.putPairs([\midinote, event.use { ~detunedFreq.value }.cpsmidi - shift, \freq, 0])
	}

	*readMappedNote { |values, name|
		if(name != \midinote and: { name != \freq }) {
			GrainsEventError.raise("% takes numbers, but is %. A proxy or a bus can go on %.",
				name, currentEnvironment[name], \midinote)
		};
		values[\freq] = 0;
		this.put(values, name, currentEnvironment[name])
	}
}
