// The SynthDef of a cloud: one GrainCloud, with a control for each key. It depends only on its
// outputs and its features, which are \send for a second bus, \lists, and \window for an Env.
GranaryCloudDef {
	// With more lists, a slider for each key would become a field of 16 numbers.
	const <publicLists = #[\rate, \pitch, \pos, \delay];
	const featureNames = #[\send, \lists, \window];
	classvar all;
	var <numChannels, features, <name, synthDef, bytes;

	*initClass {
		all = IdentityDictionary.new;
		// Every stereo one is on the server before the first event, which is then never late.
		[[], [\lists], [\lists, \window]].do { |features|
			[features, features ++ \send].do { |each|
				var def = this.new(2, each);
				GranarySynthDesc.register(def.name, { def.synthDef })
			}
		}
	}

	*new { |numChannels, features|
		var code = 8 * numChannels;
		if(features.size > 0) {
			features.do { |feature| code = code + (1 << featureNames.indexOf(feature)) }
		};
		^all[code] ?? {
			var words = [numChannels] ++ featureNames.select(features.includes(_));
			var name = "granary_grains_" ++ words.join("_");
			all[code] = super.newCopyArgs(numChannels, features, name.asSymbol);
			all[code]
		}
	}

	// For a Synth or an Ndef, which may be given any key at any time.
	*public {
		var def = super.newCopyArgs(2, #[\send], \grains);
		^SynthDef(\grains, { def.play(publicLists, true) })
	}

	synthDef {
		var lists = GranaryCloudKeys.inputs.select(_.isPerGrain).collect(_.name);
		^synthDef ?? {
			synthDef = GranaryServer.def(name, {
				this.play(if(features.includes(\lists)) { lists } { #[] }, false)
			})
		}
	}

	bytes { ^bytes ?? { bytes = this.synthDef.asBytes } }

	play { |listNames, isPublic|
		var inputs = this.controls(listNames, isPublic), lists, outputs;
		lists = listNames.collect { |name|
			var key = GranaryCloudKeys.at(name), items = key.default ! GranaryKey.longestList;
			items = if(isPublic) { name.kr(items) } { this.unwiredControl(name, items) };
			[name, inputs[key.sizeName], items]
		};
		if(features.includes(\window)) {
			lists = lists.reject { |list| list[0] == \envbufnum };
			inputs[\envbufnum] = this.window
		};
		if(isPublic) {
			// A proxy's \set role sends each event's own \sustain, which would end the cloud.
			inputs[\sustain] = \sustain.ir(inf);
			inputs[\send] = inputs[\send] * (inputs[\sendBus] >= 0)
		};
		outputs = GrainCloud.prNew(numChannels, lists, inputs.putPairs([
			\head, In.ar(inputs[\headBus]), \doneAction, Done.freeSelf,
			\usesHead, BinaryOpUGen('==', inputs[\source], inputs[\tapeBuffer]),
			\numBuses, 1 + features.includes(\send).binaryValue
		])).asArray.clump(numChannels);
		OffsetOut.ar(inputs[\out], outputs[0]);
		outputs[1] !? OffsetOut.ar(inputs[\sendBus].max(0), _)
	}

	// They share one Control, which is quicker than one each. Sliders follow their order.
	controls { |listNames, isPublic|
		var keys = GranaryCloudKeys.ofEvent ++ #[\gate, \tempo].collect(GranaryCloudKeys.at(_));
		var first = GrainCloud.class.findMethod(\ar).argNames, pairs = [], names, defaults;
		keys.sort { |a, b| (first.indexOf(a.name) ? inf) <= (first.indexOf(b.name) ? inf) };
		keys.do { |key|
			pairs = pairs ++ if(listNames.includes(key.name)) { [key.sizeName, 1] } {
				[key.name, key.default]
			};
			if(isPublic and: { key.spec.notNil }) { UGen.buildSynthDef.specs[key.name] = key.spec }
		};
		pairs = pairs ++ [\headBus, 0, \tapeBuffer, -2] ++ if(isPublic.not) { [\sustain, inf] };
		#names, defaults = pairs.unlace(2);
		^IdentityDictionary.newFrom([names, Control.names(names).kr(defaults)].lace)
	}

	// GrainCloud reads it as grains start. A Control unit would copy every item in every block.
	unwiredControl { |name, values|
		var def = UGen.buildSynthDef, place = def.allControlNames.size;
		var control = ControlName(name, def.controlIndex, \control, values, place);
		def.addControlName(control);
		def.controls = def.controls.addAll(values);
		def.controlIndex = def.controlIndex + values.size;
		^control
	}

	window {
		var size = GranaryKey.windowSize, buffer = SafeLocalBuf(size);
		SetBuf(buffer, \window.ir(0 ! size));
		^buffer
	}

	// A server that refused the SynthDef would post a failure for every event. The head takes one
	// wire buffer, and each output another.
	checkFits { |server|
		var wires = numChannels * (1 + features.includes(\send).binaryValue) + 1;
		if(wires > server.options.numWireBufs and: { server.isKindOf(ScoreStreamPlayer).not }
			and: { server.isLocal }) {
			GranaryMistake.raise("% channels need s.options.numWireBufs = % or more. Set it and "
				"reboot.", numChannels, wires.nextPowerOfTwo)
		}
	}
}
