// What the_grainer~'s messages have set, and its rules for what overrides what.
// Every method checks its arguments before it changes anything.
GrainerSettings {
	const <longestTable = 128, longestBufferTable = 24, modes = #[\random, \cycle, \shuffle];
	// Each plain message's control, with its default.
	classvar <plain;

	var values, tables, sounds, windows, named, tablesSet = 0;

	*initClass {
		plain = (
			ga: \gap -> 0.1, gar: \gapDev -> 0, gs: \dur -> 0.05, gsr: \durDev -> 0,
			gf: \rate -> 1, gfr: \rateDev -> 0, gli: \gliss -> 1, glir: \glissDev -> 0,
			gst: \start -> 0, gstr: \startDev -> 0, gen: \end -> 0, genr: \endDev -> 0,
			loop_t: \loop -> 0, ag: \amp -> 1, agr: \ampDev -> 0,
			az: \azimuth -> 90, azr: \azimuthDev -> 0, el: \elevation -> 0, elr: \elevationDev -> 0,
			dis: \distance -> 1, disr: \distanceDev -> 0, sound_speed: \soundSpeed -> 340,
			dist_exp: \distanceExp -> 1, dist_delay: \distanceDelay -> 1,
			pause: \pause -> 0, gcount: \count -> 0, seed: \seed -> -1, post_ctrl: nil -> 0
		)
	}

	*new {
		^super.newCopyArgs(plain.collect(_.value), (), GrainerPool(\gtab), GrainerPool(\atab), ())
	}

	*fail { |message, problem ... arguments|
		Error("Grainer: % %.".format(message, problem.format(*arguments))).throw
	}

	// Numbers and flags, as the server takes them.
	*number { |message, value|
		if(value.isKindOf(Boolean)) { ^value.binaryValue };
		if(value.isNumber.not or: { (value.abs < 1e38).not }) {
			this.fail(message, "needs a number, but got %", value.asCompileString)
		};
		^value
	}

	copy { ^this.shallowCopy.copyParts }

	copyParts {
		#values, tables, sounds, windows, named =
		[values, tables, sounds, windows, named].collect(_.copy)
	}

	apply { |message, value, more|
		case
		{ plain.includesKey(message) } { this.set(message, value) }
		{ #[\gtab, \atab].includes(message) } { this.request(message, value, more) }
		{ #[\usegtn, \useatn].includes(message) } { this.use(message, value) }
		{ message.asString.endsWith("_table") } { this.table(message, value, more) }
	}

	set { |message, value|
		var rule;
		value = GrainerSettings.number(message, value);
		rule = switch(message,
			\ga, { if(value <= 0) { "above 0" } },
			\gs, { if(value <= 0) { "above 0" } },
			\gli, { if(value <= 0) { "above 0" } },
			\gcount, { if(value < 0) { "0 or more" } },
			\sound_speed, { if(value < 300) { "300 or more" } },
			\loop_t, { if([0, 1, 2].includesEqual(value).not) { "0, 1 or 2" } }
		);
		rule !? { GrainerSettings.fail(message, "must be %, but is %", rule, value) };
		values[message] = switch(message,
			\dis, { value.max(0.1) },
			\pause, { value.abs.sign },
			\dist_delay, { value.abs.sign },
			{ value }
		)
	}

	// Requests a table for sound (gtab) or windows (atab), and uses it.
	request { |message, source, name|
		var number;
		if(source.isString or: { source.isKindOf(Symbol) }) {
			#name, source = [source, this.sourceCalled(message, source)]
		};
		source = GrainTape.at(source) ? source;
		name = name ?? { if(source.isKindOf(GrainTape)) { source.name } } !? GrainerPool.key(_);
		number = this.poolFor(message).request(source, name);
		name !? { named[name] = source };
		this.use(message, number)
	}

	// A tape's name is looked up afresh, since the tape may have been freed and made again.
	sourceCalled { |message, name|
		var key = GrainerPool.key(name), known = named[key];
		var tape = GrainTape.at(name) ?? {
			GrainTape.all.detect { |tape| GrainerPool.key(tape.name) == key }
		};
		if(known.isKindOf(GrainTape) and: { known.prIsFreed }) { ^tape ? known };
		^known ? tape ?? {
			GrainerSettings.fail(message, "knows no table called %. Name one with %(buffer, %)",
				name, message, name.asSymbol.asCompileString)
		}
	}

	poolFor { |message| ^if(#[\atab, \useatn].includes(message)) { windows } { sounds } }

	use { |message, number|
		var pool = this.poolFor(message);
		pool.numberInUse = pool.checkedNumber(message, number);
		if(pool === sounds) { tables[\gtab_table] = nil }
	}

	// An empty list goes back to the plain value.
	table { |message, items, mode|
		var modeCode = modes.indexOf(mode.asString.toLower.asSymbol) ?? {
			GrainerSettings.fail(message,
				"takes the mode \\random, \\cycle or \\shuffle, but got %", mode.asCompileString)
		};
		items = items.asArray.flat.collect(GrainerSettings.number(message, _));
		if(message == \gtab_table) { items = this.checkedSounds(items) } {
			this.checkItems(message, items)
		};
		if(items.isEmpty) { tables[message] = nil; ^this };
		if(message == \ptr_dur_table) { #[\ptr_table, \dur_table].do(tables.removeAt(_)) };
		if(#[\ptr_table, \dur_table].includes(message)) { tables[\ptr_dur_table] = nil };
		if(#[\ptr_table, \ptr_dur_table].includes(message)) { values[\loop_t] = 0 };
		tablesSet = tablesSet + 1;
		tables[message] = (items: items, mode: modeCode, serial: tablesSet)
	}

	checkedSounds { |items|
		var numbers = items.keep(longestBufferTable).collect(sounds.checkedNumber(\gtab_table, _));
		var tapes = numbers.collect(sounds.tapeAt(_));
		if(tapes.any(_ !== tapes.first)) {
			GrainerSettings.fail(\gtab_table,
				"cannot mix a tape with other sounds, since all grains follow one record head")
		};
		^numbers
	}

	checkItems { |message, items|
		var isPairs = message == \ptr_dur_table;
		var times = case
		{ #[\gap_table, \dur_table].includes(message) } { items }
		{ isPairs } { items.select { |item, index| index.odd } }
		{ [] };
		var fail = { |problem, value| GrainerSettings.fail(message, problem, value) };
		if(isPairs and: { items.size.odd }) {
			fail.("needs pairs of a start and a duration, but got % numbers", items.size)
		};
		if(items.size > (longestTable * (1 + isPairs.binaryValue))) {
			fail.("holds at most % entries", longestTable)
		};
		if(times.any(_ <= 0)) { fail.("needs times above 0, but got %", times.minItem) }
	}

	checkPlayable {
		if(sounds.numberInUse.isNil) {
			GrainerSettings.fail(\start, "needs a sound. Give it one with gtab(buffer)")
		};
		if(this.hasLostTape) {
			GrainerSettings.fail(\start, "needs another sound, since its tape has been freed")
		}
	}

	isPosting { ^values[\post_ctrl] != 0 }

	soundsInUse { ^tables[\gtab_table] !? (_[\items]) ? [sounds.numberInUse] }

	buffersInUse { ^this.soundsInUse.collect(sounds.bufferAt(_)) }

	tape { ^sounds.tapeAt(this.soundsInUse.first) }

	hasLostTape { ^this.tape.notNil and: { this.tape.prIsFreed } }

	// Seconds from a grain's onset until the listener has heard all of it, at most.
	longestGrain {
		var distance = values[\dis] + values[\disr].abs * values[\dist_delay];
		var duration = this.pickedFrom[\dur][\items].maxItem + values[\gsr].abs;
		^duration + (distance / values[\sound_speed])
	}

	// The synth's controls. `salt` stands in for the seed while there is none.
	controls { |salt|
		var seed = if(values[\seed] < 0) { salt } { values[\seed] };
		var tape = if(this.hasLostTape.not) { this.tape };
		var controls = (
			envbufnum: windows.bufnumAt(windows.numberInUse),
			headBus: tape !? { tape.headBus.index } ? -1
		);
		plain.keysValuesDo { |message, control|
			control.key !? { controls[control.key] = values[message] }
		};
		// Tables with one serial get one seed, and so stay in step.
		this.pickedFrom.keysValuesDo { |name, table|
			var tableSeed = (seed * 7919 + (table[\serial] * 1009.0)) % 16777213;
			controls[name] = table[\items];
			controls[(name ++ \Picking).asSymbol] = [table[\mode], table[\items].size, tableSeed]
		};
		^controls
	}

	// The table of each control that can have one. A plain value is a table of one.
	pickedFrom {
		var single = { |value| (items: [value], mode: modes.indexOf(\cycle), serial: 0) };
		var changed = { |table, change|
			table !? { table.copy.put(\items, change.(table[\items])) }
		};
		var column = { |index|
			changed.(tables[\ptr_dur_table], { |items| items.clump(2).collect(_[index]) })
		};
		var numbers = tables[\gtab_table] ?? { single.(sounds.numberInUse) };
		^(
			gap: tables[\gap_table] ?? { single.(values[\ga]) },
			dur: tables[\dur_table] ?? { column.(1) } ?? { single.(values[\gs]) },
			start: tables[\ptr_table] ?? { column.(0) } ?? { single.(values[\gst]) },
			pitch: tables[\pitch_table] ?? { single.(0) },
			sndbuf: changed.(numbers, { |items| items.collect(sounds.bufnumAt(_)) })
		)
	}

	describe {
		var plainLines = plain.keys.asArray.sort.collect { |message|
			"% %".format(message, values[message])
		};
		var tableLines = tables.keys.asArray.sort.collect { |message|
			var table = tables[message];
			"% % %".format(message, table[\items].join(" "), #["", "CYC", "SHU"][table[\mode]])
		};
		^(plainLines ++ tableLines ++ sounds.describe ++ windows.describe).join("\n")
	}
}
