// A window that draws the grains that UGens report. It closes when its model is freed.
GrainView {
	var <window, <grains, model, responders;

	open { |title, extent, argModel|
		model = argModel;
		model.addDependant(this);
		grains = [];
		window = Window(title, Rect(120, 200, extent.x, extent.y)).onClose_({ this.closed });
		window.layout = VLayout(
			UserView().background_(Color.fromHexString("#16161d")).frameRate_(30).animate_(true)
			.drawFunc_({ |view| this.forgetEnded; this.draw(view.bounds.moveTo(0, 0)) })
		).margins_(0);
		this.listen('/granary', { |message| this.report(message) });
		window.front
	}

	listen { |address, function|
		responders = responders.add(OSCFunc(function, address, model.server.addr).permanent_(true))
	}

	report { |message|
		var grain = (node: message[1], born: Main.elapsedTime);
		#[\start, \length, \speed, \level, \x, \y, \distance, \buffer].do { |key, index| grain[key] = message[index + 3] };
		if(this.shows(grain)) {
			// Here too, because a hidden window is not drawn.
			this.forgetEnded;
			grains = grains.add(grain)
		}
	}

	// From 0 to 1. Very short grains are shown for long enough to see.
	progress { |grain| ^(Main.elapsedTime - grain[\born]) / grain[\length].max(this.shortestShowing) }

	shortestShowing { ^0.15 }

	forgetEnded { grains = grains.select { |grain| this.progress(grain) < 1 }.keep(-1000) }

	// From 0 to 1, over 48 dB.
	loudness { |grain| ^grain[\level].abs.ampdb.linlin(-48, 0, 0, 1) }

	label { |text, point, alpha = 0.55|
		Pen.stringAtPoint(text, point, Font.sansSerif(12), Color.gray(1, alpha))
	}

	line { |from, to, color, width = 1|
		Pen.width = width;
		Pen.strokeColor = color;
		Pen.line(from, to);
		Pen.stroke
	}

	dot { |centre, radius, color|
		Pen.fillColor = color;
		Pen.fillOval(Rect.aboutPoint(centre, radius, radius))
	}

	update { defer { window.close } }

	closed {
		responders.do(_.free);
		model.removeDependant(this)
	}
}
