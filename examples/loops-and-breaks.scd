// A bar of drums is recorded as a loop. It slows down at its own pitch, and is then sliced into
// new bars at a faster tempo.
(
SynthDef(\drum, { |out, thump = 0, snap = 0, decay = 0.3|
	var body = SinOsc.ar(Env([190, 48], 0.07, \exp).ar) * thump;
	var noise = HPF.ar(WhiteNoise.ar(snap), 600 / decay);
	OffsetOut.ar(out, body + noise * Env.perc(0.001, decay, 0.5, -6).ar(Done.freeSelf) ! 2);
}).add;

s.waitForBoot {
	var clock = TempoClock(2), tape = GrainTape(\break), player, slices;
	var kick = [1, 0.1, 0.5], snare = [0.3, 0.7, 0.3], hat = [0, 0.3, 0.08];
	var drums = Pbind(\instrument, \drum, \dur, 0.5,
		#[\thump, \snap, \decay], Pseq([kick, hat, snare, hat, hat, kick, snare, hat]));
	var at = { |beat| (clock.beats2secs(beat) - thisThread.seconds).wait };
	clock.beats = -1;
	player = tape.recordLoop(4, drums, 4, clock).play;
	at.(8);
	clock.tempo = 1.4;
	at.(11.8);
	player.end(0.1);
	at.(12);
	clock.tempo = 2.8;
	slices = Pbind(\type, \grainStretch, \source, tape, \beats, 4, \slices, 8, \amp, 1,
		\slice, Pseq([0, 1, 2, 5, 5, 3, 6, 2, 0, 0, 6, 4, 2, 2, 2, 2, 6, 6], inf),
		\dur, Pseq([Pn(0.5, 12), Pn(0.25, 4), Pn(0.5, 2)], inf),
		\pitch, Pseq([Pn(0, 12), Pseries(0, 2, 4), Pn(-5, 2)], inf)
	).play(clock, quant: 0);
	at.(27.9);
	slices.stop;
	0.6.wait;
	tape.free;
	clock.stop;
};
)
