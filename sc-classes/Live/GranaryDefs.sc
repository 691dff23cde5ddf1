// The stock effects, and the SynthDef of each.
GranaryDefs {

	*initClass {
		this.names.do { |name| GranarySynthDesc.register(name, { this.prDef(name) }) }
	}

	*names { ^#[\delayGrain, \zcGrain, \grainerSpat, \grainCloud] }

	*addGlobalSpecs { GranarySpecs.makeGlobal(GranarySpecs.names) }

	*grainCloud { ^GranaryCloudEffect.function }

	*delayGrain {
		^{ |in, grainFreq = 10, pitchRatio = 1, timeRatio = 1, delay = 0, freeze = 0, overlap = 2,
			align = 1, feedback = 0, damping = 0|

			GranarySpecs.attachFor(thisFunction);
			DelayGrain.ar(in, grainFreq, pitchRatio, timeRatio, delay, freeze,
				overlap: overlap, align: align, feedback: feedback, damping: damping, link: true)
		}
	}

	*zcGrain {
		^{ |in, grainFreq = 100, pitchRatio = 1, timeRatio = 1, delay = 0, scatter = 0, freeze = 0|
			GranarySpecs.attachFor(thisFunction);
			in.asArray.collect { |channel|
				var scattered = (scatter * Dwhite(0.0, 1.0) + delay).min(2);
				ZCGrain.ar(channel, grainFreq, pitchRatio, timeRatio, scattered, freeze)
			}.unbubble
		}
	}

	*grainerSpat {
		^{ |in, sndbuf = -1, headBus = -1, gap = 0.05, grainDur = 0.1, pitchRatio = 1, start = 0,
			azimuth = 90, distance = 1, gapDev = 0, rateDev = 0, startDev = 0, azimuthDev = 45,
			distanceDev = 0, gliss = 1, freeze = 0|

			var frozen = this.prFreezeLate(freeze, grainDur, pitchRatio);
			var source = this.prBufferOrInput(in, sndbuf, headBus, frozen[\isStopped]);
			start = frozen[\delay] * source[\usesInput] + start;
			GranarySpecs.attachFor(thisFunction);
			GrainerSpat.ar(in.asArray.size.min(2), source[\buffer], gap, grainDur, pitchRatio,
				start, azimuth: azimuth, distance: distance, gapDev: gapDev, rateDev: rateDev,
				startDev: startDev, azimuthDev: azimuthDev, distanceDev: distanceDev, gliss: gliss,
				head: source[\head])
		}
	}

	// A recorder that stopped at once would cut off the grains that are sounding. So it runs on for
	// a grain's length, and new grains are delayed to play what came just before the freeze.
	*prFreezeLate { |freeze, grainDur, pitchRatio|
		var isFrozen = DC.kr(0) + freeze >= 1, elapsed = Sweep.kr(isFrozen) * isFrozen;
		var runOn = Latch.kr(grainDur.clip(0, 1), isFrozen), isStopped = elapsed > runOn;
		// Behind a stopped head, GrainerSpat leaves this much room by itself.
		var room = grainDur * pitchRatio.clip(0, 1) * (isFrozen - isStopped);
		^(isStopped: isStopped, delay: min(elapsed, runOn) + room)
	}

	// With no buffer, the input is recorded to a line, which takes no memory until then.
	*prBufferOrInput { |in, sndbuf, headBus, freeze|
		var hasBuffer = this.prIsGiven(sndbuf), usesInput = 1 - hasBuffer;
		var line = SafeLocalBuf.prOnceNeeded(2 * SampleRate.ir * usesInput);
		var lineHead = CircularRec.ar(in, line, (1 - freeze) * usesInput);
		var bufferHead = Select.ar(this.prIsGiven(headBus), [DC.ar(-1), In.ar(headBus.max(0))]);
		^(
			usesInput: usesInput,
			buffer: Select.kr(hasBuffer, [line, sndbuf]),
			head: Select.ar(hasBuffer, [lineHead, bufferHead])
		)
	}

	// 1 or 0, for a plain number as for a control.
	*prIsGiven { |index| ^if(index.isNumber) { (index >= 0).binaryValue } { index >= 0 } }

	*prDef { |name|
		var effect = this.perform(name);
		^SynthDef(name, { |out = 0, inBus = -1, amp = 1, gate = 1, fadeTime = 0.02|
			var in = \in.ar([0, 0]) + (InFeedback.ar(inBus.max(0)) * (inBus >= 0));
			var envelope = Env.asr(1, 1, 1, \sin).ar(Done.freeSelf, gate, fadeTime);
			Out.ar(out, SynthDef.wrap(effect, nil, [in]) * envelope * amp.lag(0.05))
		}, metadata: (specs: GranarySpecs.of(#[\inBus])))
	}
}
