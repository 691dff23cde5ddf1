// What GranaryClaim needs of an allocator.
+ ContiguousBlockAllocator {

	granaryMark { |address, claim|
		var index = address - addrOffset;
		array[index] = GranaryClaimedBlock(address, array[index].size).used_(true).claim_(claim)
	}

	// Takes these numbers if they are free. Before 3.14, `reserve` throws where no block follows.
	granaryTake { |address, count|
		var block = array[address - addrOffset] ?? { this.prFindPrevious(address) };
		var isFree = block.notNil and: { block.used.not } and: {
			address + count <= (block.start + block.size)
		};
		if(isFree) { this.prReserve(address, count, block) };
		^isFree
	}
}
