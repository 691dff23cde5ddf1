// Gives SuperDirt a stretcher, clouds and an orbit effect. It names SuperDirt's classes only by
// symbol, so that it compiles without them.
GranaryDirt {
	const cloudKeys = #[\grainrate, \graindur, \grainpos, \grainscan, \grainpitch, \grainspread];
	const tapeKeys = #[\graintape, \grainfreeze, \taperate, \tapedur, \tapepitch, \tapedelay];
	classvar installed;
	var dirt, soundFunction, receiver, knownOrbits;

	*initClass { installed = IdentityDictionary.new }

	*install { |dirt|
		var dirtClass = \SuperDirt.asClass;
		if(dirtClass.isNil) {
			Error("GranaryDirt: SuperDirt is not installed. Install its quark and recompile.").throw
		};
		dirt = dirt ?? { dirtClass.default };
		if(dirt.isKindOf(dirtClass).not) {
			Error("GranaryDirt: install takes a SuperDirt that has started, such as ~dirt, but got "
				"%.".format(dirt)).throw
		};
		GranaryServer.require(dirt.server, this.name);
		GranaryDirtDefs(dirt.numChannels, \DirtPan.asClass).all.do(_.add);
		// A pattern may be playing, so nothing changes until the SynthDefs are there.
		GranaryServer.afterSync(dirt.server, {
			installed[dirt] = (installed[dirt] ?? { super.newCopyArgs(dirt).prInit }).prAttach
		})
	}

	prInit { receiver = this.prReceive(_) }

	// Doing this again changes nothing.
	prAttach {
		var module = dirt.getModule(\sound);
		if(module.func !== soundFunction) {
			soundFunction = this.prPlaySound(_, module.func);
			dirt.addModule(\sound, soundFunction, module.test)
		};
		dirt.receiveAction = dirt.receiveAction.removeFunc(receiver).addFunc(receiver);
		this.prAddTapes
	}

	// Always running, so that there is something to freeze.
	prAddTapes {
		var name = GranaryDirtDefs.tapeName;
		knownOrbits = dirt.orbits;
		knownOrbits.do { |orbit|
			var tape;
			if(orbit.globalEffects.every { |effect| effect.name != name }) {
				tape = \GlobalDirtEffect.asClass.new(name, tapeKeys).alwaysRun_(true);
				orbit.globalEffects = [tape] ++ orbit.globalEffects;
				tape.play(orbit.group, orbit.outBus, orbit.dryBus, orbit.globalEffectBus)
			}
		}
	}

	prReceive { |event|
		// SuperDirt is about to cut \sustain down to the sample's length.
		event[\grainsustain] = event[\sustain];
		if(event[\graintape].isNil) { event[\graintape] = event[\grainfreeze] };
		// An orbit may have been given a new list of effects.
		if(dirt.orbits !== knownOrbits or: { event[\graintape].notNil }) { this.prAddTapes }
	}

	prPlaySound { |dirtEvent, stockSound|
		var isCloud = cloudKeys.any { |key| key.envirGet.notNil };
		if(~buffer.isNil or: { isCloud.not and: { ~timescale.isNil } }) {
			^stockSound.value(dirtEvent)
		};
		if(~diversion.value.notNil) { ^this };
		if(isCloud) {
			this.prSetCloudLength;
			this.prSend(dirtEvent, \cloud, cloudKeys)
		} {
			this.prSend(dirtEvent, \stretch, #[\loop])
		}
	}

	// A cloud that leaves the sample's own course is not bound by its length either.
	prSetCloudLength {
		var steps = ~legato.value ?? { if(~grainpos.notNil or: { ~grainscan.notNil }) { 1 } };
		var seconds = ~grainsustain ?? { steps !? (_ * ~delta.value) };
		seconds !? { ~sustain = max(seconds - ~fadeTime - ~fadeInTime, 0) };
		if(~grainscan.isNil and: { ~grainpos.notNil }) { ~grainscan = 0 }
	}

	prSend { |dirtEvent, role, keys|
		var name = GranaryDirtDefs.playerName(role, ~bufNumChannels.clip(1, 2), ~numChannels);
		var controls = [\bufnum, ~buffer, \freq, ~freq * (~metaDataTuneRatio.value ? 1)];
		keys = #[\out, \sustain, \begin, \end, \speed, \endSpeed, \pan, \timescale] ++ keys;
		dirtEvent.sendSynth(name, controls ++ keys.envirPairs)
	}
}
