// DelayGrain: a fifth up with the classic two heads, then aligned, then as a rising echo.
(
SynthDef(\shifter, { |out, sound, align = 0, pitch = 1.5, delay = 0, feedback = 0|
	var in = PlayBuf.ar(1, sound, BufRateScale.ir(sound), loop: 1);
	var shifted = DelayGrain.ar(in, 20, pitch, 1, delay,
		align: align, feedback: feedback, damping: 0.2);
	Out.ar(out, shifted * 0.3 ! 2);
}).add;

s.waitForBoot {
	var sound = Buffer.read(s, ~sound ?? { Platform.resourceDir +/+ "sounds/a11wlk01.wav" });
	var shifter;
	s.sync;
	shifter = Synth(\shifter, [sound: sound]);
	4.wait;
	shifter.set(\align, 1);
	4.wait;
	shifter.set(\pitch, 2.midiratio, \delay, 0.2, \feedback, 0.7);
	4.wait;
	[shifter, sound].do(_.free);
};
)
