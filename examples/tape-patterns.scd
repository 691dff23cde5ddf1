// Patterns play a GrainTape: a line of transpositions, then chords of grains on the frozen tape.
(
s.waitForBoot {
	var sound = Buffer.read(s, ~sound ?? { Platform.resourceDir +/+ "sounds/a11wlk01.wav" });
	var tape = GrainTape(\speech, 3);
	tape.record({ PlayBuf.ar(1, sound, BufRateScale.ir(sound), loop: 1) });
	Pdef(\cloud, Pbind(\type, \grains, \source, tape, \dur, 0.25, \density, 40, \grainDur, 0.1,
		\rate, Pseq([1, 2, -0.5], inf), \delay, Pwhite(0.0, 1.0), \panDev, 0.7, \db, -12
	)).quant_(0).play;
	4.wait;
	tape.freeze;
	Pdef(\cloud, Pbind(\type, \grains, \source, tape, \dur, 1.5, \legato, 1,
		\density, 60, \grainDur, 0.2, \timing, \random,
		\pitch, Pseq([[[0, 4, 7]], [[-3, 0, 5]], [[-12, -5, 2]]]),
		\delay, 0.5, \delayDev, 0.1, \panDev, 1, \db, -22
	));
	5.2.wait;
	Pdef(\cloud).clear;
	[tape, sound].do(_.free);
};
)
