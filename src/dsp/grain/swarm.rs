//! The sounding grains of one unit, each with what is kept beside it.

use std::ops::DerefMut;

use super::{
    filter::Filter,
    plan::Plan,
    state::{Detail, Grain},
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

/// How many numbers are kept beside each grain.
#[derive(Clone, Copy)]
pub struct Widths {
    /// The gains of a spread route.
    pub spread: u16,
    pub filter: u16,
}

impl Widths {
    /// `filtered` is the most channels that a filtered grain has, or 0 if none is filtered.
    pub fn new(spread: usize, filtered: usize) -> Self {
        let filter = if filtered > 0 { Filter::size(filtered) } else { 0 };
        Self { spread: spread as u16, filter: filter.min(u16::MAX.into()) as u16 }
    }

    #[inline(always)]
    pub fn total(self) -> usize {
        usize::from(self.spread) + usize::from(self.filter)
    }
}

/// The lists run side by side. All but the first grow only when a grain uses them, and need no
/// capacity if none will.
pub struct Swarm<V: Copy, M: Memory> {
    pub grains: M::List<Grain<V>>,
    pub shapes: M::List<Shape>,
    pub details: M::List<Detail>,
    pub numbers: M::List<f32>,
    pub widths: Widths,
}

/// One grain, with all that is kept beside it.
pub(super) struct Parts<'a, V> {
    pub grain: &'a mut Grain<V>,
    /// `None` for an arch.
    pub shape: Option<&'a Shape>,
    pub detail: &'a Detail,
    pub spread: &'a [f32],
    pub filter: &'a mut [f32],
}

impl<V: Voice, M: Memory> Swarm<V, M> {
    /// Returns the gains of a spread route, to fill in. `bend` is that at the onset. There must
    /// be room.
    #[inline(always)]
    pub fn add(&mut self, plan: &Plan<V>, bend: f32) -> &mut [f32] {
        let (index, detail, mut voice) = (self.grains.len(), Detail::of(plan), plan.voice);
        if plan.onset.age > 0.0 {
            let mean_pace = detail.map_or(1.0, |detail| 0.5 * (1.0 + detail.pace));
            voice.travel(plan.onset.age * mean_pace * f64::from(bend));
        }
        let grain = Grain::new(plan, voice);
        M::push(&mut self.grains, grain);
        if grain.has_shape() {
            grown::<M, _>(&mut self.shapes, index + 1, Shape::HANN)[index] = plan.shape;
        }
        if let Some(detail) = detail {
            *self.detail_of(index) = detail;
        }
        let width = self.widths.total();
        if width == 0 {
            return &mut [];
        }
        let numbers = grown::<M, _>(&mut self.numbers, (index + 1) * width, 0.0);
        let (gains, filter) =
            numbers[index * width..][..width].split_at_mut(self.widths.spread.into());
        if let Some(tuning) = plan.filter {
            Filter(filter).tune(tuning);
        }
        gains
    }

    #[inline(always)]
    pub(super) fn table_of(&self, index: usize) -> Option<SoundId> {
        match self.grains[index].has_shape().then(|| self.shapes[index]) {
            Some(Shape::Table(id)) => Some(id),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn detail(&self, index: usize) -> &Detail {
        if self.grains[index].has_detail() { &self.details[index] } else { &Detail::NONE }
    }

    #[inline(always)]
    pub(super) fn parts(&mut self, index: usize) -> Parts<'_, V> {
        let (grain, width) = (&mut self.grains[index], self.widths.total());
        let shape = grain.has_shape().then(|| &self.shapes[index]);
        let detail = if grain.has_detail() { &self.details[index] } else { &Detail::NONE };
        let (spread, filter) =
            self.numbers[index * width..][..width].split_at_mut(self.widths.spread.into());
        Parts { grain, shape, detail, spread, filter }
    }

    /// Changes the grain's pace as it has over `span`.
    #[inline(always)]
    pub(super) fn glide(&mut self, index: usize, span: Span) {
        if self.grains[index].has_detail() {
            let detail = &mut self.details[index];
            detail.pace += detail.glide * f64::from(span.count() as i32);
        }
    }

    /// The grain's detail, which it is given if it has none.
    pub(super) fn detail_of(&mut self, index: usize) -> &mut Detail {
        let detail = &mut grown::<M, _>(&mut self.details, index + 1, Detail::NONE)[index];
        if !self.grains[index].has_detail() {
            self.grains[index].gain_detail();
            *detail = Detail::NONE;
        }
        detail
    }

    /// Whether the grain has not begun by the end of a chunk of `count`, which then counts as waited.
    #[inline(always)]
    pub(super) fn waits_out(&mut self, index: usize, count: u32) -> bool {
        let grain = &mut self.grains[index];
        if grain.wait() < count {
            return false;
        }
        grain.wait -= count as u8;
        if grain.has_detail() {
            let later = &mut self.details[index].wait;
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
        if grain.has_detail() {
            self.details[index] = self.details[last];
        }
        let width = self.widths.total();
        if width > 0 {
            self.numbers.copy_within(last * width..(last + 1) * width, index * width);
        }
    }

    /// Moves the grains that have ended by `sample` of the chunk to the back, and returns the
    /// index of the first of them.
    pub fn set_apart_those_ended_by(&mut self, sample: u32) -> usize {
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
        if pair.iter().any(Grain::has_detail) {
            grown::<M, _>(&mut self.details, late + 1, Detail::NONE).swap(early, late);
        }
        let width = self.widths.total();
        (0..width)
            .for_each(|number| self.numbers.swap(early * width + number, late * width + number));
    }

    /// Runs the rest of every window `ratio` times as slowly, except where it is fading out.
    pub fn slow_down(&mut self, ratio: f64) {
        for (index, grain) in self.grains.iter_mut().enumerate() {
            if !grain.has_detail() || self.details[index].fade == 0 {
                grain.slow_down(ratio);
            }
        }
    }
}

#[inline(always)]
fn grown<M: Memory, T: Copy>(list: &mut M::List<T>, length: usize, filler: T) -> &mut [T] {
    if list.len() < length {
        M::resize(list, length, filler);
    }
    list
}
