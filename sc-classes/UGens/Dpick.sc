Dpick : DUGen {

	*new { |list, mode = \random, size = nil, seed = -1|
		^this.prNew(list, mode, size, seed, -1)
	}

	*rows { |rows, mode = \random, size = nil, seed = -1|
		// Columns that are given the same seed make the same choices.
		var sharedSeed = IRand(0, 16777215);
		var isRagged = { |row| row.size == 0 or: { row.size != rows.first.size } };
		var isStream = { |input| input.isKindOf(UGen) and: { input.rate == \demand } };
		if(rows.size == 0 or: { rows.any(isRagged) }) {
			Error("Dpick.rows: rows must be arrays of one length, "
				"such as [[0, 0.1], [1, 0.2]].").throw
		};
		if([mode, size, seed].any(isStream)) {
			Error("Dpick.rows: mode, size and seed cannot be demand rate, "
				"or the columns would part.").throw
		};
		^rows.flop.collect { |column| this.prNew(column, mode, size, seed, sharedSeed) }
	}

	*prNew { |list, mode, size, seed, sharedSeed|
		var items = list.asArray, settings;
		if(items.isEmpty) { Error("Dpick: list is empty.").throw };
		settings = [this.prModeCode(mode), size ? items.size, seed, sharedSeed];
		^this.multiNewList([\demand] ++ settings ++ items.size ++ items)
	}

	*prModeCode { |mode|
		if(mode.isKindOf(Symbol).not and: { mode.isString.not }) { ^mode };
		^#[\random, \cycle, \shuffle].indexOf(mode.asString.toLower.asSymbol) ?? {
			Error("Dpick: mode must be \\random, \\cycle or \\shuffle, but is %."
				.format(mode.asCompileString)).throw
		}
	}

	argNameForInputAt { |index| ^this.prInputNames.clipAt(index) }

	prInputNames { ^#[\mode, \size, \seed, \sharedSeed, \listSize, \list] }
}
