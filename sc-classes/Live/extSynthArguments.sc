+ GrainTape {
	asOSCArgEmbeddedArray { |array| ^GranaryArguments.addTape(array, this) }
}

+ Symbol {

	// Every key of every note passes through here, so the usual case takes few steps.
	asOSCArgEmbeddedArray { |array|
		if(GranaryArguments.keys[array[array.size - 1]].isNil) { ^array.add(this) };
		^GranaryArguments.addSymbol(array, this)
	}
}
