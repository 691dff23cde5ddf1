// Says, once, that a \grains event has a key that does nothing. The event still plays.
GrainsHints {
	classvar posted, isChecked, ourNames;

	*initClass {
		posted = IdentitySet.new;
		isChecked = IdentityDictionary.new;
		// What other parts of Granary, and the stock UGens, call our keys.
		ourNames = IdentityDictionary[
			\pitchRatio -> \rate, \speed -> \rate, \grainFreq -> \density, \gap -> \density,
			\durDev -> \grainDurDev, \start -> \pos, \startDev -> \posDev, \timeRatio -> \scan,
			\sndbuf -> \source, \buf -> \source, \buffer -> \source, \normalise -> \normalize
		]
	}

	*post { |topic, message ... values|
		if(posted.includes(topic)) { ^this };
		posted.add(topic);
		("\\grains event:" + message.format(*values.collect(GrainsEventError.describe(_)))).postln
	}

	*unusedWithout { |key, neededKey|
		this.post(key, "% is unused without %.", key, neededKey)
	}

	// A pattern may have keys of its own, so only those that look like ours get a word.
	*checkSpelling { |event|
		event.keysValuesDo { |key|
			if(isChecked[key].isNil) {
				isChecked[key] = true;
				this.likelyMeant(key) !? { |name|
					this.post(key, "there is no key %. Did you mean %?", key, name)
				}
			}
		}
	}

	*likelyMeant { |key|
		var names = GrainsKey.all.collect(_.name) ++ #[\sustain, \legato], text, nearest, distance;
		if(key.isKindOf(Symbol).not or: { names.includes(key) }) { ^nil };
		if(Event.parentEvents[\default].includesKey(key) or: { key == \i_out }) { ^nil };
		text = key.asString.toLower;
		distance = { |name| text.editDistance(name.asString.toLower) };
		nearest = names.minItem(distance);
		^ourNames[key] ?? {
			if(distance.value(nearest) <= text.size.div(4).min(2) and: { key != \gate }) { nearest }
		}
	}
}
