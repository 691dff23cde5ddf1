// Owns a Buffer or a Bus, and knows the moment that anything else frees its number.
GranaryClaim {
	classvar all;
	var <object, onLoss, number, size, allocator;

	*initClass { all = IdentitySet.new }

	// The action runs inside the allocator, so it must neither allocate nor free.
	*new { |object, onLoss| ^super.newCopyArgs(object, onLoss).init }

	init {
		#number, size = if(this.isBuffer) { [object.bufnum, 1] } {
			[object.index, object.numChannels]
		};
		allocator = this.presentAllocator;
		this.mark;
		all.add(this);
		// SynthDefs that use a tape hold its numbers, so a rebooted server must give the same ones.
		NotificationCenter.register(object.server, \newAllocators, GranaryClaim, {
			all.copy.do(_.isHeld)
		})
	}

	isBuffer { ^object.isKindOf(Buffer) }

	presentAllocator {
		var server = object.server;
		if(this.isBuffer) { ^server.bufferAllocator };
		^if(object.rate == \audio) { server.audioBusAllocator } { server.controlBusAllocator }
	}

	isHeld {
		if(all.includes(this) and: { allocator !== this.presentAllocator }) { this.takeAgain };
		^all.includes(this)
	}

	takeAgain {
		allocator = this.presentAllocator;
		if(this.reserve) { this.mark } { this.lose }
	}

	// Another kind of allocator has none.
	blocks { ^if(allocator.isKindOf(ContiguousBlockAllocator)) { allocator.slotAt(\array) } }

	mark {
		this.blocks !? { |blocks|
			var index = number - allocator.addrOffset;
			blocks[index] = GranaryClaimedBlock(number, blocks[index].size).used_(true).claim_(this)
		}
	}

	// Takes the numbers if they are free. Before 3.14, the stock `reserve` throws where no block
	// follows.
	reserve {
		var block = this.blocks !? { |blocks|
			blocks[number - allocator.addrOffset] ?? { allocator.prFindPrevious(number) }
		};
		var isFree = block.notNil and: { block.used.not } and: {
			number + size <= (block.start + block.size)
		};
		if(isFree) { allocator.prReserve(number, size, block) };
		^isFree
	}

	lose {
		if(all.includes(this).not) { ^this };
		all.remove(this);
		onLoss.value
	}

	free { |tellsServer = true|
		var canSend = tellsServer and: { object.server.serverRunning };
		if(this.isHeld.not) { ^this };
		all.remove(this);
		if(this.isBuffer and: canSend.not) { object.freeMsg } { object.free }
	}
}

// Buffer.freeAll tells nobody, and the next Buffer may take a number before any reply could come.
// But every way of freeing passes through the allocator's block.
GranaryClaimedBlock : ContiguousBlock {
	var <>claim;

	used_ { |flag|
		var loser = claim;
		used = flag;
		claim = nil;
		loser !? (_.lose)
	}
}
