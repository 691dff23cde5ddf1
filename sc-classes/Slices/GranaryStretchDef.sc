// The SynthDef of a \grainStretch event. It depends only on its outputs, on whether formants are
// set, and on whether the server must look the slice up in a table.
GranaryStretchDef {
	const <tableSize = 256;
	classvar all;
	var numChannels, hasFormants, hasTable, <name, synthDef, bytes;

	*initClass {
		all = IdentityDictionary.new;
		// The usual ones are on the server before the first event, which is then never late.
		[false, true].do { |hasFormants|
			var def = this.new(2, hasFormants, false);
			GranarySynthDesc.register(def.name, { def.synthDef })
		}
	}

	*new { |numChannels, hasFormants, hasTable|
		var words = [numChannels] ++ if(hasFormants) { \formants } ++ if(hasTable) { \table };
		var name = ("granary_stretch_" ++ words.join("_")).asSymbol;
		^all[name] ?? {
			all[name] = super.newCopyArgs(numChannels, hasFormants, hasTable, name);
			all[name]
		}
	}

	synthDef { ^synthDef ?? { synthDef = GranaryServer.def(name, { this.play }) } }

	bytes { ^bytes ?? { bytes = this.synthDef.asBytes } }

	play {
		var names, defaults;
		#names, defaults = (GranaryStretchEvent.keys.collect { |key| [key.name, key.default] } ++ [
			[\gate, 1], [\tempo, 1], [\sustain, inf], [\headBus, 0], [\tapeBuffer, -2], [\hits, -1]
		]).flop;
		// They share one Control, which is quicker than one each.
		Environment.newFrom([names, Control.names(names).kr(defaults)].lace).use { this.graph }
	}

	graph {
		var frames = BufFrames.kr(~source).max(1), frameRate = BufSampleRate.kr(~source).max(1);
		var part = [~pos, ~end].clip(0, 1), slice = ~slice.floor;
		var bounds = if(hasTable) { this.fromTable(part, slice) } { this.equalSlice(part, slice) };
		var edges = (bounds * frames).round, direction = (~rate >= 0) * 2 - 1;
		var speed = ~scan * direction * this.fitting(part * frames, bounds * frames, frameRate);
		var start = Select.kr(speed < 0, edges - [0, 1]), ratio = this.pitchRatio;
		var hasHead = BinaryOpUGen('==', ~source, ~tapeBuffer);
		var level = GranarySliceEnvelope(1, [
			~source, start, ratio * frameRate / SampleRate.ir * speed.sign, ~attack,
			~sustain.min(1e9), ~tempo, ~release, ~gate
		]);
		var signals = GrainStretch.ar(numChannels, ~source, speed, ratio, start / frameRate,
			Changed.kr(slice), ~loop, Done.freeSelf, if(hasFormants) { ~formantRatio }, ~mode,
			head: In.ar(~headBus) + 1 * hasHead - 1, loopStart: edges[0] / frameRate,
			loopEnd: edges[1] / frameRate, windowSize: ~windowSize);
		var amp = ~amp * (~db + 20).dbamp * (edges[1] > edges[0]);
		OffsetOut.ar(~out, signals * (this.panGains * amp) * level)
	}

	equalSlice { |part, slice|
		var count = ~slices.max(1);
		^(slice % count + [0, 1]) / count * (part[1] - part[0]) + part[0]
	}

	// The table holds the starts in order, and then 1.
	fromTable { |part, slice|
		var local = SafeLocalBuf(tableSize), table, first, after;
		SetBuf(local, \starts.ir(1 ! tableSize));
		table = Select.kr(~hits >= 0, [local, ~hits]);
		#first, after = IndexInBetween.kr(table, part.min(0.9999999)).ceil;
		^Index.kr(table, slice % (after - first).max(1) + first + [0, 1]).min(part[1])
	}

	// The speed at which the part lasts its beats. A loop is whole frames, and must not drift.
	fitting { |part, bounds, frameRate|
		var rounding = bounds.round.reduce('-') / bounds.reduce('-').min(-1);
		var speed = (part[1] - part[0]) / frameRate * ~tempo / ~beats.max(1e-6);
		^Select.kr(~beats > 0, [1, speed * Select.kr(~loop > 0, [1, rounding])])
	}

	pitchRatio {
		var note = Select.kr(~freq > 0, [~midinote, ~freq.max(1e-3).cpsmidi]);
		^~rate.abs * (note - ~baseNote * (~baseNote >= 0) + ~pitch + ~ctranspose).midiratio
	}

	// As in a cloud. GrainStretch has shared a source of any other width among the outputs.
	panGains {
		var isOwnWidth = BinaryOpUGen('==', BufChannels.kr(~source), numChannels), panned, own;
		if(numChannels == 1) { ^1 };
		#panned, own = if(numChannels > 2) { [PanAz.kr(numChannels, 1, ~pan), 1] } {
			[Pan2.kr(1, ~pan), cos((~pan * [1, -1]).clip(0, 1) * 0.5pi)]
		};
		^(own * isOwnWidth) + (panned * numChannels.sqrt * (1 - isOwnWidth))
	}
}
