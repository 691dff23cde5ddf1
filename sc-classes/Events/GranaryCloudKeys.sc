// The one table of a cloud's keys. GrainCloud's inputs, the SynthDefs' controls, the event's keys
// and the sliders' ranges all come from it.
GranaryCloudKeys {
	// The plugin takes these for "not given".
	const <noScan = 1e9, <noPos = -1;
	// `inputs` is in the order of the plugin's, in src/ugens/grain_cloud/args.rs.
	classvar <inputs, <inputNames, <ofEvent, byName;

	*initClass {
		var keys = { |rows, isPerGrain| rows.collect { |row| GranaryKey(isPerGrain, *row) } };
		var notOfEvent = #[\tempo, \gate, \sustain, \doneAction, \usesHead, \head, \numBuses,
			\sliceStart, \sliceEnd, \sliceLoop];
		var buses = keys.([[\out, 0], [\sendBus, -1]], false);
		Class.initClassTree(ControlSpec);
		inputs = keys.(this.continuous, false) ++ keys.(this.perGrain, true)
		++ keys.(this.perCloud, false);
		inputNames = inputs.collect(_.name) ++ 'an item of a list';
		ofEvent = inputs.reject { |key| notOfEvent.includes(key.name) } ++ buses;
		byName = IdentityDictionary.new;
		(inputs ++ buses).do { |key| byName[key.name] = key }
	}

	*at { |name| ^byName[name] }

	// A row is a name, a default, a slider's range or the key's words, and any key without which
	// this one does nothing.
	*continuous {
		^[
			[\density, 20, [1, 1000, \exp]],
			[\grainsPerBeat, -1, [-1, 64, \lin, 1]],
			[\tempo, 1, [0.25, 4, \exp]],
			[\timing, 0, #[\regular, \random]],
			[\gate, 1], [\sustain, inf],
			[\attack, 0, [0, 10, 4]],
			[\release, 0, [0, 10, 4]],
			[\scan, noScan, [-2, 2]],
			[\seed, -1, [-1, 999, \lin, 1]],
			[\doneAction, 0], [\usesHead, 1],
			[\bend, 1, [0.5, 2, \exp]],
			[\head, -1],
			[\maxGrains, 512, [1, 4096, \exp, 1]],
			[\format, -1, #[\fuma, \ambix, \n3d, \ring]],
			[\numBuses, 1]
		]
	}

	*perGrain {
		^[
			[\grainDur, 0.1, [0.002, 2, \exp]],
			[\rate, 1, [-4, 4]],
			[\pitch, 0, [-24, 24]],
			[\midinote, 60, [0, 127, \lin, 1], \baseNote],
			[\pos, noPos, [0, 1]],
			[\delay, 0, [0, 3, 2]],
			[\amp, 0.1, [0, 2, \amp]],
			[\db, -20, [-60, 6]],
			[\pan, 0, [-1, 1]],
			[\gliss, 1, [0.25, 4, \exp]],
			[\skew, 0.5, [0, 1]],
			[\plateau, 0, [0, 1]],
			[\envbufnum, -1, [-1, 1023, \lin, 1]],
			[\interp, 4, [1, 32, \exp, 1]],
			[\filter, 0, #[\off, \lowpass, \bandpass, \highpass]],
			[\filterFreq, 1000, [20, 20000, \exp], \filter],
			[\rq, 1, [0.01, 2, \exp], \filter],
			[\send, 0, [0, 1], \sendBus],
			[\azimuth, 90, [-90, 270], \format],
			[\elevation, 0, [-90, 90], \format],
			[\distance, 1, [0.5, 100, \exp], \format]
		]
	}

	*perCloud {
		^[
			[\source, -1, [-1, 1023, \lin, 1]],
			[\chance, 1, [0, 1]],
			[\order, 1, #[\random, \cycle, \shuffle]],
			[\ctranspose, 0, [-24, 24, \lin, 1]],
			[\baseNote, -1, [-1, 127]],
			[\freq, 0, [0, 4000, 4], \baseNote],
			[\reverse, 0, [0, 1]],
			[\normalize, 0, [0, 1, \lin, 1]],
			[\align, -1, [0, 1, \lin, 1]],
			[\replyID, -1, [-1, 99, \lin, 1]],
			[\grainDurDev, 0, [0, 1, 3]],
			[\posDev, 0, [0, 0.5, 4]],
			[\delayDev, 0, [0, 2, 3]],
			[\rateDev, 0, [0, 2, 3]],
			[\pitchDev, 0, [0, 24, 5]],
			[\ampDev, 0, [0, 1]],
			[\panDev, 0, [0, 1]],
			[\azimuthDev, 0, [0, 180], \format],
			[\elevationDev, 0, [0, 90], \format],
			[\filterFreqDev, 0, [0, 48, 2], \filter],
			[\sliceStart, 0], [\sliceEnd, -1], [\sliceLoop, 0]
		]
	}
}
