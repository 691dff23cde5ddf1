// Turns an event, as SuperDirt hands it to its modules, into a cloud or a stretched sample. The
// event is the current environment.
GranaryDirtSound {
	const <cloudKeys = #[\grainrate, \graindur, \grainpos, \grainscan, \grainpitch, \grainspread];

	*play { |dirtEvent, stockSound|
		var role = this.role, name, seconds, controls;
		if(role.isNil) { ^stockSound.value(dirtEvent) };
		if(~diversion.value.notNil) { ^this };
		name = GranaryDirtDefs.playerName(role, (~bufNumChannels ? 2).clip(1, 2), ~numChannels);
		seconds = if(role === \cloud) { this.cloudSeconds } { this.sampleSeconds };
		seconds !? { ~sustain = max(seconds * (~timescale ? 1) - ~fadeTime - ~fadeInTime, 0) };
		controls = if(role === \cloud) { this.cloudControls } { #[\grainwash].envirPairs };
		dirtEvent.sendSynth(name, this.playerControls ++ controls)
	}

	*role {
		^case
		{ ~buffer.isNil } { nil }
		{ cloudKeys.any { |key| key.envirGet.notNil } } { \cloud }
		{ ~timescale.notNil or: { [~keeppitch, ~grainwash].any(this.isOn(_)) } } { \stretch }
	}

	// A value may be a symbol that names one of Tidal's buses.
	*isOn { |value| ^value.isNumber and: { value > 0 } }

	*noteRatio {
		^if(~freq.isNumber) { ~freq * (~metaDataTuneRatio.value ? 1) / 60.midicps } { 1 }
	}

	// What SuperDirt's speed is to be multiplied by, so that with keeppitch a note moves only the
	// pitch. For a speed in cycles, SuperDirt has done that.
	*noteCorrection {
		^if(this.isOn(~keeppitch) and: { ~unit != \c }) { this.noteRatio.reciprocal } { 1 }
	}

	// Nil where SuperDirt's own length is right.
	*sampleSeconds {
		var asked, lap;
		if(this.noteCorrection == 1 or: { ~unit == \s } or: { ~unitDuration.isNil }) { ^nil };
		asked = this.askedSeconds;
		lap = ~unitDuration.value / this.noteCorrection * ~length / [~speed, ~endSpeed].abs.mean;
		^if(asked.isNil) { lap * ~loop.value.abs } { min(asked, lap) }
	}

	// GranaryDirt has kept the event's own \sustain as \grainsustain.
	*askedSeconds { ^~grainsustain.value ?? { ~legato.value !? (_ * ~delta.value) } }

	// A cloud that leaves the sample's own course is not bound by its length either. Strudel sends
	// its legato as \clip, and has worked that and \duration into \delta.
	*cloudSeconds {
		^this.askedSeconds ?? { (~clip ? ~duration ? ~grainpos ? ~grainscan) !? { ~delta.value } }
		?? { this.sampleSeconds }
	}

	// SuperDirt's player always goes round, and ends after one lap unless one of these holds. The
	// last turns round early enough to pass its start.
	*repeats {
		^~loop.value.abs > 1 or: { ~unit == \s } or: { ~unitDuration.isNil }
		or: { ~speed * (~speed + ~endSpeed) < 0 }
	}

	*playerControls {
		^[
			bufnum: ~buffer, freq: this.noteRatio * 60.midicps,
			speed: ~speed * this.noteCorrection, endSpeed: ~endSpeed * this.noteCorrection,
			keeppitch: this.isOn(~keeppitch).binaryValue, repeats: this.repeats.binaryValue
		] ++ #[\out, \sustain, \begin, \end, \pan, \timescale].envirPairs
	}

	*cloudControls {
		// Every sample has a \note of 0 to fall back on, so only the event's own keys count.
		var isPitched = ~grainpitch.notNil or: { (this.noteRatio - 1).abs > 1e-6 }
		or: { currentEnvironment.keys.sect(#[\note, \midinote]).notEmpty };
		var scansBack = ~grainscan.isNumber and: { ~grainscan < 0 };
		^[
			grainpos: scansBack.binaryValue, grainscan: ~grainpos.isNil.binaryValue,
			grainalign: isPitched.binaryValue
		] ++ (cloudKeys ++ [\grainalign]).envirPairs
	}
}
