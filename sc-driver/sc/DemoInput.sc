// Prepares the user's sound for the examples: mono, at most a minute, and peaking at 0.9.
DemoInput {

	// Quits sclang, having posted "unusable: " and the cause if there is one.
	*convert { |from, to|
		this.problemConverting(from, to) !? { |cause| ("unusable:" + cause).postln };
		0.exit
	}

	*problemConverting { |from, to|
		var file = SoundFile.new, samples, channels, mono, peak;
		if(File.fileSize(from) == 0) { ^"is an empty file" };
		if(file.openRead(from).not) {
			^"is not in a format that SuperCollider reads, or is damaged."
			+ "WAV, AIFF and FLAC always work"
		};
		if(file.numFrames < 1) { ^"has a header but no sound" };
		channels = file.numChannels;
		samples = FloatArray.newClear(min(file.numFrames, 60 * file.sampleRate) * channels);
		file.readData(samples);
		if(samples.isEmpty) { ^"is cut short, and has no sound left" };
		if(samples.any { |sample| (sample.abs < inf).not }) { ^"holds NaN or infinite samples" };

		mono = Signal.fill(samples.size div: channels, { |frame| samples[frame * channels] });
		if(channels > 1) {
			mono = this.mixOrLoudest((0..channels - 1).collect { |channel|
				Signal.fill(mono.size, { |frame| samples[frame * channels + channel] })
			})
		};
		peak = mono.peak;
		if(peak == 0) { ^"is silent, at least for its first minute" };
		SoundFile.openWrite(to, "wav", "float", 1, file.sampleRate)
		.writeData(mono * (0.9 / peak)).close;
		^nil
	}

	// Channels in opposite phase would cancel.
	*mixOrLoudest { |signals|
		var mix = signals.reduce('+'), loudest = signals.maxItem(_.peak);
		^if(mix.peak > (0.1 * loudest.peak)) { mix } { loudest }
	}
}
