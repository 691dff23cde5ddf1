// A Grainer's grains from above, with the listener in the middle, facing up.
GrainerView : GranaryView {

	*new { |grainer| ^this.show(grainer, { super.new.open("Grainer", 480 @ 500, grainer) }) }

	watches { |object| ^object === model }

	shows { |grain| ^grain[\node] == model.prNodeID }

	shortestShowing { ^0.6 }

	draw { |bounds|
		var centre = bounds.center + (0 @ 10);
		var reach = min(bounds.width, bounds.height - 20) / 2 - 30;
		#[1, 3, 10, 30, 100].do { |distance|
			var radius = this.share(distance) * reach;
			Pen.width = 1;
			Pen.strokeColor = Color.gray(1, 0.13);
			Pen.strokeOval(Rect.aboutPoint(centre, radius, radius));
			this.label("% m".format(distance), centre + Polar(radius, 0.25pi).asPoint, 0.35)
		};
		this.label("front, 90", centre + (-26 @ (reach.neg - 20)));
		this.label("180", centre + ((reach.neg - 27) @ -8));
		this.label("0", centre + ((reach + 8) @ -8));
		this.label("yellow: above     orange: level     blue: below     size: level", 10 @ 5);
		this.dot(centre, 8, Color.gray(0.75));
		this.dot(centre - (0 @ 9), 3, Color.gray(0.75));
		grains.do(this.drawGrain(_, centre, reach))
	}

	// Of the way to the edge.
	share { |distance| ^distance.explin(0.1, 100, 0.08, 1) }

	drawGrain { |grain, centre, reach|
		var fading = 1 - this.progress(grain).clip(0, 1), up = grain[\y].degrad.sin;
		var azimuth = if(model.numChannels == 2) { grain[\x].clip(45, 135) } { grain[\x] };
		var angle = azimuth.degrad + if(grain[\y].degrad.cos < 0) { pi } { 0 };
		var tint = if(up < 0) { Color(0.2, 0.6, 1) } { Color(1, 1, 0.5) };
		var color = Color(1, 0.55, 0.2).blend(tint, up.abs).alpha_(0.9 * fading);
		var place = centre + Polar(this.share(grain[\distance]) * reach, angle.neg).asPoint;
		this.dot(place, 2 + (7 * this.loudness(grain)), color)
	}
}
