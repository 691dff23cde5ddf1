// A cloud's random numbers. Synths share their generator, so with a seed they are hashed from the
// grain's number instead, and no other sound can change them.
GrainsDice {
	// A float counts exactly this far.
	const mostSamples = 16777216;
	var def, seed, grainHash;

	*new { |def| ^super.newCopyArgs(def).init }

	init {
		if(def.uses(\seed)) {
			seed = Select.kr(def[\seed] >= 0, [IRand(0, mostSamples div: 2), def[\seed]]);
			seed = Hasher.kr(seed).abs
		}
	}

	hashed { |count| ^Hasher.ar(Hasher.ar(count) * (seed + 1)) }

	countGrains { |trigger| seed !? { grainHash = this.hashed(PulseCount.ar(trigger)) } }

	// Each key has draws of its own, whichever others the cloud has. A product changes all of a
	// float's bits, where a sum would leave Hasher's results alike.
	numberOf { |keyName| ^log(GrainsKey.all.indexOf(GrainsKey.at(keyName)) + 2.5) }

	// A stream, from -1 to 1.
	draw { |keyName|
		if(seed.isNil) { ^Dwhite(-1.0, 1.0) };
		^Dseq([Hasher.ar(grainHash * this.numberOf(keyName))], inf)
	}

	// A stream that is 1 as often as the key says, and otherwise 0.
	toss { |keyName| ^this.draw(keyName) < (2 * def[keyName] - 1) }

	listSeed { |keyName| ^if(seed.isNil) { -1 } { seed + this.numberOf(keyName) } }

	dust { |density|
		if(seed.isNil) { ^Dust.ar(density) };
		^this.hashed(Phasor.ar(0, 1, mostSamples.neg, 0)) < (2 * density * SampleDur.ir - 1)
	}
}
