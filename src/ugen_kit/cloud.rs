//! A swarm of grains in real-time memory, and its way to a unit's outputs.
//!
//! For each chunk a UGen clears the outputs, adds the grains that start, and plays.

use std::{cell::Cell, ops::Range};

use fearless_simd::Simd;

use super::{
    arg::{Arg, Fault},
    buffers::warn_missing,
    output::make_finite,
};
use crate::{
    dsp::{
        base::{CHUNK, Chunk, LANES, Span, all_finite, simd_level},
        grain::{Detail, Grain, Losses, Memory, Plan, Scene, Shape, Swarm, Voice, Widths},
        read::Source,
        space::Outputs,
    },
    host::{Log, OutOfMemory, Rows, RtVec, Unit, Wires},
};

pub struct Pool;

impl Memory for Pool {
    type List<T: Copy> = RtVec<T>;

    #[inline(always)]
    fn resize<T: Copy>(list: &mut RtVec<T>, length: usize, filler: T) {
        list.resize(length, filler);
    }

    #[inline(always)]
    fn push<T: Copy>(list: &mut RtVec<T>, item: T) {
        list.push(item);
    }

    #[inline(always)]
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

/// What a cloud's grains may ever need. It takes memory for no more.
#[derive(Clone, Copy)]
pub struct Needs {
    pub grains: usize,
    pub outputs: usize,
    /// Any window but Hann's.
    pub shapes: bool,
    /// A head, or any of a plan but its onset, length, timing, voice, shape and route.
    pub details: bool,
    pub widths: Widths,
}

impl Needs {
    pub fn plain(grains: usize, outputs: usize) -> Self {
        Self { grains, outputs, shapes: false, details: false, widths: Widths::new(0, 0) }
    }
}

/// The arguments that are named when a sound or a window is at fault.
pub struct Blame {
    pub sound: Arg,
    pub window: Arg,
}

pub struct Cloud<V: Voice> {
    pub swarm: Swarm<V, Pool>,
    wires: Wires,
    blame: &'static Blame,
}

impl<V: Voice> Cloud<V> {
    pub fn new(unit: &Unit, needs: Needs, blame: &'static Blame) -> Result<Self, OutOfMemory> {
        let Needs { grains, outputs, shapes, details, widths } = needs;
        let (shapes, details) = (usize::from(shapes) * grains, usize::from(details) * grains);
        let numbers = grains.saturating_mul(widths.total());
        let make = || {
            let swarm = Swarm {
                grains: unit.reserve(grains)?,
                shapes: unit.reserve(shapes)?,
                details: unit.reserve(details)?,
                numbers: unit.reserve(numbers)?,
                widths,
            };
            Ok(Self { swarm, wires: Wires::new(unit, outputs, CHUNK)?, blame })
        };
        make().map_err(|OutOfMemory { .. }| {
            let lists = grains * size_of::<Grain<V>>()
                + shapes * size_of::<Shape>()
                + details * size_of::<Detail>();
            let samples = numbers.saturating_add(outputs * CHUNK);
            OutOfMemory { bytes: samples.saturating_mul(size_of::<f32>()).saturating_add(lists) }
        })
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.swarm.grains.is_empty()
    }

    #[inline(always)]
    pub fn room(&self) -> usize {
        self.swarm.grains.capacity() - self.swarm.grains.len()
    }

    /// Begins a chunk.
    #[inline(always)]
    pub fn clear(&mut self, unit: &mut Unit, range: Range<usize>) {
        silence(self.wires.open(unit, range).0);
    }

    /// Plays a whole chunk in which no grain starts. `scene` gives one with no head and no sweep,
    /// and is a function so that a few grains can do without it in memory.
    #[inline(always)]
    pub fn carry_on<'a, S: Simd>(
        &mut self,
        simd: S,
        unit: &mut Unit,
        range: Range<usize>,
        scene: impl Fn() -> Scene<'a>,
    ) {
        let (rows, buffers) = self.wires.open(unit, range.clone());
        silence(rows);
        let played = self.swarm.play_few(simd, &scene(), &buffers, rows);
        if played < self.swarm.grains.len() {
            self.render(unit, range.clone(), &scene(), played);
            return self.finish(unit, range);
        }
        let mut sums = Sums::default();
        if rows.count() <= 2 {
            rows.for_each(
                #[inline(always)]
                |row| sums.add(row),
            );
        } else {
            for [first, second] in self.swarm.plain_outputs(scene().channels) {
                sums.add(rows.whole(first));
                sums.add(rows.whole(second));
            }
        }
        self.deliver(unit, range, sums);
    }

    /// Returns the gains of a spread route, to fill in. There must be room.
    #[inline(always)]
    pub fn add(&mut self, scene: &Scene, plan: &Plan<V>) -> &mut [f32] {
        self.swarm.add(plan, scene.bend_at(plan.onset.sample))
    }

    /// Plays out the grains that end by `sample` of the chunk, so that their places are free.
    #[cold]
    pub fn make_room(&mut self, unit: &mut Unit, range: Range<usize>, scene: &Scene, sample: u32) {
        let first = self.swarm.set_apart_those_ended_by(sample);
        self.render(unit, range, scene, first);
    }

    /// Ends a chunk of grains that read the server's buffers, or none.
    #[inline(always)]
    pub fn play(&mut self, unit: &mut Unit, range: Range<usize>, scene: &Scene) {
        self.render(unit, range.clone(), scene, 0);
        self.finish(unit, range);
    }

    /// Ends a chunk of grains that all read `line`, with no sweep.
    #[inline(always)]
    pub fn play_line<S: Simd>(
        &mut self,
        simd: S,
        unit: &mut Unit,
        range: Range<usize>,
        scene: &Scene,
        line: &Source,
    ) {
        let (rows, _) = self.wires.open(unit, range.clone());
        let played =
            if scene.head.is_none() { self.swarm.play_few(simd, scene, line, rows) } else { 0 };
        if played < self.swarm.grains.len() {
            self.swarm.render(simd_level(), played, scene, line, rows);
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
    fn render(&mut self, unit: &mut Unit, range: Range<usize>, scene: &Scene, first: usize) {
        let (rows, buffers) = self.wires.open(unit, range);
        let losses = self.swarm.render(simd_level(), first, scene, &buffers, rows);
        if losses.sound.is_some() || losses.window.is_some() {
            self.warn_of(unit.log(), losses);
        }
    }

    #[cold]
    fn warn_of(&self, log: &Log, Losses { sound, window }: Losses) {
        for (arg, lost) in [(self.blame.sound, sound), (self.blame.window, window)] {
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
        self.deliver(unit, range, sums);
    }

    #[inline(always)]
    fn deliver(&mut self, unit: &mut Unit, range: Range<usize>, sums: Sums) {
        if !all_finite(&sums.0) {
            self.make_rows_finite(unit, range.clone());
        }
        self.wires.deliver(unit, range);
    }

    #[cold]
    fn make_rows_finite(&mut self, unit: &mut Unit, range: Range<usize>) {
        let (log, count, (rows, _)) = (unit.log(), range.len(), self.wires.open(unit, range));
        for (first, cell) in rows.all().flat_map(|row| (0..count).step_by(LANES).zip(row)) {
            let mut lanes = cell.get();
            make_finite(log, &self.blame.sound, &mut lanes[..LANES.min(count - first)]);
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

/// Of rows, which are finite only if all their terms are.
#[derive(Default)]
struct Sums([f32; LANES]);

impl Sums {
    #[inline(always)]
    fn add(&mut self, row: &[Cell<[f32; LANES]>]) {
        for lanes in row {
            self.0.iter_mut().zip(lanes.get()).for_each(|(sum, sample)| *sum += sample);
        }
    }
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
