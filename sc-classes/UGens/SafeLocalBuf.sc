// A LocalBuf that starts silent. When memory runs out it is empty, where a LocalBuf becomes -1,
// which the stock UGens take for buffer 0.
SafeLocalBuf : LocalBuf {

	// Empty for as long as numFrames, a control, is 0. Then it takes that many, once.
	*prOnceNeeded { |numFrames| ^this.multiNew(\control, 1, numFrames) }
}
