//! A bar for each workload's speed over its peer's.

use std::path::Path;

use anyhow::Result;
use plotters::{
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

pub struct Bar {
    pub label: String,
    pub ratio: f64,
    pub target: Option<f64>,
}

pub fn draw(bars: &[Bar], path: &Path) -> Result<()> {
    const ROW: i32 = 30;
    const LEFT: i32 = 400;
    const TOP: i32 = 64;
    let bottom = TOP + ROW * bars.len() as i32;
    let area = SVGBackend::new(path, (900, bottom as u32 + 16)).into_drawing_area();
    area.fill(&WHITE)?;
    let scale = 440.0
        / bars.iter().flat_map(|bar| [bar.ratio, bar.target.unwrap_or(1.0)]).fold(1.0, f64::max);
    let x = |ratio: f64| LEFT + (ratio * scale) as i32;
    let font = |size, side| TextStyle::from(("sans-serif", size)).pos(Pos::new(side, VPos::Center));

    area.draw_text(
        "Speed over the peer's (black marks are targets)",
        &font(22, HPos::Center),
        (450, 22),
    )?;
    area.draw_text("the peer", &font(15, HPos::Center), (x(1.0), TOP - 10))?;
    for (bar, top) in bars.iter().zip((TOP..).step_by(ROW as usize)) {
        area.draw_text(&bar.label, &font(17, HPos::Right), (LEFT - 10, top + ROW / 2))?;
        area.draw(&Rectangle::new(
            [(LEFT, top + 5), (x(bar.ratio), top + ROW - 5)],
            RGBColor(232, 140, 48).filled(),
        ))?;
        let end = x(bar.ratio.max(bar.target.unwrap_or(0.0)).max(1.0));
        area.draw_text(
            &format!("{:.2}", bar.ratio),
            &font(17, HPos::Left),
            (end + 8, top + ROW / 2),
        )?;
        if let Some(target) = bar.target {
            area.draw(&PathElement::new(
                [(x(target), top + 2), (x(target), top + ROW - 2)],
                BLACK.stroke_width(2),
            ))?;
        }
    }
    area.draw(&PathElement::new([(x(1.0), TOP), (x(1.0), bottom)], RGBColor(110, 110, 110)))?;
    Ok(area.present()?)
}
