Dpick : DUGen {

	*new { |list, mode = \random, size = nil, seed = -1|
		^this.prNew(list, mode, size, seed, -1)
	}

	*rows { |rows, mode = \random, size = nil, seed = -1|
		// Columns that are given the same seed make the same choices.
		var sharedSeed = IRand(0, 16777215);
		if(rows.size == 0 or: { rows.any { |row| row.size == 0 or: { row.size != rows[0].size } } }) {
			Error("Dpick.rows: rows must be arrays of one length, such as [[0, 0.1], [1, 0.2]].").throw
		};
		if([mode, size, seed].any { |input| input.isKindOf(UGen) and: { input.rate == \demand } }) {
			Error("Dpick.rows: mode, size and seed cannot be demand rate, or the columns would part.").throw
		};
		^rows.flop.collect { |column| this.prNew(column, mode, size, seed, sharedSeed) }
	}

	*prNew { |list, mode, size, seed, sharedSeed|
		list = list.asArray;
		if(list.isEmpty) { Error("Dpick: list is empty.").throw };
		^this.multiNewList([\demand, this.prModeCode(mode), size ? list.size, seed, sharedSeed, list.size] ++ list)
	}

	*prModeCode { |mode|
		if(mode.isKindOf(Symbol).not and: { mode.isString.not }) { ^mode };
		^#[\random, \cycle, \shuffle].indexOf(mode.asString.toLower.asSymbol) ?? {
			Error("Dpick: mode must be \\random, \\cycle or \\shuffle, but is %.".format(mode.asCompileString)).throw
		}
	}

	argNameForInputAt { |index| ^this.prInputNames.clipAt(index) }

	prInputNames { ^#[\mode, \size, \seed, \sharedSeed, \listSize, \list] }
}
