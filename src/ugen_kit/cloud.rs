//! A pool of grains in real-time memory, and its mixing into a unit's outputs.
//!
//! For each chunk a UGen clears the outputs, adds the grains that start, and plays.

use std::{array, cell::Cell, ops::Range};

use fearless_simd::Simd;

use super::{
    arg::{Arg, Fault},
    buffers::warn_missing,
    output::make_finite,
};
use crate::{
    dsp::{
        base::{CHUNK, Chunk, LANES, Span, all_finite, inline_if_whole, simd_level},
        grain::{
            CoefficientCounts, ExtraState, Grain, GrainPool, Memory, MissingBuffers, Plan,
            RenderContext, Shape, Voice,
        },
        read::Source,
        space::Outputs,
    },
    host::{Log, OutOfMemory, Rows, RtVec, Unit, Wires},
};

/// With no more than these, a unit of many outputs checks only those that the grains went to.
const FEW_GRAINS: usize = 3;

pub type RtPool<V> = GrainPool<V, RtMemory>;

pub struct RtMemory;

impl Memory for RtMemory {
    type List<T: Copy> = RtVec<T>;

    #[inline]
    fn resize<T: Copy>(list: &mut RtVec<T>, length: usize, filler: T) {
        list.resize(length, filler);
    }

    #[inline]
    fn push<T: Copy>(list: &mut RtVec<T>, item: T) {
        list.push(item);
    }

    #[inline]
    fn truncate<T: Copy>(list: &mut RtVec<T>, length: usize) {
        list.truncate(length);
    }
}

impl Outputs for Rows<'_> {
    #[inline(always)]
    fn row(&self, output: usize, span: Span) -> &[Cell<[f32; LANES]>] {
        &self.whole(output)[span.vectors()]
    }
}

/// The features that a cloud's grains may use. It takes memory for no others.
#[derive(Clone, Copy)]
pub struct Capacity {
    pub grains: usize,
    pub outputs: usize,
    /// Any window but Hann's.
    pub shapes: bool,
    /// A head, or any of a plan but its onset, length, timing, voice, shape and route.
    pub extras: bool,
    pub coefficient_counts: CoefficientCounts,
}

impl Capacity {
    pub fn plain(grains: usize, outputs: usize) -> Self {
        Self {
            grains,
            outputs,
            shapes: false,
            extras: false,
            coefficient_counts: CoefficientCounts::new(0, 0),
        }
    }

    /// For grains of any kind, with no outputs. The counts are as for [`CoefficientCounts::new`].
    pub fn full(grains: usize, spread: usize, filtered: usize) -> Self {
        let coefficient_counts = CoefficientCounts::new(spread, filtered);
        Self { grains, outputs: 0, shapes: true, extras: true, coefficient_counts }
    }

    pub fn pool<V: Voice>(self, unit: &Unit) -> Result<RtPool<V>, OutOfMemory> {
        let Self { grains, shapes, extras, coefficient_counts, .. } = self;
        let (shapes, extras) = (usize::from(shapes) * grains, usize::from(extras) * grains);
        let coefficients = grains.saturating_mul(coefficient_counts.total());
        let make = || {
            Ok(GrainPool {
                grains: unit.reserve(grains)?,
                shapes: unit.reserve(shapes)?,
                extras: unit.reserve(extras)?,
                coefficients: unit.reserve(coefficients)?,
                coefficient_counts,
            })
        };
        // The message gives the size of the whole, whichever part did not fit.
        make().map_err(|OutOfMemory { .. }| {
            let lists = grains * size_of::<Grain<V>>()
                + shapes * size_of::<Shape>()
                + extras * size_of::<ExtraState>();
            let samples = coefficients.saturating_add(self.outputs * CHUNK);
            OutOfMemory { bytes: samples.saturating_mul(size_of::<f32>()).saturating_add(lists) }
        })
    }
}

/// The arguments that warnings name when a sound or a window is missing or not finite.
pub struct SourceArgs {
    pub sound: Arg,
    pub window: Arg,
}

pub struct Cloud<V: Voice> {
    pub pool: RtPool<V>,
    wires: Wires,
    source_args: &'static SourceArgs,
}

impl<V: Voice> Cloud<V> {
    pub fn new(
        unit: &Unit,
        capacity: Capacity,
        source_args: &'static SourceArgs,
    ) -> Result<Self, OutOfMemory> {
        let pool = capacity.pool(unit)?;
        Ok(Self { pool, wires: Wires::new(unit, capacity.outputs, CHUNK)?, source_args })
    }

    /// Moves the grains to a larger pool.
    #[cold]
    pub fn grow(&mut self, unit: &Unit, capacity: Capacity) -> Result<(), OutOfMemory> {
        let old = std::mem::replace(&mut self.pool, capacity.pool(unit)?);
        self.pool.copy_from(&old);
        Ok(())
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.pool.grains.is_empty()
    }

    #[inline]
    pub fn room(&self) -> usize {
        self.pool.grains.capacity() - self.pool.grains.len()
    }

    /// Begins a chunk.
    #[inline(always)]
    pub fn clear(&mut self, unit: &mut Unit, range: Range<usize>) {
        silence(self.wires.open(unit, range).0);
    }

    /// Plays a whole chunk in which no grain starts. `get_context` gives one with no head and a steady
    /// bend, and is a function so that a few grains can do without it in memory.
    #[inline(always)]
    pub fn play_without_onsets<'a, S: Simd>(
        &mut self,
        simd: S,
        unit: &mut Unit,
        range: Range<usize>,
        get_context: impl Fn() -> RenderContext<'a>,
    ) {
        let (rows, buffers) = self.wires.open(unit, range.clone());
        silence(rows);
        let grains = self.pool.grains.len();
        let played = self.pool.play_leading_plain(simd, &get_context(), &buffers, rows);
        if played < self.pool.grains.len() {
            let context = &get_context();
            return inline_if_whole(
                simd,
                range.len(),
                #[inline(always)]
                move || {
                    self.render(unit, range.clone(), context, played);
                    self.finish(unit, range);
                },
            );
        }
        let mut sums = Sums::default();
        if rows.count() > 2 && grains <= FEW_GRAINS && played == grains {
            for grain in self.pool.grains.iter() {
                let [first, second] = grain.outputs(get_context().channels);
                sums.add(rows.whole(first));
                sums.add(rows.whole(second));
            }
        } else {
            rows.for_each(
                #[inline(always)]
                |row| sums.add(row),
            );
        }
        self.flush(unit, range, sums);
    }

    /// Returns the gains of a spread route, to fill in. There must be room.
    #[inline(always)]
    pub fn add(&mut self, context: &RenderContext, plan: &Plan<V>) -> &mut [f32] {
        self.pool.add(plan, context.bend_at(plan.onset.sample))
    }

    /// Plays out the grains that end by `sample` of the chunk, so that their places are free.
    #[cold]
    pub fn make_room(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        sample: u32,
    ) {
        let first = self.pool.partition_ended_by(sample);
        self.render(unit, range, context, first);
    }

    /// Ends a chunk of grains that read the server's buffers, or none.
    #[inline(always)]
    pub fn play(&mut self, unit: &mut Unit, range: Range<usize>, context: &RenderContext) {
        self.render(unit, range.clone(), context, 0);
        self.finish(unit, range);
    }

    /// Ends a chunk of grains that all read `line`, with a steady bend.
    #[inline(always)]
    pub fn play_line<S: Simd>(
        &mut self,
        simd: S,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        line: &Source,
    ) {
        let (rows, _) = self.wires.open(unit, range.clone());
        let played = if context.head.is_none() {
            self.pool.play_leading_plain(simd, context, line, rows)
        } else {
            0
        };
        if played < self.pool.grains.len() {
            self.pool.render(simd_level(), played, context, line, rows);
        }
        self.finish(unit, range);
    }

    /// What has been played in this chunk.
    pub fn rows<'a>(&'a mut self, unit: &'a mut Unit, range: Range<usize>) -> Rows<'a> {
        self.wires.open(unit, range).0
    }

    /// Scales a chunk that has been played, by a gain that goes from one value to the next chunk's.
    pub fn apply_gain(&mut self, unit: &mut Unit, range: Range<usize>, [from, to]: [f32; 2]) {
        let step = (to - from) / range.len() as f32;
        let gains = Chunk(array::from_fn(|sample| from + step * sample as i32 as f32));
        for row in self.rows(unit, range.clone()).all() {
            for (cell, gains) in row.iter().zip(gains.vectors(CHUNK)) {
                let lanes = cell.get();
                cell.set(array::from_fn(|lane| lanes[lane] * gains[lane]));
            }
        }
        self.finish(unit, range);
    }

    /// What has been played to an output in this chunk.
    #[inline(always)]
    pub fn played(&mut self, unit: &mut Unit, range: Range<usize>, output: usize) -> Chunk {
        let (mut chunk, row) = (Chunk::default(), self.wires.open(unit, range).0.whole(output));
        chunk.vectors_mut(CHUNK).iter_mut().zip(row).for_each(|(lanes, cell)| *lanes = cell.get());
        chunk
    }

    #[inline(always)]
    fn render(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        first: usize,
    ) {
        let (rows, buffers) = self.wires.open(unit, range);
        let missing = self.pool.render(simd_level(), first, context, &buffers, rows);
        if missing.sound.is_some() || missing.window.is_some() {
            self.warn_of_missing(unit.log(), missing);
        }
    }

    #[cold]
    fn warn_of_missing(&self, log: &Log, MissingBuffers { sound, window }: MissingBuffers) {
        for (arg, lost) in [(self.source_args.sound, sound), (self.source_args.window, window)] {
            if let Some(number) = lost {
                warn_missing(log, arg, number as f32);
            }
        }
    }

    #[inline(always)]
    fn finish(&mut self, unit: &mut Unit, range: Range<usize>) {
        let (rows, _) = self.wires.open(unit, range.clone());
        let mut sums = Sums::default();
        rows.for_each(
            #[inline(always)]
            |row| sums.add(row),
        );
        self.flush(unit, range, sums);
    }

    #[inline(always)]
    fn flush(&mut self, unit: &mut Unit, range: Range<usize>, sums: Sums) {
        if !all_finite(&sums.0) {
            self.make_rows_finite(unit, range.clone());
        }
        self.wires.flush(unit, range);
    }

    #[cold]
    fn make_rows_finite(&mut self, unit: &mut Unit, range: Range<usize>) {
        let (log, count, (rows, _)) = (unit.log(), range.len(), self.wires.open(unit, range));
        for (first, cell) in rows.all().flat_map(|row| (0..count).step_by(LANES).zip(row)) {
            let mut lanes = cell.get();
            make_finite(log, &self.source_args.sound, &mut lanes[..LANES.min(count - first)]);
            cell.set(lanes);
        }
    }
}

#[inline(always)]
fn silence(rows: Rows) {
    let silence = |row: &[Cell<_>]| row.iter().for_each(|lanes| lanes.set([0.0; LANES]));
    rows.for_each(
        // Of a fixed length, this is a few stores and not a call.
        #[inline(always)]
        |row| match row.len() {
            1 => silence(&row[..1]),
            2 => silence(&row[..2]),
            4 => silence(&row[..4]),
            8 => silence(&row[..8]),
            _ => silence(row),
        },
    );
}

/// Sums of rows. They are finite only if every sample is, which saves testing each.
#[derive(Default)]
struct Sums([f32; LANES]);

impl Sums {
    #[inline(always)]
    fn add(&mut self, row: &[Cell<[f32; LANES]>]) {
        #[inline(always)]
        fn sum(mut sums: [f32; LANES], lanes: [f32; LANES]) -> [f32; LANES] {
            sums.iter_mut().zip(lanes).for_each(|(sum, sample)| *sum += sample);
            sums
        }
        // Each row by itself, so that none waits for the one before.
        self.0 = sum(self.0, row.iter().map(Cell::get).fold([-0.0; LANES], sum));
    }
}

pub fn sum_of_squares(row: &[Cell<[f32; LANES]>]) -> f32 {
    let mut sums = [0.0; LANES];
    for lanes in row {
        sums.iter_mut().zip(lanes.get()).for_each(|(sum, sample)| *sum += sample * sample);
    }
    sums.iter().sum()
}

/// `maxGrains`.
pub const fn max_grains(input: u8) -> Arg {
    Arg::new(input, "maxGrains", 512.0).within(1.0, 65536.0)
}

#[cold]
pub fn warn_of_too_many(log: &Log, max_grains: &Arg, limit: usize) {
    let message = format_args!(
        "({limit}) are sounding, so new grains are dropped. Raise maxGrains, or play fewer or \
         shorter grains."
    );
    max_grains.warn(log, Fault::Other, message);
}
