// GrainStretch slows a voice down to a standstill, and sings a chord with the sound that it holds.
// Then the voice speaks on, with two harmonies from GrainShift.
(
SynthDef(\stretched, { |out, sound, start, time = 1, note = 0, pan = 0, gate = 1|
	var voice = GrainStretch.ar(1, sound, time.lag(1), note.midiratio, start, formantRatio: 1);
	Out.ar(out, Pan2.ar(voice, pan, 0.2) * Env.asr(0.2, 1, 1).kr(Done.freeSelf, gate));
}).add;

SynthDef(\harmonised, { |out, sound|
	var voice = GrainStretch.ar(1, sound, 0.8, loop: 1, mode: \solo);
	var parts = GrainShift.ar(voice, [-5, 4].midiratio, 1, \solo);
	var dry = DelayL.ar(voice, 0.1, GrainShift.latency(\solo));
	Out.ar(out, Splay.ar(parts.insert(1, dry)) * 0.25);
}).add;

s.waitForBoot {
	var path = ~sound ?? { Platform.resourceDir +/+ "sounds/a11wlk01.wav" };
	var sound = Buffer.read(s, path), slowing, chord, singer;
	s.sync;
	slowing = Synth(\stretched, [sound: sound]);
	1.wait;
	slowing.set(\time, 0.2);
	2.wait;
	slowing.release;
	chord = [-12, -5, 0, 4].collect { |note, index|
		0.4.wait;
		Synth(\stretched, [sound: sound, start: 0.75, time: 0, note: note, pan: index / 2 - 0.75])
	};
	1.5.wait;
	chord.do(_.release);
	singer = Synth(\harmonised, [sound: sound]);
	5.wait;
	[singer, sound].do(_.free);
};
)
