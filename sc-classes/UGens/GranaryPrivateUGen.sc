// The plugin's units that only Granary's own SynthDefs use. src/ugens/tape has their inputs.
GranaryPrivateUGen : MultiOutUGen {

	*new { |numOutputs, inputs| ^this.new1(\audio, numOutputs, inputs) }

	init { |numOutputs, argInputs|
		inputs = argInputs;
		^this.initOutputs(numOutputs, rate)
	}
}

GranaryTapeRecorder : GranaryPrivateUGen { }

GranaryTapePlayer : GranaryPrivateUGen { }

GranarySliceEnvelope : GranaryPrivateUGen { }
