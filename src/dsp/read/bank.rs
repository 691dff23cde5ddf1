//! How grains find the sounds that they name.

use super::source::Source;

/// Names a buffer as it was when a grain started.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SoundId {
    pub number: u32,
    /// Tells the buffer from a later one of the same number.
    pub fingerprint: u16,
}

/// Finds the sounds that grains name.
pub trait SoundBank {
    type Open<'a>: Sound
    where
        Self: 'a;

    /// `None` if the sound is gone or has been replaced.
    fn open(&self, id: SoundId) -> Option<Self::Open<'_>>;
}

pub trait Sound {
    fn source(&self) -> Source<'_>;
}

/// A single source is a bank that returns itself for any id.
impl SoundBank for Source<'_> {
    type Open<'a>
        = Source<'a>
    where
        Self: 'a;

    fn open(&self, _: SoundId) -> Option<Source<'_>> {
        Some(*self)
    }
}

impl Sound for Source<'_> {
    fn source(&self) -> Source<'_> {
        *self
    }
}
