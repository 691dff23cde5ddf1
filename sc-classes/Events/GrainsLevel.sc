// \normalize: keeps a cloud as loud as scattered grains are when they overlap by two.
//
// Scattered grains add as power, so each is scaled by the root of the overlap. Grains from one
// place reinforce or cancel each other, by any amount that the sound decides. For them a few more
// grains are played unheard, on buses of their own where they cannot interfere, and the cloud is
// brought to their level.
GrainsLevel {
	// Hann windows that are a third apart sum to a steady power.
	const probes = 3, usualOverlap = 2;
	// Sparser grains than these are heard one by one, and get no louder.
	const leastDensity = 10, leastOverlap = 0.125;
	// Grains that are scattered by more seconds than this do not interfere, even in the bass.
	const interferingScatter = 0.03;
	// In power. The dither is at -50 dB, and the boost is enough to bring that back.
	const ditherDepth = 0.0055, mostBoost = 4e5, mostPeak = 3, silence = 1e-14;
	const placingKeys = #[\pan, \azimuth, \elevation, \send];
	var def, timing, place, grain, isOn, dur, overlap;

	*new { |def, timing, place, grain| ^super.newCopyArgs(def, timing, place, grain).init }

	// Identical grains of a pure tone can cancel altogether. This leaves something to turn up.
	*dither { |def, dice| ^dice.draw(\normalize) * (def[\normalize] > 0 * ditherDepth) + 1 }

	init {
		isOn = def[\normalize] > 0;
		dur = this.meanDur;
		overlap = timing.density * def[\chance].clip(0, 1) * dur
	}

	meanDur {
		var mean = def[\grainDur], listMean, reach;
		if(def.hasList(\grainDur)) {
			listMean = def[\grainDurMean];
			mean = Select.kr(listMean > 0, [mean, listMean])
		};
		mean = mean.clip(0.001, 3600);
		// A spread that passes zero is folded back.
		reach = max(mean, def[\grainDurDev].abs);
		^mean.sumsqr(reach) / (2 * reach)
	}

	grainGain {
		var least = (leastDensity * dur).clip(leastOverlap, usualOverlap);
		^Select.kr(isOn, [1, sqrt(usualOverlap / overlap.max(least))])
	}

	// A gain for the whole cloud, given the channels of each of its buses.
	correction { |outputs|
		var isVaried = this.isVaried, heard = outputs.sum(this.powerOf(_));
		var wanted = this.probePower(isVaried), trust = this.trust;
		// Long enough to span a grain, and many if they differ, but short while the first ones are
		// piling up. Lag's time is that of 60 dB.
		var span = max(dur / 3, 0.03) * (5 * isVaried + 1) * 1000.log;
		var lagTime = min(span, Sweep.kr(0, isVaried + 0.6) + 0.01);
		var decay = 0.001 ** (SampleDur.ir / span), means, peaks, steady, ceiling;
		means = (heard: Lag2.ar(heard, lagTime), wanted: Lag2.ar(wanted, lagTime) + silence);
		steady = means[\wanted] / (
			means[\heard] + silence * trust + (means[\wanted] * (1 + mostBoost.reciprocal - trust))
		);
		// The means are too slow for the moment at which grains stop cancelling.
		peaks = (heard: PeakFollower.ar(heard, decay), wanted: PeakFollower.ar(wanted, decay));
		ceiling = peaks[\wanted] * mostPeak + silence / (peaks[\heard] * trust + silence);
		^min(steady, ceiling).sqrt
	}

	// 1 where grains overlap and are close enough to interfere, and 0 where they cannot.
	trust {
		var closeness = (2 - (place.scatter / interferingScatter)).clip(0, 1);
		^Lag.kr(isOn * (overlap - 1).clip(0, 1) * closeness, 0.1)
	}

	// 1 if the grains differ in level, so that a few of them say little about the rest.
	isVaried {
		var keys = GrainsKey.all.reject { |key| placingKeys.includes(key.name) };
		var lists = keys.collect(_.sizeName).select(def.uses(_));
		var spreads = #[\ampDev, \filterFreqDev, \grainDurDev, \reverse].sum(def.at(_));
		^lists.sum(def.at(_)) - lists.size + spreads + (place.scatter > 0.003) > 0
	}

	powerOf { |channels|
		var isSphere = def.numChannels > 2 and: { #[\fuma, \ambix, \n3d].includes(def.format) };
		if(isSphere.not) { ^channels.squared.sum };
		^channels.first.squared * if(def.format == \fuma) { 2 } { 1 }
	}

	// Each probe copies the latest grain. Their pace wavers, so as not to fall in with a list's.
	probePower { |isVaried|
		var pace = probes / dur, slowing = isVaried / 4;
		var clock = Impulse.ar(1 - (SinOsc.kr(pace * 0.137) + 1 * slowing) * pace);
		var numChannels = if(def.format.isNil and: { def.numChannels <= 8 }) { def.numChannels };
		var sound = SafeGrainBuf.performWithEnvir(\ar, grain ++ (
			numChannels: numChannels ? 1, trigger: clock * timing.isOpen, dur: dur,
			amp: grain[\amp] / (grain[\distance] ? 1).max(0.1), maxGrains: 4 * probes, replyID: -1,
			numBuses: probes, bus: Dseq((0..probes - 1), inf)
		));
		^sound.flat.squared.sum * (usualOverlap / probes / (1 - slowing))
	}
}
