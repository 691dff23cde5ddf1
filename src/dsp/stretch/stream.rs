//! The joined segments, at the material's pitch, and the resampler that plays them at another.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*};

use super::{
    filters::Filter,
    memory::{Allocator, Memory},
};
use crate::dsp::base::{CHUNK, Chunk, LANES, load};

/// Places and strides are fixed-point numbers of frames, with this for 1.
pub const ONE: u64 = 1 << 32;

pub struct Stream<M: Memory> {
    /// A row of `capacity` for each channel.
    rows: M::Row<f32>,
    capacity: usize,
    /// Frames that are kept behind the reader, for whichever filter comes next.
    history: usize,
    length: usize,
    reader: u64,
}

impl<M: Memory> Stream<M> {
    pub fn new(
        allocator: &mut impl Allocator<M>,
        channels: usize,
        longest_hop: usize,
        longest_filter: &Filter,
    ) -> Self {
        let history = longest_filter.taps / 2;
        // The reader may stride past the end before it asks for more.
        let capacity = 2 * history + 2 * longest_hop + CHUNK;
        Self {
            rows: allocator.zeroed(channels * capacity),
            capacity,
            history,
            length: 0,
            reader: 0,
        }
    }

    /// Empties the stream. The reader waits some whole hops into what comes next, where `overlap`
    /// segments sound at once. Returns how many frames that is.
    pub fn restart(&mut self, hop: usize, overlap: usize) -> usize {
        let lead_in = self.history.next_multiple_of(hop).max((overlap - 1) * hop);
        (self.length, self.reader) = (0, (lead_in as u64) << 32);
        lead_in
    }

    /// Leaves only silence, of which any filter can read `frames`.
    pub fn restart_with_silence(&mut self, frames: usize) {
        (self.length, self.reader) = (2 * self.history + frames, (self.history as u64) << 32);
        self.rows.chunks_exact_mut(self.capacity).for_each(|row| row[..self.length].fill(0.0));
    }

    /// Frames from the reader to the end of the stream.
    #[inline(always)]
    pub fn available(&self) -> f64 {
        self.length as f64 - self.reader as i64 as f64 / ONE as f64
    }

    /// How many more whole frames the reader may pass with this filter. Below 0 it cannot read.
    #[inline(always)]
    pub fn headroom(&self, filter: &Filter) -> i64 {
        self.length as i64 - (self.reader >> 32) as i64 - (filter.taps / 2) as i64 - 1
    }

    pub fn fraction(&self) -> u64 {
        self.reader % ONE
    }

    /// A channel's next frames, to be filled before the stream is extended over them.
    #[inline(always)]
    pub fn reserve_frames(&mut self, channel: usize, count: usize) -> &mut [f32] {
        if self.length + count > self.capacity {
            let spent =
                ((self.reader >> 32) as usize).saturating_sub(self.history).min(self.length);
            for row in self.rows.chunks_exact_mut(self.capacity) {
                row.copy_within(spent..self.length, 0);
            }
            self.length -= spent;
            self.reader -= (spent as u64) << 32;
        }
        &mut self.rows[channel * self.capacity..][..self.capacity][self.length..][..count]
    }

    pub fn extend(&mut self, count: usize) {
        self.length += count;
    }

    /// Fills as much of `range` as leaves `reserve` frames to spare, and returns where it stopped.
    #[inline(always)]
    pub fn read<S: Simd>(
        &mut self,
        simd: S,
        filter: &Filter,
        reserve: i64,
        strides: &Chunk<u64>,
        range: Range<usize>,
        outs: &mut [Chunk],
    ) -> usize {
        let (mut places, mut count) = ([0; CHUNK], 0);
        let limit = (self.length.saturating_sub(filter.taps / 2 + reserve as usize) as u64) << 32;
        let mut unevenness = self.fraction();
        for (place, &stride) in places.iter_mut().zip(&strides[range.clone()]) {
            if self.reader >= limit {
                break;
            }
            *place = self.reader;
            self.reader += stride;
            unevenness |= stride ^ ONE;
            count += 1;
        }
        let (places, range) = (&places[..count], range.start..range.start + count);
        let mut rows = self.rows.chunks_exact(self.capacity).zip(outs);
        while let Some((row, out)) = rows.next().filter(|_| count > 0) {
            let out = &mut out[range.clone()];
            if unevenness == 0 {
                out.copy_from_slice(&row[(places[0] >> 32) as usize..][..count]);
            } else if let Some((other_row, other_out)) = rows.next() {
                let outs = [out, &mut other_out[range.clone()]];
                resample(simd, filter, places, [row, other_row], outs);
            } else {
                resample(simd, filter, places, [row], [out]);
            }
        }
        range.end
    }
}

/// The filters of the usual intervals are compiled for their lengths.
#[inline(always)]
fn resample<S: Simd, const CHANNELS: usize>(
    simd: S,
    filter: &Filter,
    places: &[u64],
    rows: [&[f32]; CHANNELS],
    outs: [&mut [f32]; CHANNELS],
) {
    match filter.taps / LANES {
        6 => convolve(simd, filter, 6, places, rows, outs),
        8 => convolve(simd, filter, 8, places, rows, outs),
        9 => convolve(simd, filter, 9, places, rows, outs),
        10 => convolve(simd, filter, 10, places, rows, outs),
        11 => convolve(simd, filter, 11, places, rows, outs),
        14 => convolve(simd, filter, 14, places, rows, outs),
        width => convolve(simd, filter, width, places, rows, outs),
    }
}

/// `width` is the filter's length in vectors. Channels that are read together share its loads.
#[inline(always)]
fn convolve<S: Simd, const CHANNELS: usize>(
    simd: S,
    filter: &Filter,
    width: usize,
    places: &[u64],
    rows: [&[f32]; CHANNELS],
    outs: [&mut [f32]; CHANNELS],
) {
    for (time, &place) in places.iter().enumerate() {
        let (early, late, share) = filter.rows_around(place as u32, width);
        let first = (place >> 32) as usize + 1 - width * LANES / 2;
        let mut frames = [&[][..]; CHANNELS];
        for channel in 0..CHANNELS {
            frames[channel] = &rows[channel][first..first + width * LANES].as_chunks().0[..width];
        }
        let mut sums = [[f32x8::splat(simd, 0.0); 2]; CHANNELS];
        for vector in 0..width {
            for channel in 0..CHANNELS {
                let (frames, [first, second]) =
                    (load(simd, &frames[channel][vector]), sums[channel]);
                sums[channel] = [
                    frames.mul_add(load(simd, &early[vector].0), first),
                    frames.mul_add(load(simd, &late[vector].0), second),
                ];
            }
        }
        for channel in 0..CHANNELS {
            let [early, late] = sums[channel];
            outs[channel][time] = (late - early).mul_add(share, early).reduce_sum();
        }
    }
}
