// Under ProxySpace, ~t = GrainTape(s).record makes ~t a proxy. Object's freeze would try to make
// that proxy immutable.

+ NodeProxy {

	freeze { GrainTape.at(this) !? (_.freeze) ?? { super.freeze } }

	unfreeze { GrainTape.at(this) !? (_.unfreeze) ?? { super.unfreeze } }

	isFrozen { ^GrainTape.at(this) !? (_.isFrozen) ?? { super.isFrozen } }
}
