// The \grainCloud effect with no settings, and then each of its presets, in alphabetical order.
(
s.waitForBoot {
	var sound = Buffer.read(s, ~sound ?? { Platform.resourceDir +/+ "sounds/a11wlk01.wav" });
	var tour = NodeProxy.audio(s, 2);
	s.sync;
	tour[0] = { PlayBuf.ar(1, sound, BufRateScale.ir(sound), loop: 1) * 0.5 ! 2 };
	tour[1] = \filter -> \grainCloud;
	tour.play;
	2.5.wait;
	GrainPreset.names.do { |name|
		GrainPreset.apply(name.postln, tour, 0.2);
		2.5.wait;
	};
	tour.clear(0.2);
	0.4.wait;
	sound.free;
};
)
