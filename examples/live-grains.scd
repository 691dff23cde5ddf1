// A recorder and a player that share a buffer and a head bus. Speech stands in for a microphone.
// For your own mono file, set ~sound to its path first.
(
SynthDef(\circularRecorder, { |in, bufnum, headBus, run = 1|
	Out.ar(headBus, CircularRec.ar(In.ar(in), bufnum, run));
}).add;

SynthDef(\liveGrains, { |out, bufnum, headBus, gate = 1, amp = 0.3, density = 20, overlap = 4,
	rate = 1, spread = 0, scatter = 0.15|

	var grains = SafeGrainBuf.ar(2, Impulse.ar(density), overlap / density, bufnum,
		rate: rate * Dwhite(spread.neg, spread).midiratio,
		pan: Dwhite(-0.8, 0.8),
		head: In.ar(headBus),
		delay: Dwhite(0.0, scatter)
	);
	Out.ar(out, grains * amp * Env.asr(0.01, 1, 0.5).kr(Done.freeSelf, gate));
}).add;

s.waitForBoot {
	var sound = Buffer.read(s, ~sound ?? { Platform.resourceDir +/+ "sounds/a11wlk01.wav" });
	var tape = Buffer.alloc(s, s.sampleRate * 2), inBus = Bus.audio(s), headBus = Bus.audio(s);
	var voice, recorder, player;
	s.sync;
	voice = { PlayBuf.ar(1, sound, BufRateScale.ir(sound), loop: 1) }.play(outbus: inBus);
	s.sync;
	recorder = Synth.after(voice, \circularRecorder, [in: inBus, bufnum: tape, headBus: headBus]);
	player = Synth.after(recorder, \liveGrains, [bufnum: tape, headBus: headBus]);
	3.wait;
	player.set(\spread, 7, \scatter, 0.7);  // up to a fifth either way
	3.wait;
	player.set(\spread, 0, \rate, -0.5);    // backwards, an octave down
	2.wait;
	recorder.set(\run, 0);                  // frozen
	player.set(\rate, 1, \density, 60, \overlap, 8, \scatter, 2);
	3.wait;
	player.release;
	0.6.wait;
	[voice, recorder].do(_.free);
	s.sync;
	[sound, tape, inBus, headBus].do(_.free);
};
)
