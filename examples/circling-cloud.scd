// A cloud goes twice round the listener in first-order B-format, decoded to stereo.
(
s.waitForBoot {
	var sound = Buffer.read(s, ~sound ?? { Platform.resourceDir +/+ "sounds/a11wlk01.wav" });
	var synth;
	s.sync;
	synth = {
		var w, x, y, z, start = Line.kr(0.1, 0.85, 8) * BufDur.ir(sound);
		#w, x, y, z = GrainerSpat.ar(4, sound,
			gap: 0.01, dur: 0.12, start: start, amp: 0.15, azimuth: Line.kr(90, 810, 8),
			gapDev: 0.005, startDev: 0.05, azimuthDev: 15, elevationDev: 20);
		// Two cardioid microphones, facing left and right.
		(w * 2.sqrt + [y, y.neg]) / 2
	}.play;
	8.wait;
	synth.release(0.3);
	0.4.wait;
	sound.free;
};
)
