// Builds a cloud's synth: its grains, and their way to the buses.
GrainsGraph {
	const soundSpeed = 340, longestGap = 3600;
	// `outputs` has the channels of each bus.
	var def, timing, place, grain, <outputs;

	*new { |def| ^super.newCopyArgs(def).build }

	build {
		var level;
		timing = GrainsTiming(def);
		place = GrainsPlace(def, timing);
		grain = GrainsStreams(def, timing).inputs;
		place.locate(grain);
		grain.putPairs([
			\numChannels, def.numChannels, \sndbuf, def[\source], \head, place.head,
			\bend, def[\bend], \maxGrains, def[\maxGrains], \replyID, def[\replyID]
		]);
		if(def.uses(\normalize)) {
			level = GrainsLevel(def, timing, place, grain.copy);
			grain[\amp] = grain[\amp] * level.grainGain
		};
		outputs = if(def.format.isNil) { this.panned } { this.placed };
		outputs = outputs * (timing.fade * (level !? _.correction(outputs) ? 1))
	}

	play {
		OffsetOut.ar(def[\out], outputs.first);
		outputs[1] !? OffsetOut.ar(def[\sendBus].max(0), _);
		timing.freeAfter(grain[\dur] + (grain[\distance] ? 0 / soundSpeed))
	}

	panned {
		var numBuses = 1 + def.uses(\sendBus).binaryValue;
		var inputs = grain ++ (trigger: place.trigger, numBuses: numBuses);
		^[SafeGrainBuf.performWithEnvir(\ar, inputs)].flat.clump(def.numChannels)
	}

	// GrainerSpat is kept from scheduling grains of its own. It has one bus, so a send takes two.
	placed {
		var inputs = grain ++ (
			format: def.format, start: place.startOf(grain),
			restart: place.trigger, pause: place.trigger <= 0, gap: longestGap
		);
		var shares = if(def.uses(\sendBus)) { sin([1 - grain[\bus], grain[\bus]] * 0.5pi) } { [1] };
		^shares.collect { |share, bus|
			var own = (amp: grain[\amp] * share, replyID: if(bus == 0) { grain[\replyID] } { -1 });
			GrainerSpat.performWithEnvir(\ar, inputs ++ own).asArray
		}
	}
}
