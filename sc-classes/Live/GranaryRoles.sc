// NodeProxy's filter roles take a function. This lets them take a stock effect's name too, which
// would otherwise be an error.
GranaryRoles {

	*initClass {
		Class.initClassTree(AbstractPlayControl);
		#[\filter, \filterIn].do(this.prTeach(_))
	}

	*prTeach { |role|
		var build = AbstractPlayControl.buildMethods[role];
		AbstractPlayControl.buildMethods[role] = { |source, proxy, channelOffset = 0, index|
			if(source.isKindOf(Symbol) or: { source.isString }) {
				source = this.prEffect(role, source);
				// The role would size a new proxy by running the effect outside any SynthDef,
				// where it cannot make a buffer.
				if(proxy.isNeutral) { proxy.initBus(\audio, 1 + channelOffset) }
			};
			build.value(source, proxy, channelOffset, index)
		}
	}

	*prEffect { |role, name|
		var names = GranaryDefs.names, meant, remedy;
		if(names.includes(name.asSymbol)) { ^GranaryDefs.perform(name.asSymbol) };
		meant = names.detect { |stock| stock.asString.compare(name.asString, true) == 0 };
		if(#[\grains, \grain, \cloud, \clouds].includes(name.asSymbol)) { meant = \grainCloud };
		remedy = if(meant.notNil) { "Did you mean %?".format(this.prTyped(meant)) } {
			"Give a function, or one of %.".format(names.collect(this.prTyped(_)).join(", "))
		};
		Error("% -> %: there is no stock effect of that name. %"
			.format(this.prTyped(role), this.prTyped(name), remedy)).throw
	}

	*prTyped { |name| ^"\\" ++ name }
}
