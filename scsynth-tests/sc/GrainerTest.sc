// What the tests of Grainer share: they send it text, and measure the grains that come out.
GrainerTest : TapeTest {
	var grainer;

	make { |sound, text, numChannels = 1, sendBus|
		grainer = Grainer(numChannels, server, 0, sendBus);
		grainer.gtab(sound, \sound).atab(this.flat, \flat).message(text + "; start")
	}

	tearDown { grainer.free; super.tearDown }

	grainsAfter { |text, seconds = 0.5|
		grainer.message(text);
		0.25.wait;
		^LiveRig.grains(LiveRig.listen(seconds))
	}

	gaps { |grains| ^grains.collect(_.key).differentiate.drop(1) }

	lengths { |grains| ^grains.collect { |grain| grain.value.size } }

	firsts { |grains| ^grains.collect { |grain| grain.value[0] } }

	rises { |grains| ^grains.collect { |grain| grain.value.last - grain.value[0] } }

	slopes { |grains| ^grains.collect { |grain| (grain.value[60] - grain.value[10]) / 50 } }

	assertSpans { |values, low, high, what|
		this.near([values.minItem, values.maxItem], [low, high], (high - low) * 0.12, what)
	}

	assertAmong { |values, items, tolerance, what|
		var areAmong = { |some, others|
			some.every { |value| (value - others).abs.minItem <= tolerance }
		};
		this.assert(values.size > 3 and: { areAmong.(values, items) }, "%: %".format(what, values));
		this.assert(areAmong.(items, values), "% has them all: %".format(what, values))
	}
}
