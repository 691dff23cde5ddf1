GrainerSpat : GranaryUGen {

	*ar { |numChannels = 2, sndbuf, gap = 0.1, dur = 0.05, rate = 1, start = 0, amp = 1,
		azimuth = 90, elevation = 0, distance = 1,
		gapDev = 0, durDev = 0, rateDev = 0, startDev = 0, ampDev = 0,
		azimuthDev = 0, elevationDev = 0, distanceDev = 0,
		pitch = 0, gliss = 1, glissDev = 0, loop = 0, end = 0, endDev = 0,
		envbufnum = -1, skew = 0.5, plateau = 0,
		distanceExp = 1, distanceDelay = 1, soundSpeed = 340,
		pause = 0, restart = 0, seed = -1, count = 0,
		format = \fuma, aux = false, head = -1, interp = 4, maxGrains = 512, replyID = -1,
		bend = 1, filter = \off, filterFreq = 1000, rq = 1|

		^this.multiNew(\audio, numChannels, this.prFlag(\aux, aux),
			sndbuf, gap, dur, rate, start, amp, azimuth, elevation, distance,
			gapDev, durDev, rateDev, startDev, ampDev, azimuthDev, elevationDev, distanceDev,
			pitch, gliss, glissDev, loop, end, endDev, envbufnum, skew, plateau,
			distanceExp, distanceDelay, soundSpeed, pause, restart, seed, count,
			this.prFormatCode(numChannels, format), this.prFlag(\aux, aux).binaryValue,
			head, interp, maxGrains, replyID, bend, this.prFilterCode(filter), filterFreq, rq)
	}

	*prFormatCode { |numChannels, format|
		var code = #[\fuma, \ambix, \n3d, \ring].indexOf(format.asString.toLower.asSymbol);
		var counts;
		if(code.isNil) {
			this.prError("format must be \\fuma, \\ambix, \\n3d or \\ring, but is %",
				format.asCompileString)
		};
		this.prCheckChannels(numChannels);
		counts = [1, 2] ++ (2..[4, 8, 8, 2][code]).squared;
		if(code < 3 and: { counts.includes(numChannels.asInteger).not }) {
			this.prError("numChannels is %, but format % has % channels, and \\ring has any number",
				numChannels, format, counts.join(", "))
		};
		^code
	}

	init { |numChannels, aux ... theInputs|
		var outputs = super.init(numChannels + (2 * aux.binaryValue), *theInputs);
		if(aux.not) { ^outputs };
		^[outputs.drop(-2).unbubble] ++ outputs.keep(-2)
	}

	prInputNames { ^GrainerSpat.class.findMethod(\ar).argNames.drop(2).as(Array) }

	prFixedInputs { ^#[\maxGrains] }
}
