//! Shifts live sound: records it round a ring, and stretches what lies a fixed time behind.

use super::{
    material::{Boundary, Material},
    memory::{Allocator, Memory},
    stretcher::{Context, Mode, Motion, Pitch, Setup, Stretcher},
};
use crate::dsp::{
    base::{CHUNK, Chunk},
    read::Source,
};

/// In samples. `GrainShift.latency` states the same.
pub fn latency(mode: Mode, sample_rate: f64) -> usize {
    let milliseconds = if mode == Mode::Solo { 39.0 } else { 99.0 };
    (sample_rate * milliseconds / 1000.0) as usize
}

pub struct Shifter<M: Memory> {
    stretcher: Stretcher<M>,
    /// Interleaved.
    ring: M::Row<f32>,
    frames: usize,
    latency: usize,
    /// Frames recorded before this chunk.
    recorded: u64,
    /// The chunk that comes in, for each channel, and then the one that goes out.
    pub chunks: M::Row<Chunk>,
}

impl<M: Memory> Shifter<M> {
    pub fn new(allocator: &mut impl Allocator<M>, setup: Setup) -> Self {
        let stretcher = Stretcher::new(allocator, setup, setup.sample_rate);
        let latency = latency(setup.mode, setup.sample_rate);
        let frames = latency + stretcher.sizes.frames(4608) + 2 * CHUNK;
        let (ring, chunks) =
            (allocator.zeroed(setup.channels * frames), allocator.zeroed(setup.channels));
        Self { stretcher, ring, frames, latency, recorded: 0, chunks }
    }

    /// Replaces the first `count` samples of the chunks.
    #[inline(always)]
    pub fn play(&mut self, pitch: Pitch, count: usize) {
        let channels = self.chunks.len();
        self.record(count);
        let newest = self.recorded as f64;
        let head = Boundary {
            frame: newest,
            period: self.frames as f64,
            width: CHUNK as f64,
            is_moving: true,
            is_passable: false,
        };
        let source = Source::new(&self.ring, channels, self.frames);
        let context = Context {
            material: Material { boundary: Some(head), ..Material::new(source, channels) },
            motion: Motion { frame: newest - self.latency as f64, rate: 1.0, own_rate: 1.0 },
            pitch,
            end: None,
        };
        if self.recorded == 0 {
            self.stretcher.start(&context, 0);
        }
        self.stretcher.play(&context, 0..count, &mut self.chunks);
        self.recorded += count as u64;
    }

    #[inline(always)]
    fn record(&mut self, count: usize) {
        let (channels, place) = (self.chunks.len(), (self.recorded % self.frames as u64) as usize);
        let before_wrap = count.min(self.frames - place);
        for (place, range) in [(place, 0..before_wrap), (0, before_wrap..count)] {
            let frames = &mut self.ring[place * channels..][..range.len() * channels];
            if let [mono] = &*self.chunks {
                frames.copy_from_slice(&mono[range]);
                continue;
            }
            for (channel, chunk) in self.chunks.iter().enumerate() {
                for (frame, sample) in frames.chunks_exact_mut(channels).zip(&chunk[range.clone()])
                {
                    frame[channel] = *sample;
                }
            }
        }
    }
}
