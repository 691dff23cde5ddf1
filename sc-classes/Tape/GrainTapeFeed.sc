// The input that a tape should record, and the one that it is recording. The old one plays on until
// the new one is loaded and its time has come. Times are in the seconds of thisThread, or nil.
GrainTapeFeed {
	const crossfadeTime = 0.02, <quickFadeTime = 0.002;

	var storage, onStale, <input, playing, switchTime;

	*new { |storage, onStale| ^super.newCopyArgs(storage, onStale) }

	isPlaying { ^playing.notNil }

	take { |newInput, time|
		if(input !== playing) { input.free };
		#input, switchTime = [newInput, time];
		input !? { input.watch { this.release; onStale.value } }
	}

	// Builds the input again if the tape's channels, or the buses that it reads, have changed.
	load { |numChannels|
		if(input === playing) { ^this };
		// After a reboot, waking moves a proxy to another bus.
		input !? (_.wake);
		if(input.notNil and: { input.canBeRebuilt.not }) { ^this };
		if(input.notNil and: { input.fits(numChannels).not }) {
			this.take(try { input.rebuilt(numChannels) } { |error|
				error.errorString.postln;
				nil
			}, switchTime)
		};
		if(input.isNil) { this.release } { input.load }
	}

	// Returns the time and the messages of any change. A recorder that is starting makes its own
	// fade, and can undo that to keep a lap's attack.
	start { |groupID, isLap, isLoop, wasRecording|
		var isRunning = wasRecording or: isLoop, time = switchTime, fadeTime, messages;
		switchTime = nil;
		if(input === playing or: { input.isNil } or: { input.isStale }) { ^[nil, []] };
		time = this.notBeforeStart(time);
		fadeTime = case
		{ isLap.not or: { input.waitsForSound } } { if(isRunning, crossfadeTime, quickFadeTime) }
		{ isRunning.not or: { isLoop and: { input.keepsItsOwnTime } } } { 0 }
		{ crossfadeTime };
		messages = this.drop(max(fadeTime, quickFadeTime));
		playing = input;
		^[time, messages.add(input.start(groupID, storage.inputBus, time, fadeTime))]
	}

	release { |time, fadeTime = (crossfadeTime)|
		playing !? { storage.send(this.notBeforeStart(time), *this.drop(fadeTime)) }
	}

	// Its synth has gone.
	forget {
		switchTime = nil;
		this.drop
	}

	serverQuit { [input, playing].do { |each| each !? (_.serverQuit) } }

	notBeforeStart { |time| ^[time, playing !? (_.startTime)].reject(_.isNil).maxItem }

	// Returns the messages that fade the playing input out.
	drop { |fadeTime|
		var old = playing ?? { ^[] };
		playing = nil;
		if(old !== input) { old.free };
		^old.release(fadeTime)
	}
}
