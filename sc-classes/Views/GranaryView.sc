// A window that draws the grains that UGens report. It closes when its model is freed.
GranaryView {
	classvar all;
	var <model, <window, <canvas, <grains, responders;

	*initClass { all = [] }

	// Whether a window shows the grains of this Buffer, so that they are worth reporting.
	*isWatching { |buffer| ^all.any(_.watches(buffer)) }

	// The model's open window comes forward, or the function makes one.
	*show { |model, make|
		var view = all.detect { |each| each.model === model and: { each.window.isClosed.not } };
		view = view ?? make;
		view.window.unminimize;
		view.window.front;
		^view
	}

	open { |title, extent, argModel|
		model = argModel;
		model.addDependant(this);
		grains = [];
		window = Window(title, Rect(120, 200, extent.x, extent.y)).onClose_({ this.closed });
		canvas = UserView().background_(Color.fromHexString("#16161d"));
		canvas.frameRate_(30).animate_(true);
		canvas.drawFunc = { this.forgetEnded; this.draw(canvas.bounds.moveTo(0, 0)) };
		window.layout = VLayout(canvas).margins_(0);
		this.listen('/granary', { |message| this.report(message) });
		all = all ++ [this];
		GranaryView.changed
	}

	watches { ^false }

	listen { |address, function|
		responders = responders.add(OSCFunc(function, address, model.server.addr).permanent_(true))
	}

	report { |message|
		var grain = (node: message[1], born: Main.elapsedTime);
		#[\start, \length, \speed, \level, \x, \y, \distance, \buffer].do { |key, index|
			grain[key] = message[index + 3]
		};
		if(this.shows(grain)) {
			// Here too, because a hidden window is not drawn.
			this.forgetEnded;
			grains = grains.add(grain)
		}
	}

	// From 0 to 1. Very short grains are shown for long enough to see.
	progress { |grain|
		^(Main.elapsedTime - grain[\born]) / grain[\length].max(this.shortestShowing)
	}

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

	update { |changer, what| if(what == \free) { this.close } }

	// The window itself can only be closed on the AppClock, which Cmd-period may clear first.
	close {
		this.closed;
		defer { window.close }
	}

	closed {
		responders.do(_.free);
		responders = nil;
		model.removeDependant(this);
		all = all.reject(_ === this);
		GranaryView.changed
	}
}
