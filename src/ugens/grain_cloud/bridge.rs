//! Fills the hole that a freeze would leave in a cloud which follows the head closely.
//!
//! Its sounding grains run into the stopped head and fade out, and new ones take half their length
//! to rise. One more grain, with a quick attack, stands in for those that are lost.

use std::ops::Range;

use super::{GrainCloud, draw::Draw};
use crate::{
    dsp::{
        base::Onset,
        grain::{Plan, RenderContext},
        tape::LONGEST_COLLISION_FADE,
    },
    host::Unit,
};

/// Of a Hann window.
const WINDOW_MEAN: f32 = 0.5;
const WINDOW_POWER: f32 = 0.375;
/// The share of a grain's length after which the lost grains would have died away.
const LASTING: f32 = 0.9;

impl GrainCloud {
    /// Call it as the head stops.
    #[cold]
    pub(super) fn bridge_freeze(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        (model, gain): (Draw, f32),
        density: f32,
    ) -> Option<()> {
        let (statistics, dur) = (model.statistics, model.statistics.mean_dur);
        let overlap = density * statistics.chance * dur;
        // A grain that is faster or slower than the head has some way still to go.
        let until_cut = (model.delay[0].abs() + 0.25 * dur * (1.0 - model.rate).abs()) / model.rate;
        // Scattered grains reach the head one by one, and sparse ones leave gaps anyway.
        let follows_closely = model.prefers_delay && statistics.delay_dev < 0.5 * dur;
        let is_cut = model.rate > 0.0 && until_cut < 0.5 * dur;
        (follows_closely && is_cut && overlap >= 1.0).then_some(())?;

        let dur = LASTING * dur - until_cut;
        // Grains that keep pace with the head are in phase.
        let is_in_phase = model.rate == 1.0 && statistics.delay_dev + statistics.pos_dev == 0.0;
        let lost = match is_in_phase {
            true => overlap * WINDOW_MEAN,
            false => (overlap * WINDOW_POWER).sqrt(),
        };
        let window = [-1.0, (LONGEST_COLLISION_FADE as f32 / dur).min(0.5), 0.0];
        let draw = Draw { dur, window, amp: model.amp * gain * lost, ..model };
        let filter_bus = self.routing.filter_bus(unit, &draw);
        self.make_room(unit, range, context, Onset::at(0.0), filter_bus.filter.is_some())?;
        let last_sample = Onset::at((context.count - 1) as f64);
        let (_, plan) = self.plan(unit, context, &draw, last_sample)?;
        let onset = Onset::at(plan.onset.time() + f64::from(until_cut) * context.sample_rate);
        let mut plan = Plan { onset, ..plan };
        filter_bus.apply(&mut plan);
        self.routing.spread(&draw, filter_bus.gain, self.cloud.add(context, &plan));
        Some(())
    }
}
