//! Holds a cloud's level, for `normalize` and `align`.

use std::ops::Range;

use super::{GrainCloud, draw::Draw, playhead::Placed, probes::Probes};
use crate::{
    dsp::{
        cloud::{Leveller, Texture},
        grain::{Plan, RenderContext},
    },
    host::Unit,
};

#[derive(Default)]
pub struct Level {
    leveller: Leveller,
    texture: Texture,
    /// The latest grain that played, which the probes copy.
    pub model: Option<Draw>,
    probes: Option<Probes>,
    /// Set once grains have cancelled each other altogether.
    forces_alignment: bool,
    /// At the end of the last chunk, if it was measured.
    gain: Option<f32>,
}

impl GrainCloud {
    /// Takes a grain that is about to start as typical of the cloud.
    #[inline(never)]
    pub(super) fn note_texture(
        &mut self,
        unit: &Unit,
        draw: &Draw,
        placed: &Placed,
        density: f32,
    ) -> Texture {
        let (statistics, scatter) = (draw.statistics, self.playhead.scatter(unit, draw, placed));
        let texture = Texture {
            dur: statistics.mean_dur,
            overlap: density * statistics.chance * statistics.mean_dur,
            scatter,
            is_varied: statistics.are_varied || scatter > 0.003,
            is_normalised: draw.is_normalised,
            is_aligned: draw.is_aligned || self.level.forces_alignment && draw.is_normalised,
        };
        (self.level.texture, self.level.model) = (texture, Some(*draw));
        texture
    }

    /// The gains that keep the level steady, at the chunk's start and after its end.
    #[inline]
    pub(super) fn measure(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        density: f32,
        open_until: usize,
    ) -> [f32; 2] {
        let seconds = context.count as f64 / context.sample_rate;
        let level = &mut self.level;
        let Some(model) = &level.model else { return [1.0; 2] };
        level.texture.overlap = density * model.statistics.chance * level.texture.dur;
        let is_measured = level.leveller.advance(&level.texture, seconds);
        let probes = is_measured.then(|| self.play_probes(unit, context, open_until)).flatten();
        let level = &mut self.level;
        let gain = probes.map(|probes| {
            let cloud = self.routing.power(self.cloud.rows(unit, range)) / context.count as f32;
            level.leveller.gain(&level.texture, [cloud, probes], seconds)
        });
        if gain.is_none() {
            level.probes = None;
        }
        level.forces_alignment |= level.leveller.needs_alignment(&level.texture);
        [std::mem::replace(&mut level.gain, gain), gain].map(|gain| gain.unwrap_or(1.0))
    }

    /// Starts the probes that are due, and returns the power of them all.
    #[inline(never)]
    fn play_probes(
        &mut self,
        unit: &mut Unit,
        context: &RenderContext,
        open_until: usize,
    ) -> Option<f32> {
        if self.level.probes.is_none() {
            let warn = |lack| unit.log().warn_of_no_memory(lack, "the level is not held");
            self.level.probes = Some(Probes::new(unit, context.channels).map_err(warn).ok()?);
        }
        self.level.probes.as_mut()?.set_dur(self.level.texture.dur);
        while let Some(onset) = self.level.probes.as_ref()?.clock.due_before(context.count) {
            let draw = Draw { dur: self.level.texture.dur, ..self.level.model? };
            let is_open = (onset.sample as usize) < open_until;
            let planned = is_open.then(|| self.plan(unit, context, &draw, onset)).flatten();
            let probes = self.level.probes.as_mut()?;
            if let Some((mut placed, mut plan)) = planned {
                if self.level.texture.is_aligned {
                    let start = placed.start + self.alignment.latest_move;
                    placed.start = self.playhead.nearest_start(unit, &placed, start);
                    plan.voice = placed.voice();
                }
                let plan = Plan { route: self.routing.measured_route(&draw, plan.route), ..plan };
                probes.add(context, &plan, self.routing.filter_bus(unit, &draw));
            }
            let gap = self.level.texture.probe_gap(probes.time);
            probes.time += gap;
            probes.clock.add_gap(gap * context.sample_rate);
        }
        Some(self.level.probes.as_mut()?.play(unit, context))
    }
}
