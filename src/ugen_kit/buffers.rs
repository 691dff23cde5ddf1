//! Finds the buffers that arguments name, and says so once when they are not there.

use super::arg::{Arg, Fault};
use crate::{
    dsp::{
        base::prefetch_lines,
        grain::{Curve, Shape},
        read::{Sound, SoundBank, SoundId, Source, whole_part},
    },
    host::{Buffer, Buffers, Log, Unit},
};

impl SoundBank for Buffers<'_> {
    type Open<'a>
        = Buffer<'a>
    where
        Self: 'a;

    fn open(&self, id: SoundId) -> Option<Buffer<'_>> {
        self.read(id.number).filter(|buffer| buffer.fingerprint() == id.fingerprint)
    }
}

impl Sound for Buffer<'_> {
    #[inline]
    fn source(&self) -> Source<'_> {
        Source::new(self.samples(), self.channels(), self.frames())
    }
}

/// What planning a grain needs to know of a buffer.
#[derive(Clone, Copy)]
pub struct BufferInfo {
    pub id: SoundId,
    pub frames: usize,
    pub channels: usize,
    /// Frames per sample at the original pitch.
    pub rate_scale: f64,
    /// Never read through, since the buffer is no longer locked.
    address: *const f32,
}

impl BufferInfo {
    /// Asks for the memory that a grain from `frame` will read first, which is seldom in the cache.
    #[inline]
    pub fn prefetch(&self, frame: f64, rate: f64) {
        let first =
            self.address.wrapping_add((whole_part(frame) as usize).wrapping_mul(self.channels));
        prefetch_lines(first, 0..6, rate < 0.0);
    }
}

/// A buffer number as a SynthDef gives it. A negative one names no buffer.
pub fn buffer_number(value: f32) -> u32 {
    if value < 0.0 { u32::MAX } else { value as u32 }
}

#[inline]
pub fn find(unit: &Unit, arg: Arg, value: f32) -> Option<BufferInfo> {
    let (number, server_rate) = (buffer_number(value), unit.sample_rate());
    let found = unit.buffers().read(number).map(|buffer| BufferInfo {
        id: SoundId { number, fingerprint: buffer.fingerprint() },
        frames: buffer.frames(),
        channels: buffer.channels(),
        // Clients can give a buffer any rate at all.
        rate_scale: Some(buffer.sample_rate() / server_rate)
            .filter(|scale| (1e-3..1e3).contains(scale))
            .unwrap_or(1.0),
        address: buffer.samples().as_ptr(),
    });
    if found.is_none() {
        warn_missing(unit.log(), arg, value);
    }
    found
}

/// The window that `envbufnum`, `skew` and `plateau` describe.
#[inline]
pub fn window(unit: &Unit, arg: Arg, envbufnum: f32, skew: f32, plateau: f32) -> Option<Shape> {
    if envbufnum < 0.0 {
        return Some(Shape::Curve(Curve::shaped(skew, plateau)));
    }
    find(unit, arg, envbufnum).map(|table| Shape::Table(table.id))
}

#[cold]
pub fn warn_missing(log: &Log, arg: Arg, number: f32) {
    let remedy = "Allocate or read it, and let the server finish (s.sync), before using it.";
    let message =
        format_args!("names buffer {number:?}, which is missing, freed or replaced. {remedy}");
    arg.warn(log, Fault::Missing, message);
}
