// An orbit's tape. It stands among the orbit's effects, and passes each event on to a
// GlobalDirtEffect as the controls of the tape's SynthDef.
GranaryDirtTape {
	const <keys = #[\graintape, \grainfreeze, \taperate, \tapedur, \tapepitch, \tapedelay];
	var effect;

	// Always running, so that there is something to freeze.
	*new {
		var effect = \GlobalDirtEffect.asClass.new(GranaryDirtDefs.tapeName, keys);
		^super.newCopyArgs(effect.alwaysRun_(true))
	}

	*controls { |event|
		^(graintape: event[\graintape] ? event[\grainfreeze]).parent_(event)
	}

	addTo { |orbit|
		if(orbit.globalEffects.includes(this)) { ^this };
		orbit.globalEffects = [this] ++ orbit.globalEffects;
		effect.play(orbit.group, orbit.outBus, orbit.dryBus, orbit.globalEffectBus)
	}

	set { |event| effect.set(GranaryDirtTape.controls(event)) }

	// Object has these three, so they would not be passed on.
	numChannels { ^effect.numChannels }
	release { |... arguments| effect.release(*arguments) }
	printOn { |stream| effect.printOn(stream) }

	doesNotUnderstand { |selector ... arguments|
		var answer = effect.performList(selector, arguments);
		^if(answer === effect) { this } { answer }
	}
}
