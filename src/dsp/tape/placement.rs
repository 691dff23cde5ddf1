//! Where a grain may start so that it never crosses a record head, after James Harkins.
//!
//! A reader's *lag* is how many frames it is behind the head. Near 0 lies sound not yet recorded,
//! and near the buffer's length lies sound about to be overwritten.

use super::head::{Head, rounding_allowance};
use crate::dsp::read::{Path, Reach, wrap};

/// No grain is shorter than this.
pub const SHORTEST_GRAIN: f64 = 4.0;

/// Seconds that a grain takes to fade out when the head puts it in danger, if there is time.
pub const LONGEST_ESCAPE: f64 = 0.005;
/// Any quicker and the fade would itself click.
pub const SHORTEST_ESCAPE: f64 = 0.001;

/// A range of lags.
#[derive(Clone, Copy, Debug)]
pub struct Lags {
    pub least: f64,
    pub most: f64,
}

impl Lags {
    /// The lags at which every frame within reach is in order.
    #[inline(always)]
    pub fn readable(head: Head, frames: usize, reach: Reach) -> Self {
        let overwritten = f64::from(head.block) + f64::from(reach.before) + 1.0;
        Self { least: reach.after.into(), most: head.lap(frames).len() as i64 as f64 - overwritten }
    }
}

/// A grain's course, which keeps its first and last rates if it has to be shortened.
#[derive(Clone, Copy, Debug)]
pub struct Course {
    pub length: f64,
    pub first_rate: f64,
    pub last_rate: f64,
}

impl Course {
    pub fn steady(length: f64, rate: f64) -> Self {
        Self { length, first_rate: rate, last_rate: rate }
    }

    pub fn top_speed(&self) -> f64 {
        self.first_rate.abs().max(self.last_rate.abs())
    }

    #[cfg(test)]
    pub fn from(&self, position: f64) -> Path {
        let acceleration = (self.last_rate - self.first_rate) / self.length;
        Path { position, rate: self.first_rate, acceleration }
    }
}

/// The greatest lead, per sample of length, over something that moves at rate 0.
fn greatest_lead(first_rate: f64, last_rate: f64) -> f64 {
    if first_rate > 0.0 && last_rate < 0.0 {
        0.5 * first_rate * first_rate / (first_rate - last_rate)
    } else {
        (0.5 * (first_rate + last_rate)).max(0.0)
    }
}

/// The safe starts of one grain.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// Shortened if need be.
    pub course: Course,
    pub lags: Lags,
    head_frame: f64,
    frames: f64,
}

impl Placement {
    /// `None` if not even the shortest grain fits. `reserve` is further lag to keep free at the
    /// old end, for a grain that will be heard late.
    ///
    /// A stopped head may resume at any moment, so grains behind one are safe either way.
    pub fn new(
        head: Head,
        frames: usize,
        reach: Reach,
        course: Course,
        reserve: f64,
    ) -> Option<Self> {
        let allowance = rounding_allowance(frames) as f64;
        let readable = Lags::readable(head, frames, reach);
        let (least, most) = (readable.least + allowance, readable.most - allowance - reserve);

        let slowest_head = f64::from(u8::from(head.is_moving));
        let Course { first_rate, last_rate, .. } = course;
        let gained = greatest_lead(first_rate - slowest_head, last_rate - slowest_head);
        let lost = greatest_lead(1.0 - first_rate, 1.0 - last_rate);
        let length = course.length.min((most - least) / (gained + lost));

        (most >= least && length >= SHORTEST_GRAIN.min(course.length)).then(|| {
            let least = least + gained * length;
            let lags = Lags { least, most: least.max(most - lost * length) };
            let course = Course { length, ..course };
            Self { course, lags, head_frame: head.frame, frames: frames as f64 }
        })
    }

    /// The start `delay` frames before the latest safe one, and no earlier than the earliest.
    pub fn delayed(&self, delay: f64) -> f64 {
        self.at_lag(self.lags.least + delay)
    }

    /// The safe start whose lag is nearest to `lag`.
    pub fn at_lag(&self, lag: f64) -> f64 {
        wrap(self.head_frame - lag.clamp(self.lags.least, self.lags.most), self.frames)
    }

    pub fn lag_of(&self, position: f64) -> f64 {
        wrap(self.head_frame - position, self.frames)
    }

    /// The safe start nearest to `position`, going either way round the buffer.
    pub fn nearest(&self, position: f64) -> f64 {
        let unsafe_span = self.frames - (self.lags.most - self.lags.least);
        let watershed = self.lags.least - 0.5 * unsafe_span;
        self.at_lag(watershed + wrap(self.head_frame - position - watershed, self.frames))
    }
}

/// Roughly how soon a reader meets the head, if it does so within `horizon` samples. That happens
/// to a well-placed grain only when the head stops or jumps.
#[inline(always)]
pub fn time_to_collision(
    head: Head,
    frames: usize,
    reach: Reach,
    path: &Path,
    horizon: f64,
) -> Option<f64> {
    // Half a frame is within every interpolator's slack, and far above rounding errors.
    const SLACK: f64 = 0.5;
    let Lags { least, most } = Lags::readable(head, frames, reach);
    let (least, most, frames) = (least - SLACK, most + SLACK, frames as i64 as f64);
    let lag = head.frame - path.position;
    let lag = wrap(lag + SLACK + if lag < -SLACK { frames } else { 0.0 }, frames) - SLACK;
    let final_lag = lag + (head.after(horizon).frame - head.frame) - path.travel(horizon);
    let is_safe = |lag| (least..=most).contains(&lag);
    match (is_safe(lag), is_safe(final_lag)) {
        (true, true) => None,
        (true, false) => Some(horizon * (final_lag.clamp(least, most) - lag) / (final_lag - lag)),
        (false, _) => Some(0.0),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::{any_interp, any_rate, seeded};

    #[test]
    fn the_worked_examples_hold() {
        let head = Head::new(500.0, true, 0);
        let place = |rate| {
            Placement::new(head, 1000, Reach::default(), Course::steady(100.0, rate), 0.0).unwrap()
        };
        assert_eq!(place(2.0).delayed(0.0), 400.0);
        assert_eq!(place(2.0).nearest(450.0), 400.0);
        // The one frame is the margin for rounding.
        assert_eq!(place(0.5).delayed(1e9), 551.0);
        assert_eq!(place(0.5).nearest(540.0), 551.0);
        assert_eq!(place(0.5).nearest(510.0), 500.0);
        assert_eq!(place(0.5).nearest(700.0), 700.0);
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        /// Walks the grain sample by sample beside a head that stalls whenever it is allowed to.
        #[test]
        fn placement_never_crosses_the_head(
            (frames, block, head_share) in (1..6000usize, 1..1025u32, 0.0..1.0f64),
            (is_moving, stall) in (any::<bool>(), (0..3000u32, 0..3000u32)),
            (length, first_rate, last_rate) in (4.0..4000.0, any_rate(), any_rate()),
            (interp, by_delay, wanted) in (any_interp(), any::<bool>(), 0.0..1.5),
        ) {
            let head = Head::new((head_share * frames as f64).floor(), is_moving, block);
            let course = Course { length, first_rate, last_rate };
            let reach = interp.reach(course.top_speed());
            let Some(placement) = Placement::new(head, frames, reach, course, 0.0) else {
                let needed = f64::from(block) + reach.taps() as f64 + 8.0 * (course.top_speed() + 1.0);
                prop_assert!((frames as f64) < needed);
                return Ok(());
            };
            let wanted = wanted * frames as f64;
            let start = if by_delay { placement.delayed(wanted) } else { placement.nearest(wanted) };
            let lag = wrap(head.frame - start + 1e-6, frames as f64) - 1e-6;
            let path = placement.course.from(head.frame - lag);
            prop_assert!(placement.course.length <= length);

            let mut newest = head.frame;
            for time in 0..=placement.course.length as u32 {
                let frame = path.after(time.into()).position.floor();
                let oldest = newest + f64::from(block) - frames as f64;
                prop_assert!(frame + f64::from(reach.after) <= newest, "too new at {time}");
                prop_assert!(frame - f64::from(reach.before) >= oldest, "too old at {time}");
                if is_moving || !(stall.0..stall.0 + stall.1).contains(&time) {
                    newest += 1.0;
                }
            }
            let whole = placement.course.length.floor();
            prop_assert_eq!(time_to_collision(head, frames, reach, &path, whole), None);
        }
    }
}
