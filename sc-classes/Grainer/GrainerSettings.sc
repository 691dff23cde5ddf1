// What the_grainer~'s messages have set, and its rules for what overrides what.
// Every method checks its arguments before it changes anything.
GrainerSettings {
	const <longestTable = 128, longestBufferTable = 24;
	// Each plain message's control and default.
	classvar <plain;

	var <values, tables, sounds, windows, named, soundNumber, windowNumber, seedCount = 0;

	*initClass {
		plain = (
			ga: [\gap, 0.1], gar: [\gapDev, 0], gs: [\dur, 0.05], gsr: [\durDev, 0], gf: [\rate, 1], gfr: [\rateDev, 0],
			gli: [\gliss, 1], glir: [\glissDev, 0], loop_t: [\loop, 0], gst: [\start, 0], gstr: [\startDev, 0],
			gen: [\end, 0], genr: [\endDev, 0], ag: [\amp, 1], agr: [\ampDev, 0], az: [\azimuth, 90], azr: [\azimuthDev, 0],
			el: [\elevation, 0], elr: [\elevationDev, 0], dis: [\distance, 1], disr: [\distanceDev, 0],
			sound_speed: [\soundSpeed, 340], dist_exp: [\distanceExp, 1], dist_delay: [\distanceDelay, 1],
			pause: [\pause, 0], gcount: [\count, 0], seed: [\seed, -1], post_ctrl: [nil, 0]
		)
	}

	*new { ^super.newCopyArgs(plain.collect(_[1]), (), [], [], ()) }

	copy { ^this.shallowCopy.copyParts }

	copyParts { #values, tables, sounds, windows, named = [values, tables, sounds, windows, named].collect(_.copy) }

	*fail { |message, problem ... arguments|
		Error("Grainer: % %.".format(message, problem.format(*arguments))).throw
	}

	// Numbers and flags, as the server takes them.
	*number { |message, value|
		if(value.isKindOf(Boolean)) { ^value.binaryValue };
		if(value.isNumber.not or: { (value.abs < 1e38).not }) { this.fail(message, "needs a number, but got %", value.asCompileString) };
		^value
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

	// Requests a table for sound (gtab) or windows (atab). One that is in the pool keeps its number.
	request { |message, buffer, name|
		var pool = if(message == \gtab) { sounds } { windows }, number;
		if(buffer.isString or: { buffer.isKindOf(Symbol) }) {
			name = buffer;
			buffer = named[name.asString.toLower.asSymbol] ?? {
				GrainerSettings.fail(message, "knows no table called %. Name one with %(buffer, %)", name, message, name.asSymbol.asCompileString)
			}
		};
		if(buffer.isKindOf(Buffer).not or: { buffer.bufnum.isNil }) {
			GrainerSettings.fail(message, "needs a Buffer that has not been freed, but got %", buffer)
		};
		name = name !? { name.asString.toLower.asSymbol };
		number = pool.detectIndex { |table| if(name.notNil) { table.key == name } { table.value === buffer } } ? pool.size;
		pool = pool.extend(max(pool.size, number + 1)).put(number, (name ?? { pool[number] !? (_.key) }) -> buffer);
		name !? { named[name] = buffer };
		if(message == \gtab) { sounds = pool; this.use(\usegtn, number) } { windows = pool; this.use(\useatn, number) }
	}

	use { |message, number|
		if(message == \useatn) { windowNumber = this.checkedNumber(message, number, windows); ^this };
		soundNumber = this.checkedNumber(message, number, sounds);
		tables[\gtab_table] = nil
	}

	checkedNumber { |message, number, pool|
		number = GrainerSettings.number(message, number);
		if(number.frac != 0 or: { number < 0 } or: { number >= pool.size }) {
			GrainerSettings.fail(message, "has no table %: % been requested, and they count from 0", number,
				if(pool.size == 1) { "1 has" } { "% have".format(pool.size) })
		};
		^number.asInteger
	}

	// An empty list goes back to the plain value.
	table { |message, items, mode|
		var modeCode = #[\random, \cycle, \shuffle].indexOf(mode.asString.toLower.asSymbol) ?? {
			GrainerSettings.fail(message, "takes the mode \\random, \\cycle or \\shuffle, but got %", mode.asCompileString)
		};
		items = this.checkedItems(message, items.asArray.flat.collect(GrainerSettings.number(message, _)));
		if(items.isEmpty) { tables[message] = nil; ^this };
		switch(message,
			\ptr_dur_table, { tables[\ptr_table] = nil; tables[\dur_table] = nil; values[\loop_t] = 0 },
			\ptr_table, { tables[\ptr_dur_table] = nil; values[\loop_t] = 0 },
			\dur_table, { tables[\ptr_dur_table] = nil }
		);
		seedCount = seedCount + 1;
		tables[message] = (items: items, mode: modeCode, serial: seedCount)
	}

	checkedItems { |message, items|
		var isPairs = message == \ptr_dur_table;
		var times = switch(message, \gap_table, { items }, \dur_table, { items }, \ptr_dur_table, { items.select { |item, index| index.odd } }, { [] });
		if(message == \gtab_table) { ^items.keep(longestBufferTable).collect(this.checkedNumber(message, _, sounds)) };
		if(isPairs and: { items.size.odd }) {
			GrainerSettings.fail(message, "needs pairs of a start and a duration, but got % numbers", items.size)
		};
		if(items.size > (longestTable * (1 + isPairs.binaryValue))) { GrainerSettings.fail(message, "holds at most % entries", longestTable) };
		if(times.any(_ <= 0)) { GrainerSettings.fail(message, "needs times above 0, but got %", times.minItem) };
		^items
	}

	checkPlayable {
		if(soundNumber.isNil) { GrainerSettings.fail(\start, "needs a sound. Give it one with gtab(buffer)") }
	}

	// The synth's controls. `salt` stands in for the seed while there is none.
	controls { |salt|
		var controls = (envbufnum: this.bufnum(windows, windowNumber)), pairs = tables[\ptr_dur_table];
		var column = { |index| pairs !? { pairs.copy.put(\items, pairs[\items].clump(2).collect(_[index])) } };
		var buffers = tables[\gtab_table] !? { |table| table.copy.put(\items, table[\items].collect(this.bufnum(sounds, _))) };
		var seed = if(values[\seed] < 0) { salt } { values[\seed] };
		plain.keysValuesDo { |message, control| control[0] !? { controls[control[0]] = values[message] } };
		// A plain value is a table of one. Columns with one serial get one seed, and so stay in step.
		[
			[\gap, tables[\gap_table], values[\ga]],
			[\dur, tables[\dur_table] ?? { column.(1) }, values[\gs]],
			[\start, tables[\ptr_table] ?? { column.(0) }, values[\gst]],
			[\pitch, tables[\pitch_table], 0],
			[\sndbuf, buffers, this.bufnum(sounds, soundNumber)]
		].do { |entry|
			var name = entry[0], table = entry[1] ?? { (items: [entry[2]], mode: 1, serial: 0) };
			controls[name] = table[\items];
			controls[(name ++ \Picking).asSymbol] = [table[\mode], table[\items].size, (seed * 7919 + (table[\serial] * 1009.0)) % 16777213]
		};
		^controls
	}

	bufnum { |pool, number| ^number !? { pool[number].value.bufnum } ? -1 }

	describe {
		var lines = plain.keys.asArray.sort.collect { |message| "% %".format(message, values[message]) };
		lines = lines ++ tables.keys.asArray.sort.collect { |message|
			"% % %".format(message, tables[message][\items].join(" "), #["", "CYC", "SHU"][tables[message][\mode]])
		};
		[[\gtab, sounds, soundNumber], [\atab, windows, windowNumber]].do { |entry|
			lines = lines ++ entry[1].collect { |table, number|
				"% %: %, buffer %%".format(entry[0], number, table.key ? "unnamed", table.value.bufnum, if(number == entry[2]) { ", in use" } { "" })
			}
		};
		^lines.join("\n")
	}
}
