// Grains with no windows: ZCGrain scatters live input, then ZCGrainBuf crawls through a buffer.
(
s.waitForBoot {
	var sound = Buffer.read(s, ~sound ?? { Platform.resourceDir +/+ "sounds/a11wlk01.wav" });
	var synth;
	s.sync;
	synth = {
		var in = PlayBuf.ar(1, sound, BufRateScale.ir(sound), loop: 1);
		{
			var pitches = Drand([0.5, 1, 1, -1, 2], inf);
			ZCGrain.ar(in, XLine.kr(8, 300, 5), pitches, 1, Dwhite(0.0, 0.4)) * 0.25
		} ! 2
	}.play;
	5.wait;
	synth.release(0.1);
	synth = { ZCGrainBuf.ar(sound, [60, 61], 1, Line.kr(0.1, 0.45, 5)) * 0.25 }.play;
	5.wait;
	synth.release(0.1);
	0.2.wait;
	sound.free;
};
)
