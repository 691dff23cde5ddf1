GrainShift : GranaryUGen {
	const milliseconds = #[99, 39];

	*ar { |in, pitchRatio = 1, formantRatio = nil, mode = \music|
		var signals = this.prSignalList(in);
		var pitch = this.prPitchInputs(this, pitchRatio, formantRatio, mode);
		^this.multiNewList([\audio, signals.size] ++ pitch ++ [signals.size] ++ signals)
	}

	// Whole samples, as the server counts them.
	*latency { |mode = \music, sampleRate|
		var index = this.prModeNumber(this, mode).round.clip(0, 1);
		var time = milliseconds[0] + (index * (milliseconds[1] - milliseconds[0]));
		sampleRate = sampleRate ?? {
			if(UGen.buildSynthDef.notNil) { SampleRate.ir } { Server.default.sampleRate ? 48000 }
		};
		^(sampleRate * time / 1000).floor / sampleRate
	}

	// The inputs that this class and GrainStretch begin with.
	*prPitchInputs { |class, pitchRatio, formantRatio, mode|
		var each = { |function|
			if(formantRatio.isArray) { formantRatio.collect(function) } { function.(formantRatio) }
		};
		var hasFormants = each.({ |ratio| ratio.notNil.binaryValue });
		^[pitchRatio, each.(_ ? 1), hasFormants, this.prModeNumber(class, mode)]
	}

	*prModes { ^#[\music, \solo] }

	*prModeNumber { |class, mode|
		if(mode.isString or: { mode.isKindOf(Symbol) }) {
			^class.prModes.indexOf(mode.asSymbol) ?? {
				var names = class.prModes.collect("\\" ++ _);
				class.prError("mode must be % or %, but is %",
					names.drop(-1).join(", "), names.last, mode.asCompileString)
			}
		};
		^if(mode.isArray) { mode.collect(this.prModeNumber(class, _)) } { mode }
	}

	prInputNames { ^#[\pitchRatio, \formantRatio, \hasFormants, \mode, \inSize, \in] }

	prAudioInputs { ^#[\in] }

	prFixedInputs { ^#[\mode] }
}
