// NdefGui asks each of a proxy's sources for a slider's range, but a SynthDef's name cannot answer.
// On the superclass, this gives way to any such method that SuperCollider gains.
+ AbstractPlayControl {

	findSpecFor { |controlName|
		var desc = if(source.isKindOf(Symbol)) { GranarySynthDesc.at(source) };
		^desc !? { desc.def.specs[controlName] }
	}
}
