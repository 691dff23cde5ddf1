// Grainer plays a rhythm from tables, and takes the_grainer~'s messages as text.
(
s.waitForBoot {
	var sound = Buffer.read(s, ~sound ?? { Platform.resourceDir +/+ "sounds/a11wlk01.wav" });
	var decay = Buffer.alloc(s, 1024), grainer = Grainer(2);
	s.sync;
	decay.setn(0, Env.perc(0.02, 0.98).discretize(1024).as(Array));
	grainer.gtab(sound).atab(decay).ag(0.5).azr(45)
	.gapTable([0.25, 0.125, 0.125, 0.375, 0.125], \cycle)
	.ptrDurTable([0.5, 0.3, 1.3, 0.15, 2.1, 0.2], \shuffle)
	.start;
	4.wait;
	grainer.message("pitch_table 1 4 2 7 SHU; gap_table .125 .125 .0625 .0625 CYC");
	4.wait;
	grainer.pause;
	0.5.wait;
	grainer.free;
	0.1.wait;
	[sound, decay].do(_.free);
};
)
