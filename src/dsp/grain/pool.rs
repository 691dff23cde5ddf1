//! The sounding grains of one unit, each with what is kept beside it.

use std::ops::DerefMut;

use super::{
    filter::Filter,
    plan::Plan,
    state::{ExtraState, Grain},
    voice::Voice,
    window::Shape,
};
use crate::dsp::{base::Span, read::SoundId};

/// Lends vectors that never grow past the capacity that they were made with.
pub trait Memory {
    type List<T: Copy>: DerefMut<Target = [T]>;

    fn resize<T: Copy>(list: &mut Self::List<T>, length: usize, filler: T);
    fn push<T: Copy>(list: &mut Self::List<T>, item: T);
    fn truncate<T: Copy>(list: &mut Self::List<T>, length: usize);
}

/// How many coefficients are kept beside each grain.
#[derive(Clone, Copy)]
pub struct CoefficientCounts {
    /// The gains of a spread route.
    pub spread: u16,
    pub filter: u16,
}

impl CoefficientCounts {
    /// `filtered` is the most channels that a filtered grain has, or 0 if none is filtered.
    pub fn new(spread: usize, filtered: usize) -> Self {
        let filter = if filtered > 0 { Filter::size(filtered) } else { 0 };
        Self { spread: spread as u16, filter: filter.min(u16::MAX.into()) as u16 }
    }

    #[inline]
    pub fn total(self) -> usize {
        usize::from(self.spread) + usize::from(self.filter)
    }
}

/// The lists run side by side. All but the first grow only when a grain uses them, and need no
/// capacity if none will.
pub struct GrainPool<V: Copy, M: Memory> {
    pub grains: M::List<Grain<V>>,
    pub shapes: M::List<Shape>,
    pub extras: M::List<ExtraState>,
    pub coefficients: M::List<f32>,
    pub coefficient_counts: CoefficientCounts,
}

/// One grain, with all that is kept beside it.
pub(super) struct Parts<'a, V> {
    pub grain: &'a mut Grain<V>,
    /// `None` for Hann and the half sine.
    pub shape: Option<&'a Shape>,
    pub extra: &'a ExtraState,
    pub spread: &'a [f32],
    pub filter: &'a mut [f32],
}

impl<V: Voice, M: Memory> GrainPool<V, M> {
    /// Copies in the grains of a pool that has no more room, and no more coefficients for each.
    /// This one must be empty.
    pub fn copy_from(&mut self, other: &Self) {
        other.grains.iter().for_each(|&grain| M::push(&mut self.grains, grain));
        other.shapes.iter().for_each(|&shape| M::push(&mut self.shapes, shape));
        other.extras.iter().for_each(|&extra| M::push(&mut self.extras, extra));
        let [old, new] = [other, self].map(|pool| pool.coefficient_counts.total());
        M::resize(&mut self.coefficients, self.grains.len() * new, 0.0);
        for index in 0..self.grains.len() {
            self.coefficients[index * new..][..old]
                .copy_from_slice(&other.coefficients[index * old..][..old]);
        }
    }

    /// Returns the gains of a spread route, to fill in. `bend` is that at the onset. There must
    /// be room.
    #[inline(always)]
    pub fn add(&mut self, plan: &Plan<V>, bend: f32) -> &mut [f32] {
        let (index, extra, mut voice) = (self.grains.len(), ExtraState::of(plan), plan.voice);
        if plan.onset.age > 0.0 {
            let mean_factor = extra.map_or(1.0, |extra| 0.5 * (1.0 + extra.rate_factor));
            voice.travel(plan.onset.age * mean_factor * f64::from(bend));
        }
        let grain = Grain::new(plan, voice);
        M::push(&mut self.grains, grain);
        if grain.has_shape() {
            grown::<M, _>(&mut self.shapes, index + 1, Shape::HANN)[index] = plan.shape;
        }
        if let Some(extra) = extra {
            *self.extra_mut(index) = extra;
        }
        let width = self.coefficient_counts.total();
        if width == 0 {
            return &mut [];
        }
        let coefficients = grown::<M, _>(&mut self.coefficients, (index + 1) * width, 0.0);
        let (gains, filter) = coefficients[index * width..][..width]
            .split_at_mut(self.coefficient_counts.spread.into());
        if let Some(settings) = plan.filter {
            Filter(filter).tune(settings);
        }
        gains
    }

    #[inline]
    pub(super) fn table_of(&self, index: usize) -> Option<SoundId> {
        match self.grains[index].has_shape().then(|| self.shapes[index]) {
            Some(Shape::Table(id)) => Some(id),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn extra(&self, index: usize) -> &ExtraState {
        if self.grains[index].has_extra() { &self.extras[index] } else { &ExtraState::NONE }
    }

    #[inline(always)]
    pub(super) fn parts(&mut self, index: usize) -> Parts<'_, V> {
        let (grain, width) = (&mut self.grains[index], self.coefficient_counts.total());
        let shape = grain.has_shape().then(|| &self.shapes[index]);
        let extra = if grain.has_extra() { &self.extras[index] } else { &ExtraState::NONE };
        let (spread, filter) = self.coefficients[index * width..][..width]
            .split_at_mut(self.coefficient_counts.spread.into());
        Parts { grain, shape, extra, spread, filter }
    }

    /// Changes the grain's rate factor as it has over `span`.
    #[inline]
    pub(super) fn advance_glissando(&mut self, index: usize, span: Span) {
        if self.grains[index].has_extra() {
            let extra = &mut self.extras[index];
            extra.rate_factor += extra.rate_slope * f64::from(span.count() as i32);
        }
    }

    /// The grain's extra state, which it is given if it has none.
    pub(super) fn extra_mut(&mut self, index: usize) -> &mut ExtraState {
        let extra = &mut grown::<M, _>(&mut self.extras, index + 1, ExtraState::NONE)[index];
        if !self.grains[index].has_extra() {
            self.grains[index].mark_extra();
            *extra = ExtraState::NONE;
        }
        extra
    }

    /// Whether the grain has not begun by the end of a chunk of `count`, which then counts as waited.
    #[inline]
    pub(super) fn skip_if_waiting(&mut self, index: usize, count: u32) -> bool {
        let grain = &mut self.grains[index];
        if grain.wait() < count {
            return false;
        }
        grain.wait -= count as u8;
        if grain.has_extra() {
            let later = &mut self.extras[index].wait;
            let moved = count.min(*later);
            (grain.wait, *later) = (grain.wait + moved as u8, *later - moved);
        }
        true
    }

    /// Gives the grain's place to the last.
    #[inline(always)]
    pub(super) fn remove(&mut self, index: usize) {
        let last = self.grains.len() - 1;
        let grain = self.grains[last];
        self.grains[index] = grain;
        M::truncate(&mut self.grains, last);
        if grain.has_shape() {
            self.shapes[index] = self.shapes[last];
        }
        if grain.has_extra() {
            self.extras[index] = self.extras[last];
        }
        let width = self.coefficient_counts.total();
        if width > 0 {
            self.coefficients.copy_within(last * width..(last + 1) * width, index * width);
        }
    }

    /// Moves the grains that have ended by `sample` of the chunk to the back, and returns the
    /// index of the first of them.
    pub fn partition_ended_by(&mut self, sample: u32) -> usize {
        let mut first = self.grains.len();
        for index in (0..first).rev() {
            if self.grains[index].end() <= sample {
                first -= 1;
                self.swap(index, first);
            }
        }
        first
    }

    fn swap(&mut self, early: usize, late: usize) {
        self.grains.swap(early, late);
        let pair = [self.grains[early], self.grains[late]];
        if pair.iter().any(Grain::has_shape) {
            grown::<M, _>(&mut self.shapes, late + 1, Shape::HANN).swap(early, late);
        }
        if pair.iter().any(Grain::has_extra) {
            grown::<M, _>(&mut self.extras, late + 1, ExtraState::NONE).swap(early, late);
        }
        let width = self.coefficient_counts.total();
        (0..width).for_each(|number| {
            self.coefficients.swap(early * width + number, late * width + number)
        });
    }

    /// Runs the rest of every window `ratio` times as slowly, except where it is fading out.
    pub fn slow_down(&mut self, ratio: f64) {
        for (index, grain) in self.grains.iter_mut().enumerate() {
            if !grain.has_extra() || self.extras[index].fade == 0 {
                grain.slow_down(ratio);
            }
        }
    }
}

#[inline]
fn grown<M: Memory, T: Copy>(list: &mut M::List<T>, length: usize, filler: T) -> &mut [T] {
    if list.len() < length {
        M::resize(list, length, filler);
    }
    list
}
