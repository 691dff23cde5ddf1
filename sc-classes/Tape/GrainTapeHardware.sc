// The server's own inputs, as something to record.
GrainTapeHardware {

	*accepts { |source|
		var numbers = [source ? 0].flat;
		^numbers.notEmpty and: {
			numbers.every { |item| item.isNumber and: { item >= 0 } and: { item.frac == 0 } }
		}
	}

	// One number stands for as many inputs from there on as the tape and the server both have.
	*reader { |numbers, server, numChannels|
		var available = server.options.numInputBusChannels;
		if(available < 1) {
			GrainTape.prFail(
				"the server has no inputs. Set s.options.numInputBusChannels and reboot"
			)
		};
		// The options of a server on another machine say nothing of it.
		if(server.isLocal.not) { available = inf };
		if(numbers.isNumber) {
			numbers = Array.series(numChannels.min(available - numbers).max(1).asInteger, numbers)
		};
		numbers = numbers.flat;
		if(numbers.maxItem >= available) {
			GrainTape.prFail(
				"there is no input %: they count from 0, and s.options.numInputBusChannels is %",
				numbers.maxItem, available
			)
		};
		^{ SoundIn.ar(numbers) }
	}
}
