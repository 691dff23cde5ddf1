// The waveform, record head and grains of a tape or a Buffer. Pan runs down the window.
GrainTapeView : GranaryView {
	const rulerHeight = 22, legendHeight = 26;

	var <>action, deck, scanner, watcher, pointer, loudestPeak = 0.01;

	*new { |source, action|
		var model = GrainTape.at(source) !? (_.prDeck) ? source, view;
		var isBuffer = model.isKindOf(Buffer) and: { model.bufnum.notNil };
		if(isBuffer.not and: { model.isKindOf(GrainTapeDeck).not }) {
			Error(
				"GrainTapeView: give a GrainTape, its name, or a Buffer that has not been freed, "
				"not %.".format(source)
			).throw
		};
		view = this.show(model, { super.new.init(model) });
		^view.action_(action ? view.action)
	}

	init { |argModel|
		deck = if(argModel.isKindOf(GrainTapeDeck)) { argModel };
		this.open(this.title(argModel), 900 @ 360, argModel);
		scanner = GrainTapeScanner(model.server, {
			[this.buffer.bufnum ? 0, deck !? { deck.storage.placeBus.index } ? -1]
		});
		GrainTape.addDependant(this);
		// A Buffer tells nobody when it is freed.
		if(deck.isNil) {
			watcher = SkipJack({ if(model.bufnum.isNil) { window.close } }, name: "GrainTapeView")
		};
		window.acceptsMouseOver = true;
		canvas.mouseDownAction = { |view, x, y| this.play(x @ y) };
		canvas.mouseMoveAction = canvas.mouseDownAction;
		canvas.mouseOverAction = { |view, x, y| pointer = x @ y };
		canvas.mouseLeaveAction = { pointer = nil }
	}

	title { |source|
		if(deck.isNil) { ^"Buffer % %".format(source.bufnum, source.path !? (_.basename) ? "") };
		^"GrainTape" + (GrainTape.all.detect { |tape| tape.prDeck === deck } !? (_.name) ? "")
	}

	buffer { ^if(deck.isNil) { model } { deck.storage.buffer } }

	peaks { ^scanner.peaks }

	// A Buffer's end stands for its head.
	head { ^if(deck.isNil) { 1 } { scanner.head } }

	// Where a proxy is playing the tape, 0 to 1, or nil.
	played {
		^if(deck.notNil and: { deck.isPlayed } and: { scanner.played >= 0 }) { scanner.played }
	}

	dur { ^if(deck.isNil) { scanner.dur } { deck.dur } }

	watches { |buffer|
		var number = if(buffer.isNumber) { buffer } { buffer.tryPerform(\bufnum) };
		^number.notNil and: { number == this.buffer.bufnum }
	}

	shows { |grain| ^grain[\buffer] == this.buffer.bufnum }

	update { |changer, what|
		if(changer === GrainTape) { scanner.follow } { super.update(changer, what) }
	}

	closed {
		super.closed;
		scanner.free;
		watcher.stop;
		GrainTape.removeDependant(this)
	}

	area { ^canvas.bounds.moveTo(0, 0).insetAll(0, legendHeight + rulerHeight, 0, rulerHeight) }

	// The position, delay and pan at a point.
	under { |point|
		var area = this.area, pos = (point.x / area.width).clip(0, 1);
		var laps = if(pos <= this.head) { this.head - pos } { this.head - pos + 1 };
		^[pos, laps * this.dur, ((point.y - area.center.y) / (0.42 * area.height)).clip2(1)]
	}

	play { |point|
		pointer = point;
		action.valueArray(this.under(point))
	}

	draw {
		var area = this.area;
		this.drawWaveform(area);
		this.drawPosRuler(area);
		if(this.dur > 0) {
			this.drawTimeRuler(area);
			grains.do(this.drawGrain(_, area))
		};
		deck !? { this.drawHead(area) };
		this.played !? this.drawPlayer(_, area);
		this.drawLegend(area)
	}

	drawWaveform { |area|
		var peaks = this.peaks, step = area.width / peaks.size;
		loudestPeak = max(loudestPeak * 0.99, peaks.maxItem).max(0.01);
		peaks.do { |peak, column|
			var half = (peak / loudestPeak * area.height * 0.48).max(0.5);
			var age = if(deck.isNil) { 0.3 } { (this.head - (column / peaks.size)) % 1 };
			Pen.fillColor = Color.hsv(0.62, 0.2, age.linlin(0, 1, 0.52, 0.24));
			Pen.fillRect(Rect(column * step, area.center.y - half, step + 0.6, 2 * half))
		}
	}

	drawPosRuler { |area|
		10.do { |tenth|
			var x = tenth / 10 * area.width;
			var text = if(tenth == 0) { "pos 0" } { (tenth / 10).asString };
			this.line(x @ area.top, x @ (area.bottom + rulerHeight), Color.gray(1, 0.08));
			this.label(text, x + 4 @ (area.bottom + 4))
		}
	}

	// A tape's counts back from the head, and so moves with it. A Buffer's counts from its start.
	drawTimeRuler { |area|
		var least = this.dur * 80 / area.width, decade = 10 ** least.log10.floor;
		var step = (#[1, 2, 5, 10] * decade).detect(_ >= least), top = area.top - rulerHeight;
		(this.dur / step - 0.5).ceil.max(1).asInteger.do { |mark|
			var share = mark * step / this.dur, text = "% s".format((mark * step).asStringPrec(4));
			var x = if(deck.isNil) { share } { (this.head - share) % 1 } * area.width;
			this.line(x @ (top + 4), x @ area.top, Color.gray(1, 0.35));
			this.label(if(mark == 0 and: deck.notNil) { "delay 0" } { text }, x + 5 @ (top + 3))
		}
	}

	drawGrain { |grain, area|
		var progress = this.progress(grain), loudness = this.loudness(grain);
		var direction = grain[\speed].sign, swell = sin(progress.clip(0, 1) * pi);
		var travel = (grain[\length] * grain[\speed] / this.dur).clip2(1) * area.width;
		var color = Color.hsv(if(direction < 0) { 0.54 } { 0.08 }, 0.75, 1, 0.3 + (0.6 * swell));
		var width = 1 + (3 * loudness), y = this.grainHeight(grain) * area.height + area.center.y;
		[-1, 0, 1].do { |lap|
			var from = (grain[\start] + lap * area.width) @ y, to = from + (travel @ 0);
			if(max(from.x, to.x) >= 0 and: { min(from.x, to.x) <= area.width }) {
				this.line(from, to, color, width);
				[-4, 4].do { |side|
					this.line(to, to + (direction * -6 @ side), color, width * 0.7)
				};
				this.dot(from.blend(to, progress), 3 * loudness * swell + 1.5, Color.gray(1, swell))
			}
		}
	}

	// A little by place too, so that grains with one pan do not hide each other.
	grainHeight { |grain|
		var isAzimuth = grain[\x].abs > 2;
		var pan = if(isAzimuth) { grain[\x].degrad.cos } { grain[\x].fold2(1) };
		^pan * 0.42 + (grain[\start] * 997 % 1 - 0.5 * 0.1)
	}

	drawHead { |area|
		var x = this.head * area.width, right = area.right - 90;
		var state = case { deck.recorder.isFrozen } { "frozen" } { deck.input.isNil } { "stopped" };
		var color = if(state.isNil) { Color(1, 0.3, 0.3) } { Color(0.7, 0.9, 1) };
		this.line(x @ (area.top - rulerHeight + 4), x @ area.bottom, color, 2);
		this.dot(right @ 14, 4, color);
		this.label(state ? "recording", right + 8 @ 6, 0.8)
	}

	drawPlayer { |pos, area|
		var x = pos * area.width, right = area.right - 170, color = Color(0.4, 1, 0.5);
		this.line(x @ area.top, x @ (area.bottom + rulerHeight), color, 2);
		this.dot(right @ 14, 4, color);
		this.label("playing", right + 8 @ 6, 0.8)
	}

	drawLegend { |area|
		var pos, delay, text = "orange: forwards     blue: backwards     thickness: level     "
		"top to bottom: left to right";
		if(pointer.isNil) { ^this.label(text, 10 @ 6) };
		#pos, delay = this.under(pointer);
		text = if(deck.isNil) { "% s".format((pos * this.dur).round(0.01)) } {
			"delay % s".format(delay.round(0.01))
		};
		this.line(pointer.x @ area.top, pointer.x @ area.bottom, Color.gray(1, 0.6));
		this.label("pos %     %".format(pos.round(0.001), text), 10 @ 6, 0.9)
	}
}
