// DelayGrain changes time and not pitch: half speed, standing still, frozen, and backwards.
(
SynthDef(\timeBender, { |out, sound, time = 0.5, freeze = 0|
	var in = PlayBuf.ar(1, sound, BufRateScale.ir(sound), loop: 1);
	var bent = DelayGrain.ar(in, 15, 1, time, Dwhite(0.0, 0.02), freeze,
		maxDelay: 4, overlap: 4, align: 1);
	Out.ar(out, bent * 0.4 ! 2);
}).add;

s.waitForBoot {
	var sound = Buffer.read(s, ~sound ?? { Platform.resourceDir +/+ "sounds/a11wlk01.wav" });
	var bender;
	s.sync;
	bender = Synth(\timeBender, [sound: sound]);
	3.wait;
	bender.set(\time, 0);
	1.wait;
	bender.set(\freeze, 1);
	2.wait;
	bender.set(\time, -0.5);
	3.wait;
	[bender, sound].do(_.free);
};
)
