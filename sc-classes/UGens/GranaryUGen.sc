// What Granary's UGens share: checks as a SynthDef is built, and their place after its recorders.
GranaryUGen : MultiOutUGen {

	// The names of the inputs, in the server's order.
	prInputNames { ^this.subclassResponsibility(thisMethod) }

	// Inputs that must be audio signals.
	prAudioInputs { ^#[] }

	// Inputs that are read once, as the synth starts.
	prFixedInputs { ^#[] }

	init { |numChannels ... theInputs|
		this.class.prCheckChannels(numChannels);
		inputs = theInputs;
		this.prFindTapes;
		this.prFollowRecorders;
		^this.initOutputs(numChannels.asInteger, rate)
	}

	// A tape's name serves as its buffer, and as its head.
	prFindTapes {
		inputs = inputs.collect { |input, index|
			var tape = if(input.isKindOf(Symbol)) { GrainTape.at(input) };
			var name = tape !? { this.argNameForInputAt(index) };
			case
			{ this.prIsBuffer(name) } { tape.asUGenInput }
			{ name == \head } { tape.head }
			{ input }
		}
	}

	prIsBuffer { |name| ^#[\sndbuf, \bufnum].includes(name) }

	// No wire joins a BufWr to a reader of its buffer, so sorting could put the reader first.
	prFollowRecorders {
		synthDef !? {
			widthFirstAntecedents = widthFirstAntecedents ++ synthDef.children.select { |ugen|
				ugen !== this and: { ugen.isKindOf(BufWr) or: { ugen.isKindOf(CircularRec) } }
			}
		}
	}

	// A list's items all take its name.
	argNameForInputAt { |index| ^this.prInputNames.clipAt(index) }

	checkInputs {
		inputs.do { |input, index|
			this.prProblemWith(input, this.argNameForInputAt(index)) !? { |problem| ^problem }
		};
		^nil
	}

	prProblemWith { |input, name|
		if(input.isNil and: { this.prIsBuffer(name) }) {
			^"% is nil: give a Buffer that has been made, a LocalBuf or a buffer number"
				.format(name)
		};
		if(input.isValidUGenInput.not) {
			^"% must be a number or a UGen, but is %".format(name, input.asCompileString)
		};
		if(this.prAudioInputs.includes(name) and: { input.rate != \audio }) {
			^"% must be an audio-rate signal, but its rate is %: use .ar, or K2A.ar"
				.format(name, input.rate)
		};
		if(this.prFixedInputs.includes(name) and: { #[\audio, \demand].includes(input.rate) }) {
			^"% is read once, so it must be a number or a control, but its rate is %"
				.format(name, input.rate)
		};
		if(name == \head and: { input.isNumber.not } and: { input.rate != \audio }) {
			^"head must be audio rate, from CircularRec.ar, Phasor.ar or In.ar, but its rate is %"
				.format(input.rate)
		};
		if(#[\trigger, \restart].includes(name) and: { input.rate == \demand }) {
			^"% cannot be demand rate: use Impulse, Dust, TDuty or another signal".format(name)
		};
		^nil
	}

	*prError { |message ... values|
		Error("%: %.".format(this.name, message.format(*values))).throw
	}

	*prCheckChannels { |numChannels| this.prCheckCount(\numChannels, numChannels) }

	*prCheckCount { |name, count|
		if(count.isNumber.not or: { count < 1 } or: { count.frac != 0 }) {
			this.prError("% must be a fixed whole number, 1 or more, but is %", name, count)
		}
	}

	// Makes units whose last two inputs are numBuses and bus. With several buses, each unit gives
	// an array for each, to which mul and add apply as they do to a lone one.
	*prNewWithBuses { |numChannels, numBuses, bus, mul, add, inputs|
		var outputs;
		this.prCheckCount(\numBuses, numBuses);
		[numChannels].flat.do(this.prCheckChannels(_));
		outputs = this.multiNewList([\audio, numChannels * numBuses] ++ inputs ++ [numBuses, bus]);
		^if(numBuses > 1) { this.prByBus(outputs, numBuses, mul, add) } { outputs.madd(mul, add) }
	}

	*prByBus { |outputs, numBuses, mul, add|
		if(outputs.first.isKindOf(Array)) { ^outputs.collect(this.prByBus(_, numBuses, mul, add)) };
		^outputs.clump(outputs.size.div(numBuses)).collect { |bus| bus.unbubble.madd(mul, add) }
	}

	// A filter's name as its number, also within an array or a demand list.
	*prFilterCode { |filter|
		var names = #[\off, \lowpass, \bandpass, \highpass];
		if(filter.isKindOf(Array)) { ^filter.collect(this.prFilterCode(_)) };
		if(filter.isKindOf(DUGen)) {
			filter.inputs = this.prFilterCode(filter.inputs);
			^filter
		};
		if(filter.isKindOf(Symbol).not and: { filter.isString.not }) { ^filter ? 0 };
		^names.indexOf(filter.asString.toLower.asSymbol) ?? {
			this.prError("filter must be one of %, or 0 to 3, but is %",
				names.collect(_.asCompileString).join(", "), filter.asCompileString)
		}
	}

	*prFlag { |name, value|
		if(value.isNumber) { ^value > 0 };
		if(value.isKindOf(Boolean).not) {
			this.prError("% must be true or false, but is %", name, value)
		};
		^value
	}

	// A signal or an array of them, in which a plain 0 is silence.
	*prSignal { |in|
		in = in.asUGenInput;
		if(in.isKindOf(Array)) { ^in.collect(this.prSignal(_)) };
		^if(in == 0) { DC.ar(0) } { in }
	}

	// Signals as a list for one unit.
	*prSignalList { |in|
		var signals = [this.prSignal(in)].flat;
		if(signals.isEmpty) { this.prError("in is an empty array") };
		^signals
	}
}
