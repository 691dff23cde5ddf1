// A LocalBuf that starts silent. When memory runs out it is empty, where a LocalBuf becomes -1,
// which the stock UGens take for buffer 0.
SafeLocalBuf : LocalBuf {

	// Empty for as long as numFrames, a control, is 0. Then it takes that many, once.
	*prOnceNeeded { |numFrames| ^this.multiNew(\control, 1, numFrames) }

	*new1 { |rate, numChannels, numFrames|
		// A LocalBuf of no frames reserves a number in the synth, and this unit fills it.
		var place = LocalBuf(0);
		^this.newCopyArgs.rate_(rate).addToSynth.init(numChannels, numFrames, place)
	}
}
