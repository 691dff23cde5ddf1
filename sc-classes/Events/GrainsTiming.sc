// When a cloud's grains start, how it fades, and when its synth ends.
GrainsTiming {
	const forever = 1e30, quickestFade = 0.005;
	var def, <dice, <seconds, <density, <isOpen, <fade, isStarting, isFading, fadeOut;
	// `pulse` is every grain that falls due, and `trigger` those that play.
	var <pulse, <trigger, ramp;

	*new { |def| ^super.newCopyArgs(def, GrainsDice(def)).build }

	build {
		var tempo = def[\tempo], perBeat = def[\grainsPerBeat];
		seconds = Sweep.ar;
		density = def[\density];
		if(def.uses(\grainsPerBeat)) {
			density = Select.kr(perBeat >= 0, [density, perBeat * tempo])
		};
		density = density.max(0);
		this.buildEnvelope(tempo);
		pulse = this.clock.min(isOpen);
		dice.countGrains(pulse);
		trigger = if(def.uses(\chance)) {
			pulse.min(Demand.ar(pulse, 0, dice.toss(\chance)))
		} {
			pulse
		}
	}

	// The gate follows EnvGen's rule: from -1 down, it brings its own release time.
	buildEnvelope { |tempo|
		var gate = def[\gate], sustain = def[\sustain].min(forever), release = def[\release];
		var beats = Sweep.ar(0, tempo), isOn = gate > 0, attack = def[\attack], isHeld;
		var shortest = 2.5 * SampleDur.ir * tempo, last = release.max(0) * tempo + sustain;
		var fadeTime = Select.kr(gate <= -1, [release, max(-1 - gate, quickestFade)]);
		isFading = fadeTime > 0;
		isHeld = A2K.kr(beats) < max(sustain * isOn, shortest);
		// However short the cloud is, it has its first grain.
		isStarting = beats < shortest;
		isOpen = Select.ar(max(isOn, isFading), [isStarting, beats < max(last, shortest)]);
		fadeOut = Slew.kr(isHeld >= isFading, 1 / quickestFade, fadeTime.max(1e-4).reciprocal);
		fade = fadeOut * if(def.uses(\attack)) { Line.kr(attack <= 0, 1, attack) } { 1 }
	}

	clock {
		// A ramp, so that grains start between samples. It begins just above zero, so that one
		// starts at once.
		ramp = Phasor.ar(0, density * SampleDur.ir) + 0.5 % 1 - 0.5 + 1e-9;
		if(def.uses(\timing).not) { ^ramp };
		^Select.ar(def[\timing], [ramp, dice.dust(density) + isStarting])
	}

	// At a grain's first sample, how many samples ago it began.
	age { ^min(ramp / (density * SampleDur.ir).max(1e-9), 1).max(0) }

	freeAfter { |grainSeconds|
		var lastEnd = RunningMax.ar(Latch.ar(seconds + grainSeconds, trigger));
		var hasGrains = A2K.kr(seconds) <= A2K.kr(lastEnd);
		FreeSelf.kr(A2K.kr(isOpen) + isFading + hasGrains * fadeOut <= 0)
	}
}
