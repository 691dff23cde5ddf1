// What the tests of tapes share. Each must also leave no group, SynthDef, responder or hook.
TapeTest : GranaryTest {
	var hooks, groupCount;

	setUp {
		super.setUp;
		// The first Ndef would add a hook of its own.
		Ndef.dictFor(server);
		hooks = this.hooks;
		groupCount = this.groupCount
	}

	tearDown {
		GrainTape.freeAll;
		this.within(5) { [this.groupCount, this.hooks] == [groupCount, hooks] };
		super.tearDown;
		this.assertEquals(this.groupCount, groupCount, "groups left");
		this.assertEquals(this.hooks, hooks, "responders, hooks, watchers and dependants left")
	}

	groupCount { ^LiveRig.ask(["/status"], '/status.reply')[4] }

	hooks {
		var responders = AbstractResponderFunc.allFuncProxies.values.flatten(1);
		var isStock = { |path| path == '/b_info' or: { path.asString.beginsWith("/n_") } };
		^[
			responders.count { |each| each.permanent and: { isStock.(each.path).not } },
			[ServerTree, ServerQuit].sum { |action| action.objects[server].size },
			SkipJack.all.size,
			GrainTape.dependants.size + GranaryView.dependants.size
		]
	}

	// Waits until the test passes, and returns whether it did.
	within { |seconds, test|
		var end = Main.elapsedTime + seconds;
		while { Main.elapsedTime < end } { if(test.value) { ^true }; 0.05.wait };
		^false
	}

	soon { |what, test| this.assert(this.within(5, test), what) }

	// By the server's clock, however late it runs, and after a tape has had time to act.
	pass { |seconds|
		2.do { server.sync };
		^LiveRig.listen(seconds)
	}

	tone { |hertz, level = 0.5| ^{ SinOsc.ar(hertz) * level } }

	// Notes that overlap by half, and so add up to a steady 0.5.
	beeps { |hertz, count, dur = 0.1|
		SynthDef(\beep, { |out, freq, sustain|
			Out.ar(out, SinOsc.ar(freq) * Env.sine(sustain, 0.5).ar(Done.freeSelf) ! 2)
		}).add;
		^Pbind(\instrument, \beep, \freq, Pn(hertz, count), \dur, dur, \legato, 2, \out, 0)
	}

	// Through a plain reader, made without waiting for the server.
	heard { |tape|
		var signal, synth = {
			SafeGrainBuf.ar(1, Impulse.ar(20), 0.1, tape.buffer, head: tape.head, delay: 0)
		}.play(fadeTime: 0);
		this.pass(0.3);
		signal = LiveRig.listen(0.3);
		synth.free;
		^signal
	}

	assertHeard { |tape, hertz, what| this.near(LiveRig.pitch(this.heard(tape)), hertz, 1, what) }

	contents { |tape| ^LiveRig.contents(tape.buffer) }

	headOf { |tape| ^LiveRig.listen(0.01, 1, tape.headBus.index)[0] }

	isStill { |tape|
		var head = LiveRig.listen(0.15, 1, tape.headBus.index);
		^head.minItem == head.maxItem
	}

	// The sharpest corner. A sine has its amplitude times the square of its radians a sample.
	corner { |signal| ^signal.as(Array).differentiate.differentiate.drop(2).abs.maxItem }

	// The path that the action was given.
	finished { |function|
		var isDone = false, result;
		function.value { |path| result = path; isDone = true };
		LiveRig.waitUntil { isDone };
		^result
	}
}
