// A bright tone glides up three octaves twice: with cubic interpolation, whose aliases sweep back
// down, and then with interp: 32, which has none.
(
s.waitForBoot {
	var tone = Buffer.alloc(s, 100).sine1(1 / (1..40), asWavetable: false);
	s.sync;
	[4, 32].do { |interp|
		{
			Line.kr(dur: 3, doneAction: Done.freeSelf);
			SafeGrainBuf.ar(2, Impulse.ar(0), 3, tone,
				interp: interp, amp: 0.15, gliss: 8, plateau: 0.9)
		}.play;
		3.3.wait;
	};
	tone.free;
};
)
