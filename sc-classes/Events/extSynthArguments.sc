// A Synth sends its arguments as they are, with no event to read them. These let it take a tape,
// a tape's name and the event's words all the same. `array` is the message so far.

+ GrainTape {

	// As a \source, a tape brings its head along.
	asOSCArgEmbeddedArray { |array|
		^if(array.last === \source or: { array.last == "source" }) {
			array.addAll(GrainsCloud.tapeControls(this).drop(1))
		} {
			array.add(this.asControlInput)
		}
	}
}

+ Symbol {

	// Only values that would mean nothing to the server are changed.
	asOSCArgEmbeddedArray { |array|
		var name = array.last, isBuffer, tape;
		if(name.class !== Symbol) { ^array.add(this) };
		isBuffer = #[\source, \sndbuf, \bufnum, \buffer, \buf].includes(name);
		if(isBuffer and: { GrainsKey.isMapping(this).not }) { tape = GrainTape.at(this) };
		tape !? { ^tape.asOSCArgEmbeddedArray(array) };
		^array.add(GrainsKey.at(name) !? _.numberFor(this) ? this)
	}
}
