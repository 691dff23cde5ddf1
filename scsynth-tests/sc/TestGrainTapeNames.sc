TestGrainTapeNames : GranaryTest {

	test_a_name_finds_its_tape {
		var tape = GrainTape(\voice, 1, 2).record({ SinOsc.ar(440) });
		this.assert(GrainTape(\voice) === tape and: { GrainTape.at(\voice) === tape }, "found");
		this.assertEquals(GrainTape.at(\other), nil, "an unknown name");
		tape.free;
		this.assertEquals(GrainTape.at(\voice), nil, "a freed tape")
	}
}
