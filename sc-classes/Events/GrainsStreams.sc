// Each grain's values, from a cloud's lists and spreads, under the names of SafeGrainBuf's and
// GrainerSpat's arguments.
//
// It uses no unary operator on a stream, because that takes a value as the synth starts.
GrainsStreams {
	const <windowSize = 256;
	// Only the one UGen can read a stream. These features need the values a second time.
	const sharingFeatures = #[\scan, \normalize, \chance, \anyPlace];
	var def, timing, dice, <inputs;

	*new { |def, timing| ^super.newCopyArgs(def, timing, timing.dice).build }

	build {
		var isShared = def.format.notNil or: { def.usesAny(sharingFeatures) };
		inputs = (dur: this.dur, rate: this.rate, amp: this.amp, envbufnum: this.window);
		#[\interp, \gliss, \skew, \plateau].do { |name| inputs[name] = this.next(name) };
		this.addPlace;
		if(def.format.isNil) { this.addPan } { this.addDirection };
		if(def.uses(\filter)) { this.addFilter };
		if(def.uses(\sendBus)) {
			inputs[\bus] = this.next(\send).max(0).min(1) * (def[\sendBus] >= 0)
		};
		this.hold(if(isShared) { inputs.keys.asArray.sort } { #[\dur] })
	}

	// Turns streams into signals that keep the latest grain's value.
	hold { |names|
		names = names.select { |name| inputs[name].rate == \demand };
		if(names.isEmpty) { ^this };
		Demand.ar(timing.pulse, 0, inputs.atAll(names)).asArray.do { |signal, index|
			inputs[names[index]] = signal
		}
	}

	next { |keyName|
		var size;
		if(def.hasList(keyName).not) { ^def[keyName] };
		size = def[GrainsKey.at(keyName).sizeName];
		^Dpick(def.listAt(keyName), def[\order], size, dice.listSeed(keyName))
	}

	spread { |keyName| ^if(def[keyName] == 0) { 0 } { dice.draw(keyName) * def[keyName] } }

	semitones { |stream| ^2 ** (stream / 12) }

	dur {
		var dur = this.next(\grainDur);
		if(def.uses(\grainDurDev).not) { ^dur };
		^absdif(dur + this.spread(\grainDurDev), 0).max(5 * SampleDur.ir)
	}

	rate {
		var pitch = this.next(\pitch) + def[\ctranspose] + this.note + this.spread(\pitchDev);
		var direction = if(def.uses(\reverse)) { 1 - (2 * dice.toss(\reverse)) } { 1 };
		^this.next(\rate) + this.spread(\rateDev) * this.semitones(pitch) * direction
	}

	// Semitones above the base note. A \freq takes the place of \midinote.
	note {
		var freq = def[\freq], hasFreq = freq > 0, note;
		if(def.uses(\baseNote).not) { ^0 };
		note = this.next(\midinote) * (1 - hasFreq) + (freq.max(1e-3).cpsmidi * hasFreq);
		^note - def[\baseNote] * (def[\baseNote] >= 0)
	}

	amp {
		var amp = this.next(\amp) + this.spread(\ampDev);
		// \db is relative to the default, which \amp still holds.
		if(def.uses(\db)) { amp = amp * (10 ** (this.next(\db) / 20 + 1)) };
		if(def.uses(\normalize)) { amp = amp * GrainsLevel.dither(def, dice) };
		^amp
	}

	window {
		var buffer, count;
		if(def.uses(\window).not) { ^this.next(\envbufnum) };
		buffer = LocalBuf(windowSize);
		// Without memory its number is -1, which SetBuf would take for buffer 0.
		count = windowSize * (buffer >= 0);
		SetBuf.multiNewList([\scalar, buffer, 0, count] ++ \window.ir(0 ! windowSize));
		^buffer
	}

	addPlace {
		var scatter = this.spread(\posDev);
		if(def.uses(\buffer) or: { def.uses(\delay).not }) {
			inputs[\pos] = this.next(\pos) + scatter
		};
		if(def.uses(\delay)) {
			scatter = scatter * BufDur.kr(def[\source]) + this.spread(\delayDev);
			inputs[\delay] = absdif(this.next(\delay) + scatter, 0)
		}
	}

	addPan {
		var pan = this.next(\pan) + this.spread(\panDev);
		inputs[\pan] = if(def.numChannels == 2) { pan.fold2(1) } { pan }
	}

	addDirection {
		inputs[\azimuth] = this.next(\azimuth) + this.spread(\azimuthDev);
		inputs[\elevation] = this.next(\elevation) + this.spread(\elevationDev);
		inputs[\distance] = this.next(\distance)
	}

	addFilter {
		var hertz = this.next(\filterFreq) * this.semitones(this.spread(\filterFreqDev));
		inputs[\filter] = this.next(\filter);
		inputs[\filterFreq] = hertz.max(10).min(0.45 * SampleRate.ir);
		inputs[\rq] = this.next(\rq)
	}
}
