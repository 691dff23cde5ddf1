//! Finds the attacks that lie ahead of playback.
//!
//! An attack is 2.7 ms that have far more energy, in the sound or in its first or second
//! difference, than any in the 35 ms before. Comparing with the greatest energy and not the mean
//! keeps the pulses of a low voice or a sawtooth from counting.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::{
    material::{Direction, Material},
    segment::DirectedPlace,
    sizes::Sizes,
};
use crate::dsp::base::{LANES, simd_level};

/// A cell lasts 1.3 ms, and energies are summed over two of them.
const NOMINAL_CELL: usize = 64;
const LONGEST_CELL: usize = 4 * NOMINAL_CELL;
/// Cells are fetched together, up to this many frames.
const BATCH: usize = 512;
/// With the latest, they hold a cycle of a piano's lowest note.
const REMEMBERED: usize = 26;
/// The latest energies, in which the attack may already be rising, are not compared with.
const RISING: usize = 3;
/// Of energy, for the sound and its two differences.
const RISES: [f32; 3] = [4.0, 2.5, 2.5];
/// Decibels of rise.
const SOFT_AND_SHARP: [f32; 2] = [15.0, 35.0];
/// Of energy, for one channel to have a part in an attack.
const CHANNEL_RISE: f32 = 1.5;
/// Mean squares below this, 80 dB down, count as silence.
const FLOOR: f32 = 1e-8;
/// Cells within which a second attack is part of the first, unless it is far stronger.
const LEAST_GAP: i64 = 30;
const MOST_AHEAD: usize = 16;
const ENVELOPE: usize = 128;
/// Steps of the envelope that hold the peak of any note's cycle.
const CYCLE: usize = 10;
/// The energy before an attack is averaged over this many runs, of this many steps: 40 ms.
const HELD_RUNS: usize = 4;
const HELD_RUN: usize = 15;
/// The sound is held if its last run has this share of the loudest's energy.
const HELD_SHARE: f32 = 0.6;
/// The attack counts as a run with this share of its energy, since a loud one hides a splice.
const ATTACK_SHARE: f32 = 0.25;
/// An attack this near to the start of playback or of a lap is taken to be there.
const NOMINAL_START_TOLERANCE: usize = 144;

type Energies = [f32; 3];

#[derive(Clone, Copy, Default)]
pub struct Onset {
    pub place: f64,
    /// The greatest in its first 10 ms, of the sound and its differences together.
    pub energy: f32,
    /// 0 to 1: how far it stands out from what came before it, and so how plain an echo would be.
    pub sharpness: f32,
    /// A bit for each channel in which it is heard, by its number modulo 32.
    pub channels: u32,
    /// A note or a chord sounds on under it.
    pub is_over_held_sound: bool,
}

impl Onset {
    /// The start or the end of playback.
    pub fn edge(place: f64) -> Self {
        Self { place, energy: 0.0, sharpness: 1.0, channels: u32::MAX, is_over_held_sound: false }
    }
}

/// The greatest energy from each of some evenly spaced places on.
#[derive(Clone, Copy)]
pub struct Decay {
    first: f64,
    step: f64,
    energies: [f32; 24],
}

impl Decay {
    pub const NONE: Self = Self { first: 0.0, step: 1.0, energies: [1.0; 24] };

    /// The factor by which the amplitude has fallen at `place`.
    pub fn fall(&self, place: f64) -> f32 {
        let index = (((place - self.first) / self.step) as usize).min(self.energies.len() - 1);
        (self.energies[0] / self.energies[index]).sqrt()
    }
}

pub struct Onsets {
    cell: usize,
    pub start_tolerance: i64,
    /// The first place that has not been looked at.
    pub scanned: i64,
    last_cell: Energies,
    /// For each kind of energy, a ring of its latest values.
    history: [[f32; REMEMBERED.next_multiple_of(LANES)]; 3],
    rising: [Energies; RISING],
    cells_seen: usize,
    /// A ring of the sound's energy in each two cells.
    envelope: [f32; ENVELOPE],
    /// The latest attack's place, and its greatest energies.
    latest: Option<(i64, Energies)>,
    /// The greatest in the time before it.
    background: Energies,
    ahead: [Onset; MOST_AHEAD],
    count: usize,
}

impl Onsets {
    /// Attacks are found from `place` on.
    pub fn new(sizes: &Sizes, place: i64) -> Self {
        let cell = sizes.frames(NOMINAL_CELL);
        Self {
            cell,
            start_tolerance: sizes.frames(NOMINAL_START_TOLERANCE) as i64,
            scanned: place - ((REMEMBERED + RISING) * cell) as i64,
            last_cell: [0.0; 3],
            history: [[0.0; _]; 3],
            rising: [[0.0; 3]; RISING],
            cells_seen: 0,
            envelope: [0.0; ENVELOPE],
            latest: None,
            background: [0.0; 3],
            ahead: [Onset::default(); MOST_AHEAD],
            count: 0,
        }
    }

    /// In order.
    pub fn ahead(&self) -> &[Onset] {
        &self.ahead[..self.count]
    }

    pub fn drop_first(&mut self) {
        self.ahead.copy_within(1.., 0);
        self.count -= 1;
    }

    /// How the sound dies away from `place` on, as far as it is known before `end`.
    pub fn decay(&self, place: f64, end: Option<f64>) -> Decay {
        let (step, known) = (2.0 * self.cell as f64, self.cells_seen / 2);
        let origin = (self.scanned - (self.cells_seen * self.cell) as i64) as f64;
        let index = |place: f64| (((place - origin) / step) as usize).min(known);
        let first = index(place).max((known + 1).saturating_sub(ENVELOPE));
        let mut decay = Decay { first: origin + first as f64 * step, step, ..Decay::NONE };
        let last = end.map_or(known, index).min(first + decay.energies.len() + CYCLE);
        let mut greatest = FLOOR;
        for index in (first..last).rev() {
            greatest = greatest.max(self.envelope[index % ENVELOPE]);
            if index + CYCLE == last {
                decay.energies.fill(greatest);
            } else if index + CYCLE < last {
                decay.energies[index - first] = greatest;
            }
        }
        decay
    }

    /// Looks at the whole cells before `end`.
    #[inline(always)]
    pub fn scan<S: Simd>(&mut self, simd: S, material: &Material, direction: Direction, end: i64) {
        while self.scanned + self.cell as i64 <= end {
            let cells = ((end - self.scanned) as usize).min(BATCH) / self.cell;
            let mut energies = [[0.0; 3]; BATCH / LANES];
            for channel in 0..material.channels {
                let first = DirectedPlace { direction, place: self.scanned as f64 };
                self.measure(material, channel, first, &mut energies[..cells]);
            }
            for &cell in &energies[..cells] {
                self.scanned += self.cell as i64;
                self.detect(simd, material, direction, cell);
            }
        }
    }

    /// Adds a channel's energies to those of a run of cells.
    #[inline(never)]
    fn measure(
        &self,
        material: &Material,
        channel: usize,
        first: DirectedPlace,
        cells: &mut [Energies],
    ) {
        let (mut frames, mut place) = ([0.0; LANES + BATCH], first.place as i64 - LANES as i64);
        for cells in cells.chunks_mut(BATCH / self.cell) {
            let frames = &mut frames[..LANES + cells.len() * self.cell];
            material.fetch(channel, first.direction, place, frames);
            place += (cells.len() * self.cell) as i64;
            dispatch!(simd_level(), simd => for (index, sums) in cells.iter_mut().enumerate() {
                add_energies(simd, &frames[index * self.cell..][..LANES + self.cell], sums);
            });
        }
    }

    #[inline(always)]
    fn detect<S: Simd>(
        &mut self,
        simd: S,
        material: &Material,
        direction: Direction,
        cell: Energies,
    ) {
        let energy: Energies = std::array::from_fn(|kind| cell[kind] + self.last_cell[kind]);
        let floor = FLOOR * (2 * self.cell) as f32;
        let (mut risen, mut background) = (None, [0.0; 3]);
        for (kind, history) in self.history.iter_mut().enumerate() {
            history[self.cells_seen % REMEMBERED] = self.rising[self.cells_seen % RISING][kind];
            let mut loudest = f32x8::splat(simd, floor);
            for lanes in history.as_chunks().0 {
                loudest = loudest.max(f32x8::load_array_ref(simd, lanes));
            }
            background[kind] = loudest.reduce_max();
            if energy[kind] > RISES[kind] * background[kind] {
                risen = Some(kind);
            }
        }
        (self.last_cell, self.rising[self.cells_seen % RISING]) = (cell, energy);
        self.envelope[self.cells_seen / 2 % ENVELOPE] = energy[0];
        self.cells_seen += 1;
        if self.cells_seen > REMEMBERED + RISING {
            self.record(material, direction, [energy, background], risen);
        }
    }

    fn record(
        &mut self,
        material: &Material,
        direction: Direction,
        [energy, background]: [Energies; 2],
        risen: Option<usize>,
    ) {
        let cell = self.cell as i64;
        let mut replaced = None;
        if let Some((place, strongest)) = &mut self.latest {
            let cells = (self.scanned - *place) / cell;
            if cells < 8 {
                *strongest = std::array::from_fn(|kind| strongest[kind].max(energy[kind]));
                let last = self.ahead[..self.count].last_mut();
                if let Some(onset) = last.filter(|onset| onset.place == *place as f64) {
                    onset.energy = strongest.iter().sum();
                    onset.sharpness = sharpness(*strongest, self.background);
                }
                return;
            }
            if cells < LEAST_GAP {
                if energy[1] < 4.0 * strongest[1] {
                    return;
                }
                replaced = Some(*place as f64);
            }
        }
        let Some(kind) = risen else { return };
        let place = self.locate_attack(material, direction, kind);
        let lap = material.nearest_lap(direction, place);
        let lap = lap.filter(|lap| (place - lap).abs() <= self.start_tolerance);
        let place = lap.unwrap_or(place);
        let last = self.ahead().last().map(|onset| onset.place);
        self.count -= usize::from(last.is_some() && last == replaced);
        (self.latest, self.background) = (Some((place, energy)), background);
        if self.count < MOST_AHEAD {
            self.ahead[self.count] = Onset {
                place: place as f64,
                energy: energy.iter().sum(),
                sharpness: sharpness(energy, background),
                channels: self.channels_risen(material, direction),
                // A loop's downbeat keeps its time, whatever lies under it.
                is_over_held_sound: lap.is_none() && self.is_held(energy[0]),
            };
            self.count += 1;
        }
    }

    /// Whether the sound has kept its level up to an attack of this energy, which does not hide it.
    fn is_held(&self, attack: f32) -> bool {
        let Some(first) = (self.cells_seen / 2).checked_sub(RISING + HELD_RUNS * HELD_RUN) else {
            return false;
        };
        let means: [f32; HELD_RUNS] = std::array::from_fn(|run| {
            let steps = (first + run * HELD_RUN..).take(HELD_RUN);
            steps.map(|step| self.envelope[step % ENVELOPE]).sum::<f32>() / HELD_RUN as f32
        });
        let loudest = means.into_iter().fold(ATTACK_SHARE * attack, f32::max);
        means[HELD_RUNS - 1] > HELD_SHARE * loudest
    }

    /// Those whose latest cells are louder than any of their own before, or else all of them.
    #[cold]
    fn channels_risen(&self, material: &Material, direction: Direction) -> u32 {
        const CELLS: usize = REMEMBERED + RISING;
        let first =
            DirectedPlace { direction, place: (self.scanned - (CELLS * self.cell) as i64) as f64 };
        let has_risen = |&channel: &usize| {
            let mut cells = [[0.0; 3]; CELLS];
            self.measure(material, channel, first, &mut cells);
            (0..3).any(|kind| {
                let energy = |cell: usize| cells[cell - 1][kind] + cells[cell][kind];
                energy(CELLS - 1) > CHANNEL_RISE * (1..REMEMBERED).map(energy).fold(FLOOR, f32::max)
            })
        };
        let channels = (0..material.channels).filter(|_| material.channels > 1).filter(has_risen);
        channels.map(|channel| 1 << (channel % 32)).reduce(|a, b| a | b).unwrap_or(u32::MAX)
    }

    /// The frame of the latest cells that best parts a quiet run from a loud one.
    #[cold]
    fn locate_attack(&self, material: &Material, direction: Direction, kind: usize) -> i64 {
        let (mut frames, mut powers) = ([0.0; 3 * LONGEST_CELL + 2], [0.0; 3 * LONGEST_CELL]);
        let (length, first) = (3 * self.cell, self.scanned - 3 * self.cell as i64);
        let (frames, powers) = (&mut frames[..length + 2], &mut powers[..length]);
        let [a, b] = [[0.0, 0.0], [0.0, -1.0], [1.0, -2.0]][kind];
        for channel in 0..material.channels {
            material.fetch(channel, direction, first - 2, frames);
            for (index, power) in powers.iter_mut().enumerate() {
                *power += (a * frames[index] + b * frames[index + 1] + frames[index + 2]).powi(2);
            }
        }
        let level = 0.5 * powers.iter().sum::<f32>() / length as f32;
        let (mut shortfall, mut greatest, mut best) = (0.0, 0.0, 0);
        for (index, power) in powers.iter().enumerate() {
            shortfall += level - power;
            if shortfall > greatest {
                (greatest, best) = (shortfall, index + 1);
            }
        }
        first + best as i64
    }
}

fn sharpness(attack: Energies, background: Energies) -> f32 {
    let rise = (0..3).map(|kind| attack[kind] / background[kind]).fold(1.0, f32::max);
    let [soft, sharp] = SOFT_AND_SHARP;
    ((10.0 * rise.log10() - soft) / (sharp - soft)).clamp(0.0, 1.0)
}

/// `frames` begins a vector before the cell.
#[inline(always)]
fn add_energies<S: Simd>(simd: S, frames: &[f32], sums: &mut Energies) {
    let mut squares = [f32x8::splat(simd, 0.0); 3];
    for run in frames[LANES - 2..].windows(LANES + 2).step_by(LANES) {
        let oldest = f32x8::from_slice(simd, &run[..LANES]);
        let older = f32x8::from_slice(simd, &run[1..=LANES]);
        let now = f32x8::from_slice(simd, &run[2..]);
        let slope = now - older;
        for (square, value) in squares.iter_mut().zip([now, slope, slope - (older - oldest)]) {
            *square = value.mul_add(value, *square);
        }
    }
    for (sum, square) in sums.iter_mut().zip(squares) {
        *sum += square.reduce_sum();
    }
}
