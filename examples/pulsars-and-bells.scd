// The Safe family together. Pulsars speed up from a rhythm into a bass note, under FM bells and
// filtered drips of the sound. Each grain has its own share of the reverb, and at the end all
// that are still sounding bend down together.
(
s.waitForBoot {
	var speech = Platform.resourceDir +/+ "sounds/a11wlk01.wav";
	var sound = Buffer.read(s, ~sound ? speech);
	var cycle = Buffer.alloc(s, 48000).sine1([1, 0.3, 0.2], asWavetable: false);
	s.sync;
	{
		var bend = EnvGen.kr(Env([1, 1, 0.25], [8.5, 2.5], [0, 3]));
		var fade = EnvGen.kr(Env.linen(0.05, 10, 1.5), doneAction: Done.freeSelf);
		var notes = { Drand([69, 72, 76, 79, 83, 88], inf).midicps };
		var formant = LFTri.kr(0.23).exprange(300, 1800);
		var strike = Dust.ar(Line.kr(1, 9, 8)), pitch = Demand.ar(strike, 0, notes.value);

		var pulsars = SafeGrainBuf.ar(2, LFSaw.ar(XLine.kr(5, 110, 6) * bend), 3 / formant, cycle,
			formant * BufDur.ir(cycle),
			pan: Dseq([-0.5, 0.5], inf), amp: Dseq([1, 0.6, 1, 0], inf) * 0.25, bend: bend,
			numBuses: 2, bus: 0.1);
		var bells = SafeGrainFM.ar(2, strike, 2, pitch, pitch * 3.5, Dwhite(0.2, 1.5),
			Dwhite(-1.0, 1.0), amp: 0.04, skew: 0.003, bend: bend,
			numBuses: 2, bus: Dwhite(0.2, 0.9));
		var drips = SafeTGrains.ar(2, Dust.ar(30), sound, 1, Dwhite(0.1, 0.9) * BufDur.ir(sound),
			0.4, Dwhite(-1.0, 1.0), 0.5, bend: bend,
			filter: \bandpass, filterFreq: notes.value, rq: 0.03, numBuses: 2, bus: 0.5);

		var dry, send;
		#dry, send = pulsars + bells + drips;
		dry + FreeVerb2.ar(send[0], send[1], 1, 0.85, mul: 0.6) * fade
	}.play;
	11.7.wait;
	[sound, cycle].do(_.free);
};
)
