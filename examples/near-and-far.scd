// Grains recede from 1 m to 30 m. The send stays as loud, so the reverb takes over.
(
s.waitForBoot {
	var sound = Buffer.read(s, ~sound ?? { Platform.resourceDir +/+ "sounds/a11wlk01.wav" });
	var synth;
	s.sync;
	synth = {
		var direct, send, distance = XLine.kr(1, 30, 8);
		#direct, send = GrainerSpat.ar(2, sound,
			gap: 0.15, dur: 0.12, start: 1, amp: 0.4, distance: distance,
			gapDev: 0.1, startDev: 0.6, azimuthDev: 45, distanceDev: distance * 0.3, skew: 0.15,
			pitch: Dpick([0, 0, 7, 12]), aux: true);
		direct + (FreeVerb2.ar(send, DelayN.ar(send, 0.01, 0.01), 1, 0.85, 0.4) * 0.12)
	}.play;
	9.wait;
	synth.release(1);
	1.1.wait;
	sound.free;
};
)
