// Every tape that has not been freed, and the ways to find one: by name, or in a variable.
GrainTapeShelf {
	const deepestCollection = 4;

	classvar <tapes;

	*initClass {
		tapes = [];
		// Cmd-period may come before a new tape has settled.
		StartUp.add { ServerTree.add({ tapes.do(_.prSettleIfPossible) }) }
	}

	// Each change makes a new array, so that tapes can be freed in a loop over the old.
	*add { |tape| tapes = tapes ++ [tape] }

	*remove { |tape| tapes = tapes.reject(_ === tape) }

	*at { |name|
		^case
		{ name.isKindOf(GrainTape) } { name }
		{ name.isKindOf(Symbol) or: { name.isString } } {
			this.find(name.asSymbol, Server.default) ?? { this.find(name.asSymbol) }
			?? { GrainTapeControl.tapeMappedAs(name) }
		}
		{ name.isKindOf(Association) } { try { this.find(*this.nameAndServer(name)) } { nil } }
		{ name.isKindOf(NodeProxy) } { name.sources.detect(_.isKindOf(GrainTape)) }
	}

	*byName {
		var all = IdentityDictionary.new;
		tapes.select { |tape| tape.name.notNil }.do { |tape|
			var fullName = "% -> %".format(tape.name, tape.server.name).asSymbol;
			all[if(this.at(tape.name) === tape) { tape.name } { fullName }] = tape
		};
		^all
	}

	*find { |name, server|
		^tapes.detect { |tape| tape.name === name and: { (server ? tape.server) === tape.server } }
	}

	*nameAndServer { |given|
		var isName = { |item| item.isKindOf(Symbol) or: { item.isString } }, server;
		if(given.isNil or: { given.isKindOf(Server) }) { ^[nil, given ? Server.default] };
		if(isName.(given)) { ^[given.asSymbol, Server.default] };
		if(given.isKindOf(Association).not or: { isName.(given.key).not }) {
			GrainTape.prFail(
				"the first argument is a name or a server, as in GrainTape(\\voice, 4), but is %",
				given.asCompileString
			)
		};
		server = given.value;
		if(server.isKindOf(Server).not) { server = Server.named[server.asSymbol] };
		server ?? { GrainTape.prFail("there is no server called %", given.value.asCompileString) };
		^[given.key.asSymbol, server]
	}

	// The interpreter's variables and the environment's, by name.
	*variables {
		var values = Dictionary.new;
		"abcdefghijklmnopqrstuvwxyz".do { |letter|
			values[letter] = thisProcess.interpreter.perform(letter.asSymbol)
		};
		[topEnvironment, currentEnvironment].do { |environment|
			if(environment.isKindOf(Dictionary)) { values.putAll(environment) }
		};
		^values
	}

	*tapesInVariables { ^this.variables.select(_.isKindOf(GrainTape)) }

	// Those of an earlier tapesInVariables whose variables now hold this tape.
	*replacedBy { |tape, earlier|
		var values = this.variables;
		^earlier.select { |each, variable| values[variable] === tape }.values.asArray
	}

	*isInAVariable { |tape| ^this.holds(this.variables, tape, deepestCollection) }

	*holds { |object, tape, depth|
		var isContainer = object.isKindOf(Collection) and: { object.isKindOf(RawArray).not };
		if(object === tape) { ^true };
		^depth > 0 and: isContainer and: { object.any(this.holds(_, tape, depth - 1)) }
	}
}
