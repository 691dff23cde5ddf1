+ Buffer {
	grainView { |action| ^GrainTapeView(this, action).window }
}
