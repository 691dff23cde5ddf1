//! A part of a buffer that a cloud's grains never leave.

use std::ops::Range;

use crate::dsp::read::{Loop, wrap};

/// Towards a slice's end grains shorten, but to no less than this share of it. So a cloud that
/// stays there holds the sound's tail, and does not repeat its attack.
const LEAST_SHARE: f64 = 0.25;

/// Places are frames of the buffer, lengths are samples, and rates are frames per sample.
#[derive(Clone, Copy, Debug)]
pub struct Slice {
    first: u32,
    frames: u32,
    loops: bool,
}

impl Slice {
    /// `ends` are from 0 to 1 over a buffer of `frames`, in either order.
    pub fn new(ends: [f32; 2], frames: usize, loops: bool) -> Self {
        let [a, b] = ends.map(|end| (f64::from(end) * frames as f64).round() as u32);
        let first = a.min(b).min((frames as u32).saturating_sub(1));
        Self { first, frames: (a.max(b).min(frames as u32) - first).max(1), loops }
    }

    pub fn range(self) -> Range<usize> {
        self.first as usize..(self.first + self.frames) as usize
    }

    pub fn as_loop(self) -> Option<Loop> {
        self.loops.then_some(Loop { first: self.first, frames: self.frames, is_ping_pong: false })
    }

    /// The start and length of a grain that is wanted `spread` from `centre`. The centre stops at
    /// either end, and the spread is folded back there.
    pub fn fit(self, centre: f64, spread: f64, length: f64, rate: f64) -> (f64, f64) {
        if self.loops {
            return (self.nearest_start(centre + spread, length, rate), length);
        }
        let [first, last] = self.ends();
        let least = length.min(LEAST_SHARE * (last - first) / rate.abs());
        let [low, high] = self.starts(least, rate).unwrap_or([first, last]);
        let (offset, width) = (centre.max(low).min(high) + spread - low, (high - low).max(1e-9));
        let start = low + width - (wrap(offset, 2.0 * width) - width).abs();
        let room = if rate < 0.0 { start - first } else { last - start };
        (start, length.min(room / rate.abs()).max(length.min(1.0)))
    }

    /// The lowest and the highest start from which a grain stays inside. A loop has none.
    pub fn starts(self, length: f64, rate: f64) -> Option<[f64; 2]> {
        let [first, last] = self.ends();
        let travel = (length * rate.abs()).min(last - first);
        (!self.loops).then_some(match rate < 0.0 {
            true => [first + travel, last],
            false => [first, last - travel],
        })
    }

    pub fn nearest_start(self, frame: f64, length: f64, rate: f64) -> f64 {
        let first = f64::from(self.first);
        match self.starts(length, rate) {
            Some([low, high]) => frame.max(low).min(high),
            None => first + wrap(frame - first, self.frames.into()),
        }
    }

    fn ends(self) -> [f64; 2] {
        [self.first, self.first + self.frames - 1].map(f64::from)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::seeded;

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn a_grain_stays_inside_and_is_left_alone_where_it_fits(
            (a, b, frames) in (0.0..=1.0f32, 0.0..=1.0f32, prop_oneof![1..9usize, 9..100_000usize]),
            (centre, spread) in (-0.5..1.5f64, prop_oneof![Just(0.0), -3.0..3.0f64]),
            (length, rate) in (1.0..9000.0f64, prop_oneof![Just(0.0), -8.0..8.0f64]),
        ) {
            let slice = Slice::new([a, b], frames, false);
            prop_assert!(slice.range().end <= frames);
            let ([first, last], scale) = (slice.ends(), frames as f64);
            let (centre, spread) = (centre * scale, spread * scale);
            let (start, fitted) = slice.fit(centre, spread, length, rate);
            let is_inside = |frame: f64| (first - 1e-6..=last + 1e-6).contains(&frame);
            prop_assert!(is_inside(start) && is_inside(start + (fitted - 1.0) * rate));
            prop_assert!((1.0..=length).contains(&fitted));
            if spread == 0.0 && is_inside(centre) && is_inside(centre + length * rate) {
                prop_assert!((start - centre).abs() < 1e-5 && (fitted - length).abs() < 1e-3);
            }
        }
    }
}
