// Checks that each test leaves the server as it found it.
GranaryTest : UnitTest {
	var server, allocations, buffers;

	about { |method| currentMethod = method }

	setUp {
		server = Server.default;
		allocations = LiveRig.allocations
	}

	tearDown {
		buffers.do(_.free);
		0.3.wait;
		this.assertEquals(LiveRig.synthCount, 0, "synths left");
		this.assertEquals(LiveRig.allocations, allocations, "buffers, audio and control buses left")
	}

	buffer { |samples|
		var buffer = Buffer.loadCollection(server, samples);
		buffers = buffers.add(buffer);
		server.sync;
		^buffer
	}

	// A second of it.
	sine { |hertz| ^this.buffer(Signal.fill(48000, { |frame| sin(2pi * hertz * frame / 48000) })) }

	// Each frame is its own number plus one.
	ramp { ^this.buffer((1..48000)) }

	flat { |level = 1| ^this.buffer(level ! 100) }

	near { |value, wanted, tolerance, what|
		var isNear = (value - wanted).abs.asArray.every(_ <= tolerance);
		this.assert(isNear, "%: %, wanted %".format(what, *[value, wanted].collect(this.brief(_))))
	}

	brief { |value|
		^if(value.size > 64) { "% values from %".format(value.size, value.keep(8)) } { value }
	}

	assertRefused { |function, words|
		var message = "no error";
		function.try { |error| message = error.what.asString };
		this.assert(message.contains(words), "wanted \"%\" in: %".format(words, message))
	}
}
