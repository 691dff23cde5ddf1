//! Where a grain may start so that it never crosses a record head, after James Harkins.
//!
//! A reader's *lag* is how many frames it is behind the head. Near 0 lies sound not yet recorded,
//! and near the length of the head's lap lies sound about to be overwritten.

use super::head::{Head, rounding_allowance};
use crate::dsp::read::{Path, Reach, wrap};

/// No grain is shorter than this.
pub const SHORTEST_GRAIN: f64 = 4.0;

/// Seconds that a grain takes to fade out when the head puts it in danger, if there is time.
pub const LONGEST_COLLISION_FADE: f64 = 0.005;
/// Any quicker and the fade would itself click.
pub const SHORTEST_COLLISION_FADE: f64 = 0.001;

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
    /// The safe starts of a grain of no length.
    readable: Lags,
    head_frame: f64,
    /// The first frame of the head's lap, and its length.
    first: f64,
    frames: f64,
}

impl Placement {
    /// `None` if not even the shortest grain fits. `reserve` is further lag to keep free at the
    /// old end, for a grain that will be heard late.
    ///
    /// A stopped head may resume at any moment, so grains behind one are safe either way.
    #[inline(always)]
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
            let (readable, least) = (Lags { least, most }, least + gained * length);
            let lags = Lags { least, most: least.max(most - lost * length) };
            let course = Course { length, ..course };
            let lap = head.lap(frames);
            let (first, frames) = (lap.start as i64 as f64, lap.len() as i64 as f64);
            Self { course, lags, readable, head_frame: head.frame, first, frames }
        })
    }

    /// The lag `delay` frames more than the least safe one, and no more than the greatest.
    #[inline(always)]
    pub fn lag_delayed(&self, delay: f64) -> f64 {
        self.safe(self.lags.least + delay)
    }

    /// The safe lag nearest to that of `position`, going either way round the lap.
    #[inline(always)]
    pub fn lag_nearest(&self, position: f64) -> f64 {
        let unsafe_span = self.frames - (self.lags.most - self.lags.least);
        let midpoint = self.lags.least - 0.5 * unsafe_span;
        self.safe(midpoint + wrap(self.head_frame - position - midpoint, self.frames))
    }

    #[inline(always)]
    fn safe(&self, lag: f64) -> f64 {
        lag.min(self.lags.most).max(self.lags.least)
    }

    /// The safe start whose lag is nearest to `lag`.
    #[inline(always)]
    pub fn at_lag(&self, lag: f64) -> f64 {
        self.first + wrap(self.head_frame - self.first - self.safe(lag), self.frames)
    }

    pub fn lag_of(&self, position: f64) -> f64 {
        wrap(self.head_frame - position, self.frames)
    }

    /// Frames by which the grain strays from its start, for each sample of its length: backwards
    /// and forwards.
    #[inline(always)]
    fn spread(&self) -> (f64, f64) {
        let Course { first_rate, last_rate, .. } = self.course;
        (greatest_lead(-first_rate, -last_rate), greatest_lead(first_rate, last_rate))
    }

    /// The lags nearest to an edge from which a grain of `length` reads only what is newer than the
    /// edge, and only what is older. `edge` is the lag of the first newer frame.
    #[inline(always)]
    fn beside(&self, edge: f64, reach: Reach, length: f64) -> (f64, f64) {
        let (backwards, forwards) = self.spread();
        // The frame just before an edge may belong to neither side.
        let older = edge + 2.0 + f64::from(reach.after) + forwards * length;
        (edge - f64::from(reach.before) - backwards * length, older)
    }

    /// Whether a grain from `lag` would read both sides of the edge.
    #[inline(always)]
    pub fn crosses(&self, lag: f64, edge: f64, reach: Reach) -> bool {
        let (newer, older) = self.beside(edge, reach, self.course.length);
        newer < lag && lag < older
    }

    /// The nearest lag from which the grain keeps to one side of the edge. If there is none, the
    /// grain is shortened to fit a side.
    pub fn clear_of(self, lag: f64, edge: f64, reach: Reach) -> Option<(Self, f64)> {
        let (Lags { least, most }, length) = (self.lags, self.course.length);
        let (newer, older) = self.beside(edge, reach, length);
        // A grain that starts with its recorder meets the edge only as its window opens.
        let starts_with_recorder = self.spread().0 == 0.0 && least - newer <= reach.taps() as f64;
        let newer = (newer >= least || starts_with_recorder).then_some(newer.max(least));
        let sides = [newer, (older <= most).then_some(older)].into_iter().flatten();
        if let Some(side) = sides.min_by(|a, b| (a - lag).abs().total_cmp(&(b - lag).abs())) {
            return Some((self, side));
        }
        // What the grain needs on each side is in proportion to its length.
        let (backwards, forwards) = self.spread();
        let (at_newest, at_oldest) = self.beside(edge, reach, 0.0);
        let (nearest, furthest) = (self.readable.least, self.readable.most);
        let shares = [
            (at_newest - nearest) / (least - nearest + backwards * length),
            (furthest - at_oldest) / (furthest - most + forwards * length),
        ];
        let share = shares[0].max(shares[1]).min(1.0);
        let lags = Lags {
            least: nearest + share * (least - nearest),
            most: furthest - share * (furthest - most),
        };
        let course = Course { length: share * length, ..self.course };
        let lag = if shares[0] >= shares[1] { lags.least } else { lags.most };
        (course.length >= SHORTEST_GRAIN).then_some((Self { course, lags, ..self }, lag))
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
    let (least, most, frames) = (least - SLACK, most + SLACK, head.lap(frames).len() as i64 as f64);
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
    use crate::dsp::{
        tape::head::Lap,
        testing::{any_interp, any_rate, seeded},
    };

    fn path_of(course: Course, position: f64) -> Path {
        let acceleration = (course.last_rate - course.first_rate) / course.length;
        Path { position, rate: course.first_rate, acceleration }
    }

    #[test]
    fn the_worked_examples_hold() {
        let head = Head::new(500.0, true, 0);
        let place = |rate| {
            Placement::new(head, 1000, Reach::default(), Course::steady(100.0, rate), 0.0).unwrap()
        };
        let delayed = |rate, delay| place(rate).at_lag(place(rate).lag_delayed(delay));
        let nearest = |rate, position| place(rate).at_lag(place(rate).lag_nearest(position));
        assert_eq!(delayed(2.0, 0.0), 400.0);
        assert_eq!(nearest(2.0, 450.0), 400.0);
        // The one frame is the margin for rounding.
        assert_eq!(delayed(0.5, 1e9), 551.0);
        assert_eq!(nearest(0.5, 540.0), 551.0);
        assert_eq!(nearest(0.5, 510.0), 500.0);
        assert_eq!(nearest(0.5, 700.0), 700.0);
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        /// Walks the grain sample by sample beside a head that stalls whenever it is allowed to.
        #[test]
        fn placement_never_crosses_the_head(
            (frames, block, head_share) in (1..6000usize, 1..1025u32, 0.0..1.0f64),
            (first, unused) in prop_oneof![Just((0, 0)), (0..3000usize, 0..3000usize)],
            (is_moving, stall) in (any::<bool>(), (0..3000u32, 0..3000u32)),
            (length, first_rate, last_rate) in (4.0..4000.0, any_rate(), any_rate()),
            (interp, by_delay, wanted) in (any_interp(), any::<bool>(), 0.0..1.5),
        ) {
            let lap = Lap { start: first as u32, end: (first + frames) as u32 };
            let head = Head::new(first as f64 + (head_share * frames as f64).floor(), is_moving, block);
            let (head, buffer) = (head.going_round(lap), first + frames + unused);
            let course = Course { length, first_rate, last_rate };
            let reach = interp.reach(course.top_speed());
            let Some(placement) = Placement::new(head, buffer, reach, course, 0.0) else {
                let needed = f64::from(block) + reach.taps() as f64 + 8.0 * (course.top_speed() + 1.0);
                prop_assert!((frames as f64) < needed);
                return Ok(());
            };
            let wanted = wanted * frames as f64;
            let lag = if by_delay { placement.lag_delayed(wanted) } else { placement.lag_nearest(wanted) };
            let start = placement.at_lag(lag);
            prop_assert!((first as f64..(first + frames) as f64).contains(&start));
            let lag = wrap(head.frame - start + 1e-6, frames as f64) - 1e-6;
            let path = path_of(placement.course, head.frame - lag);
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
            prop_assert_eq!(time_to_collision(head, buffer, reach, &path, whole), None);
        }

        #[test]
        fn a_grain_moved_clear_of_an_edge_crosses_neither_it_nor_the_head(
            (edge, wanted, is_moving) in (300..5000u32, 0.0..5000.0, any::<bool>()),
            (length, first_rate, last_rate) in (4.0..4000.0, any_rate(), any_rate()),
            interp in any_interp(),
        ) {
            let (head, edge) = (Head::new(4999.0, is_moving, 64), f64::from(edge));
            let course = Course { length, first_rate, last_rate };
            let reach = interp.reach(course.top_speed());
            let Some(placement) = Placement::new(head, 5000, reach, course, 0.0) else { return Ok(()) };
            let mut placed = (placement, placement.lag_delayed(wanted));
            if placement.crosses(placed.1, edge, reach) {
                let Some(moved) = placement.clear_of(placed.1, edge, reach) else {
                    prop_assert!(course.top_speed() > 200.0);
                    return Ok(());
                };
                placed = moved;
            }
            let (placement, lag) = placed;
            let path = path_of(placement.course, placement.at_lag(lag));
            let length = placement.course.length.floor();
            prop_assert_eq!(time_to_collision(head, 5000, reach, &path, length), None);
            let lags = (0..=length as u32).map(|time| lag - path.travel(time.into()));
            let is_newer = |lag| lag - 1e-6 <= edge + f64::from(reach.after) + 1.0;
            let is_older = |lag| lag + 1e-6 >= edge + 1.0 + f64::from(reach.after);
            let sets_off = lag == placement.lags.least && is_newer(lag);
            prop_assert!(
                sets_off
                    || lags.clone().all(|lag| lag - 1e-6 <= edge - f64::from(reach.before))
                    || lags.clone().all(is_older)
            );
        }
    }
}
