//! Finds the attacks that lie ahead of playback.
//!
//! An attack is 2.7 ms that have far more energy, in the sound or in its first or second
//! difference, than any in the 30 ms before. Comparing with the greatest energy and not the mean
//! keeps the pulses of a low voice or a sawtooth from counting.

use fearless_simd::{f32x8, prelude::*};

use super::{
    material::{Direction, Material},
    sizes::Sizes,
};
use crate::dsp::base::LANES;

/// A cell lasts 1.3 ms, and energies are summed over two of them.
const NOMINAL_CELL: usize = 64;
const LONGEST_CELL: usize = 4 * NOMINAL_CELL;
/// Cells are fetched together, up to this many frames.
const BATCH: usize = 512;
const REMEMBERED: usize = 24;
/// The latest energies, in which the attack may already be rising, are not compared with.
const RISING: usize = 3;
/// Of energy, for the sound and its two differences.
const RISES: [f32; 3] = [4.0, 2.5, 2.5];
/// Mean squares below this, 80 dB down, count as silence.
const FLOOR: f32 = 1e-8;
/// Cells within which a second attack is part of the first, unless it is far stronger.
const LEAST_GAP: i64 = 30;
const MOST_AHEAD: usize = 16;
/// An attack this near to the start of playback or of a lap is taken to be there.
const NOMINAL_START_TOLERANCE: usize = 144;

type Energies = [f32; 3];

#[derive(Clone, Copy, Default)]
pub struct Onset {
    pub place: f64,
    /// The greatest in its first 10 ms, of the sound and its differences together.
    pub energy: f32,
}

pub struct Onsets {
    cell: usize,
    pub start_tolerance: i64,
    /// The first place that has not been looked at.
    pub scanned: i64,
    last_cell: Energies,
    /// For each kind of energy, a ring of its latest values.
    history: [[f32; REMEMBERED]; 3],
    rising: [Energies; RISING],
    cells_seen: usize,
    /// The latest attack's place, and its greatest energies.
    latest: Option<(i64, Energies)>,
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
            history: [[0.0; REMEMBERED]; 3],
            rising: [[0.0; 3]; RISING],
            cells_seen: 0,
            latest: None,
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

    /// Looks at the whole cells before `end`.
    #[inline(always)]
    pub fn scan<S: Simd>(&mut self, simd: S, material: &Material, direction: Direction, end: i64) {
        let mut frames = [0.0; LANES + BATCH];
        while self.scanned + self.cell as i64 <= end {
            let cells = ((end - self.scanned) as usize).min(BATCH) / self.cell;
            let mut energies = [[0.0; 3]; BATCH / LANES];
            let frames = &mut frames[..LANES + cells * self.cell];
            for channel in 0..material.channels {
                material.fetch(channel, direction, self.scanned - LANES as i64, frames);
                for (index, sums) in energies[..cells].iter_mut().enumerate() {
                    add_energies(simd, &frames[index * self.cell..][..LANES + self.cell], sums);
                }
            }
            for &cell in &energies[..cells] {
                self.scanned += self.cell as i64;
                self.detect(simd, material, direction, cell);
            }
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
        let mut risen = None;
        for (kind, history) in self.history.iter_mut().enumerate() {
            history[self.cells_seen % REMEMBERED] = self.rising[self.cells_seen % RISING][kind];
            let mut loudest = f32x8::splat(simd, floor);
            for lanes in history.as_chunks().0 {
                loudest = loudest.max(f32x8::load_array_ref(simd, lanes));
            }
            if energy[kind] > RISES[kind] * loudest.reduce_max() {
                risen = Some(kind);
            }
        }
        (self.last_cell, self.rising[self.cells_seen % RISING]) = (cell, energy);
        self.cells_seen += 1;
        if self.cells_seen > REMEMBERED + RISING {
            self.record(material, direction, energy, risen);
        }
    }

    fn record(
        &mut self,
        material: &Material,
        direction: Direction,
        energy: Energies,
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
        let place = lap.filter(|lap| (place - lap).abs() <= self.start_tolerance).unwrap_or(place);
        let last = self.ahead().last().map(|onset| onset.place);
        self.count -= usize::from(last.is_some() && last == replaced);
        self.latest = Some((place, energy));
        if self.count < MOST_AHEAD {
            self.ahead[self.count] = Onset { place: place as f64, energy: energy.iter().sum() };
            self.count += 1;
        }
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
