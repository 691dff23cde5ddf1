//! A transform that would take too long for one block, factored into short steps as by Cooley and
//! Tukey.
//!
//! Frame `n` goes to row `n % rows`, and each row has a short transform. A transform down column
//! `j` then gives the bins `j + row * row_size`. A tile is the columns that one step works on.

use std::{cmp::Reverse, f32::consts::SQRT_2, sync::OnceLock};

use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex32;

use super::{
    fourier::Fourier,
    memory::{Allocator, Memory},
    sizes,
};
use crate::dsp::{
    base::{LANES, load_at, store_at, transpose},
    fourier::{Bins, ColumnTransform, StoredBins, root_of_unity},
};

/// Bins of a row in a tile. Before the row's transform, each holds two frames.
pub const TILE: usize = 32;
/// In vectors. The last tile has one more, for the rows' Nyquist frequency.
const WIDEST_TILE: usize = TILE / LANES + 1;
const ROWS: [usize; 10] = [8, 16, 24, 32, 40, 48, 64, 80, 96, 128];
const LONGEST_ROW: usize = 2560;

pub fn prepare() -> &'static [ColumnTransform] {
    static TRANSFORMS: OnceLock<[ColumnTransform; ROWS.len()]> = OnceLock::new();
    TRANSFORMS.get_or_init(|| ROWS.map(ColumnTransform::new))
}

pub struct LongTransform<M: Memory> {
    fourier: Fourier<M>,
    columns: &'static ColumnTransform,
    /// For each row, its frames or its spectrum.
    grid: M::Row<f32>,
    /// A tile's columns on their way to bins, and then on their way back.
    tile: M::Row<StoredBins>,
    /// The twiddles of the second row in the first tile.
    twiddles: M::Row<StoredBins>,
}

impl<M: Memory> LongTransform<M> {
    /// The shortest that holds `frames`, which must be at most 327,680.
    pub fn new(allocator: &mut impl Allocator<M>, frames: usize) -> Self {
        let rows = sizes::prepare().iter().flat_map(|sizes| [&sizes.short, &sizes.long]);
        let (transform, columns) = rows
            .filter(|row| row.size <= LONGEST_ROW)
            .filter_map(|row| {
                Some((row, prepare().iter().find(|each| each.order.len() * row.size >= frames)?))
            })
            .min_by_key(|(row, columns)| (row.size * columns.order.len(), Reverse(row.size)))
            .expect("the longest holds it");
        let rows = columns.order.len();
        let mut twiddles: M::Row<StoredBins> = allocator.zeroed(WIDEST_TILE);
        for (first, twiddles) in (0..).step_by(LANES).zip(&mut *twiddles) {
            *twiddles =
                StoredBins::from_fn(|lane| root_of_unity(first + lane, rows * transform.size));
        }
        Self {
            fourier: Fourier::new(allocator, transform),
            columns,
            grid: allocator.zeroed(rows * 2 * transform.width()),
            tile: allocator.zeroed(2 * WIDEST_TILE * rows),
            twiddles,
        }
    }

    pub fn size(&self) -> usize {
        self.rows() * self.fourier.transform.size
    }

    pub fn rows(&self) -> usize {
        self.columns.order.len()
    }

    pub fn tiles(&self) -> usize {
        self.fourier.transform.size / (2 * TILE)
    }

    pub fn tile_frames(&self) -> usize {
        2 * TILE * self.rows()
    }

    fn row_length(&self) -> usize {
        2 * self.fourier.transform.width()
    }

    #[inline(always)]
    pub fn put_frames<S: Simd>(&mut self, simd: S, tile: usize, frames: &[f32]) {
        let (rows, length) = (self.rows(), self.row_length());
        let grid = &mut self.grid[2 * TILE * tile..];
        copy_transposed(simd, [2 * TILE, rows], (frames, rows), (grid, length));
    }

    #[inline(always)]
    pub fn take_frames<S: Simd>(&self, simd: S, tile: usize, frames: &mut [f32]) {
        let grid = (&self.grid[2 * TILE * tile..], self.row_length());
        copy_transposed(simd, [self.rows(), 2 * TILE], grid, (frames, self.rows()));
    }

    pub fn forward(&mut self, row: usize) {
        let (size, length) = (self.fourier.transform.size, self.row_length());
        let row = &mut self.grid[row * length..][..length];
        self.fourier.samples().copy_from_slice(&row[..size]);
        // The transform leaves the lanes past the Nyquist frequency as they are.
        row.chunks_exact_mut(length / 2).for_each(|parts| parts[size / 2..].fill(0.0));
        self.fourier.forward(row);
    }

    /// For bins whose phases have been made random.
    pub fn inverse(&mut self, row: usize) {
        let (size, length) = (self.fourier.transform.size, self.row_length());
        let row = &mut self.grid[row * length..][..length];
        // These two columns lose their imaginary parts, which hold half of their power.
        [0, size / 2].into_iter().for_each(|column| row[column] *= SQRT_2);
        self.fourier.inverse(row);
        row[..size].copy_from_slice(self.fourier.samples());
    }

    /// Finishes the transform in a tile's columns, and goes back. Between the two, `change` takes
    /// each run of neighbouring bins, with the number of its first.
    #[inline(always)]
    pub fn change_bins<S: Simd>(
        &mut self,
        simd: S,
        tile: usize,
        mut change: impl FnMut(usize, &mut [Bins<S>]),
    ) {
        let (rows, length, first) = (self.rows(), self.row_length(), tile * TILE);
        let vectors = WIDEST_TILE - usize::from(tile + 1 < self.tiles());
        let offset = Bins::splat(simd, root_of_unity(first, self.size()));
        let (there, back) = self.tile[..2 * vectors * rows].split_at_mut(vectors * rows);
        let (order, one) = (&self.columns.order, Bins::splat(simd, Complex32::ONE));

        for (vector, column) in there.chunks_exact_mut(rows).enumerate() {
            let (step, mut twiddle) = (Bins::read(simd, &self.twiddles[vector]).times(offset), one);
            for (row, stored) in self.grid.chunks_exact(length).zip(column) {
                Bins::load(simd, row, first + vector * LANES).times(twiddle).write(stored);
                twiddle = twiddle.times(step);
            }
        }
        self.columns.run(there);
        for (row, &place) in order.iter().enumerate() {
            let mut run = [one; WIDEST_TILE];
            for (vector, bins) in run[..vectors].iter_mut().enumerate() {
                *bins = Bins::read(simd, &there[vector * rows + place]);
            }
            change(first + row * self.fourier.transform.size, &mut run[..vectors]);
            for (vector, bins) in run[..vectors].iter().enumerate() {
                bins.exchanged().write(&mut back[vector * rows + row]);
            }
        }
        self.columns.run(back);
        for (vector, column) in back.chunks_exact(rows).enumerate() {
            let (step, mut twiddle) = (Bins::read(simd, &self.twiddles[vector]).times(offset), one);
            for (row, &place) in self.grid.chunks_exact_mut(length).zip(order) {
                let bins = Bins::read(simd, &column[place]).times(twiddle).exchanged();
                bins.store(row, first + vector * LANES);
                twiddle = twiddle.times(step);
            }
        }
    }
}

/// Copies a matrix whose sides are whole vectors. Each slice comes with its rows' stride.
#[inline(always)]
fn copy_transposed<S: Simd>(
    simd: S,
    [rows, columns]: [usize; 2],
    (from, from_stride): (&[f32], usize),
    (to, to_stride): (&mut [f32], usize),
) {
    for row in (0..rows).step_by(LANES) {
        for column in (0..columns).step_by(LANES) {
            let mut square = [f32x8::splat(simd, 0.0); LANES];
            for (index, vector) in square.iter_mut().enumerate() {
                *vector = load_at(simd, from, (row + index) * from_stride + column);
            }
            for (index, vector) in transpose(simd, square).iter().enumerate() {
                store_at(*vector, to, (column + index) * to_stride + row);
            }
        }
    }
}
