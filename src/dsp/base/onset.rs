//! A moment within a chunk, to a fraction of a sample.

/// When a grain starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Onset {
    /// The first sample that sounds, counted from the start of the chunk.
    pub sample: u32,
    /// How long before that sample the grain began, from 0 to 1.
    pub age: f64,
}

impl Onset {
    /// At `time` samples after the start of the chunk, which must be more than -1.
    pub fn at(time: f64) -> Self {
        let sample = time.ceil().max(0.0);
        Self { sample: sample as u32, age: sample - time }
    }

    pub fn time(self) -> f64 {
        f64::from(self.sample) - self.age
    }
}
