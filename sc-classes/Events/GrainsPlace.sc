// Where in the source a cloud's grains start: its head, its scan, and position as delay.
GrainsPlace {
	// Rounding must not carry a delay of zero round to the tape's other end.
	const margin = 0.001, unsetScan = 1e9;
	var def, timing, <head = -1, <trigger, isTape, frames, scan, isScanning = 1;

	// The defaults by which a Synth tells that it has not been given these keys. As a position,
	// -1 is the same as 0.
	*unsetValues { ^(pos: -1, scan: unsetScan) }

	*new { |def, timing| ^super.newCopyArgs(def, timing).build }

	build {
		trigger = timing.trigger;
		frames = BufFrames.kr(def[\source]).max(1);
		isTape = def.uses(\tape).binaryValue;
		if(def.uses(\tape)) { head = In.ar(def[\headBus]) };
		if(def.uses(\tape) and: { def.uses(\buffer) }) {
			isTape = BinaryOpUGen('==', def[\source], def[\tapeBuffer]);
			head = Select.ar(isTape, [DC.ar(-1), head])
		};
		if(def.uses(\anyPlace)) { isScanning = def[\scan] < unsetScan };
		scan = def[\scan] * isScanning
	}

	// Changes the grain's \pos and \delay.
	locate { |grain|
		var usesPos;
		if(def.uses(\scan)) { this.addScan(grain) };
		if(def.uses(\anyPlace)) {
			usesPos = BinaryOpUGen('!=', def[\pos], -1) * (def[\delay] <= 0) * isTape;
			grain[\delay] = Select.ar(usesPos, [grain[\delay], this.delayOf(grain, usesPos)])
		};
		// GrainerSpat reads a tape by delay alone.
		if(def.format.notNil and: { def.uses(\tape) } and: { def.uses(\delay).not }) {
			grain[\delay] = this.delayOf(grain, isTape)
		}
	}

	addScan { |grain|
		var step = scan * BufRateScale.kr(def[\source]) / frames;
		var scanned = Phasor.ar(0, step), length = frames * SampleDur.ir, recorded, delay;
		// As of the grain's true start, or grains that should overlap exactly would be out of step.
		grain[\pos] !? { |pos| grain[\pos] = pos + scanned - (timing.age * step) };
		grain[\delay] ?? { ^this };
		recorded = head - Latch.ar(head, Impulse.ar(0)) / frames;
		delay = (recorded - scanned * length + grain[\delay] + margin % length - margin).max(0);
		grain[\delay] = if(isScanning == 1) { delay } {
			Select.ar(isScanning, [grain[\delay], delay])
		}
	}

	// A delay counts from the newest start that leaves the grain room to gain on the head.
	delayOf { |grain, isInUse|
		var lag = head - (grain[\pos] * frames) % frames * SampleDur.ir;
		var isMoving = HPZ1.ar(head).abs > 0;
		var meanRate = grain[\gliss] + 1 * 0.5 * grain[\rate];
		// It takes two samples to see whether the head moves, so the first grain waits for them.
		trigger = trigger * (timing.seconds >= (1.5 * SampleDur.ir * isInUse));
		^max(lag - ((meanRate - isMoving).max(0) * grain[\dur]), 0)
	}

	// As GrainerSpat's \start.
	startOf { |grain|
		var seconds = grain[\pos] !? (_ * BufDur.kr(def[\source])), delay = grain[\delay];
		if(seconds.isNil or: { delay.isNil }) { ^seconds ? delay };
		^if(isTape == 1) { delay } { Select.ar(isTape, [seconds, delay]) }
	}

	// How far, in seconds either way, the grains' starts are scattered.
	scatter {
		var byDelay = if(def.uses(\delay)) { def[\delayDev].abs * isTape } { 0 };
		^def[\posDev].abs * BufDur.kr(def[\source]) + byDelay
	}
}
