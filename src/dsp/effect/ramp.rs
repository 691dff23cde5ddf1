//! Gains that move without a click.

use std::f32::consts::FRAC_PI_2;

use crate::dsp::base::Chunk;

/// Seconds, for each of two smoothers in series.
const LAG: f32 = 0.008;

/// Follows a control, once in each chunk. It starts at its first goal.
#[derive(Default)]
pub struct Smoother(Option<[f32; 2]>);

impl Smoother {
    #[inline]
    pub fn advance(&mut self, goal: f32, seconds: f32) -> f32 {
        let ([first, second], share) = (self.0.get_or_insert([goal; 2]), seconds / (LAG + seconds));
        *first += share * (goal - *first);
        *second += share * (*first - *second);
        // With the shortest chunks, rounding stalls it about this far away.
        if (goal - *first).abs().max((goal - *second).abs()) < 1e-4 {
            (*first, *second) = (goal, goal);
        }
        *second
    }
}

/// A gain that goes in a straight line through each chunk.
#[derive(Default)]
pub struct Ramp(Option<f32>);

impl Ramp {
    #[inline(always)]
    pub fn to(&mut self, end: f32, count: usize) -> Chunk {
        let start = self.0.replace(end).unwrap_or(end);
        let step = (end - start) / count as f32;
        Chunk(std::array::from_fn(|time| start + step * (time as i32 + 1) as f32))
    }
}

/// The gains of a crossfade, which are exact at both ends.
#[inline]
pub fn equal_power(place: f32) -> [f32; 2] {
    [1.0 - place, place].map(|share| if share < 1.0 { (FRAC_PI_2 * share).sin() } else { 1.0 })
}
