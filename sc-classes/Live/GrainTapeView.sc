// A tape's waveform, record head and grains. Pan runs down the window.
GrainTapeView : GrainView {
	var deck, <peaks, <head = 0, height = 0.01;

	*new { |deck| ^super.new.init(deck) }

	init { |argDeck|
		deck = argDeck;
		peaks = 0 ! GrainTapeDeck.columns;
		this.open("GrainTape, % s".format(deck.dur), 900 @ 340, deck);
		this.listen('/granary_tape', { |message| if(message[1] == deck.scannerID) { this.scanned(message) } });
		deck.addViewer
	}

	scanned { |message|
		var steps = GrainTapeDeck.columns div: GrainTapeDeck.scanners;
		head = message[3].max(0);
		message.drop(5).do { |peak, scanner| peaks.clipPut(scanner * steps + message[4].asInteger, peak) }
	}

	shows { |grain| ^grain[\buffer] == deck.buffer.bufnum }

	closed {
		super.closed;
		deck.removeViewer
	}

	draw { |bounds|
		var area = bounds.insetAll(0, 30, 0, 24);
		this.drawWaveform(area);
		this.drawRuler(area);
		grains.do(this.drawGrain(_, area));
		this.drawHead(area);
		this.label("orange: forwards     blue: backwards     thickness: level     top to bottom: left to right", 10 @ 7)
	}

	drawWaveform { |area|
		var step = area.width / peaks.size;
		height = max(height * 0.99, peaks.maxItem).max(0.01);
		peaks.do { |peak, column|
			var half = (peak / height * area.height * 0.48).max(0.5);
			// The older, the dimmer.
			Pen.fillColor = Color.hsv(0.62, 0.2, ((head - (column / peaks.size)) % 1).linlin(0, 1, 0.52, 0.24));
			Pen.fillRect(Rect(column * step, area.center.y - half, step + 0.6, 2 * half))
		}
	}

	drawRuler { |area|
		var step = #[0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60, 300, 600].detect { |step| deck.dur / step <= 12 };
		(deck.dur / step).ceil.asInteger.do { |mark|
			var x = mark * step / deck.dur * area.width;
			this.line(x @ area.top, x @ (area.bottom + 20), Color.gray(1, 0.08));
			this.label("% s".format(mark * step), (x + 4) @ (area.bottom + 4))
		}
	}

	drawGrain { |grain, area|
		var progress = this.progress(grain), loudness = this.loudness(grain), direction = grain[\speed].sign;
		var travel = (grain[\length] * grain[\speed] / deck.dur).clip2(1) * area.width;
		var hue = if(direction < 0) { 0.54 } { 0.08 }, window = sin(progress.clip(0, 1) * pi);
		// A little by place too, so that grains with one pan do not hide each other.
		var y = area.center.y + ((grain[\x].fold2(1) * 0.42 + ((grain[\start] * 997 % 1 - 0.5) * 0.1)) * area.height);
		[-1, 0, 1].do { |lap|
			var from = (grain[\start] + lap * area.width) @ y, to = from + (travel @ 0);
			var color = Color.hsv(hue, 0.75, 1, 0.3 + (0.6 * window)), width = 1 + (3 * loudness);
			if(max(from.x, to.x) >= 0 and: { min(from.x, to.x) <= area.width }) {
				this.line(from, to, color, width);
				[-1, 1].do { |side| this.line(to, to + ((direction * -6) @ (side * 4)), color, width * 0.7) };
				this.dot(from + ((travel * progress) @ 0), 1.5 + (3 * loudness * window), Color.gray(1, window))
			}
		}
	}

	drawHead { |area|
		var x = head * area.width, color = if(deck.isFrozen) { Color(0.7, 0.9, 1) } { Color(1, 0.3, 0.3) };
		this.line(x @ area.top, x @ area.bottom, color, 2);
		this.dot(x @ area.top, 4, color);
		this.dot((area.right - 100) @ 15, 4, color);
		this.label(if(deck.isFrozen) { "frozen" } { "record head" }, (area.right - 92) @ 7, 0.8)
	}
}
