//! How grains find the sounds that they name.

use super::source::Source;

/// Names a buffer as it was when a grain started.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SoundId {
    pub number: u32,
    /// Tells the buffer from a later one of the same number.
    pub fingerprint: u32,
}

/// Finds the sounds that grains name.
pub trait Library {
    type Open<'a>: Sound
    where
        Self: 'a;

    /// `None` if the sound is gone or has been replaced.
    fn open(&self, id: SoundId) -> Option<Self::Open<'_>>;
}

pub trait Sound {
    fn source(&self) -> Source<'_>;
}

/// A single source is a library that answers to any name.
impl Library for Source<'_> {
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

/// Keeps a window table open for as long as grain after grain asks for it.
pub struct Tables<'a, L: Library> {
    library: &'a L,
    open: Option<(SoundId, L::Open<'a>)>,
    /// The first that was asked for and not found.
    pub lost: Option<u32>,
}

impl<'a, L: Library> Tables<'a, L> {
    pub fn new(library: &'a L) -> Self {
        Self { library, open: None, lost: None }
    }

    #[inline(always)]
    pub fn source(&mut self, id: SoundId) -> Option<Source<'_>> {
        if self.open.as_ref().is_none_or(|(open, _)| *open != id) {
            self.change_to(id);
        }
        Some(self.open.as_ref()?.1.source())
    }

    #[cold]
    fn change_to(&mut self, id: SoundId) {
        self.open = self.library.open(id).map(|sound| (id, sound));
        self.lost = self.lost.or(self.open.is_none().then_some(id.number));
    }
}
