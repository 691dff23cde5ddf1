//! What the stretcher asks of a mode.

use super::{
    material::{Span, Way},
    time_map::{Aim, Berth},
};

/// The next frame's measures.
#[derive(Clone, Copy)]
pub struct Shape {
    /// Frames that it adds to the stream.
    pub hop: usize,
    /// From the end of the stream to its centre.
    pub centre: usize,
    /// Frames of material that are read on each side of its centre.
    pub behind: usize,
    pub ahead: usize,
    pub berth: Berth,
}

/// Which of a frame's stages a step is in, given how many steps each has, and which step of it.
pub fn locate<T: Copy, const N: usize>(stages: [(T, usize); N], mut step: usize) -> (T, usize) {
    for (stage, steps) in stages {
        if step < steps {
            return (stage, step);
        }
        step -= steps;
    }
    unreachable!("a job has just as many steps as its stages")
}

/// A place, with the direction in which it counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spot {
    pub way: Way,
    pub place: f64,
}

/// All that a frame needs to know. It is fixed before the work on the frame begins.
#[derive(Clone, Copy)]
pub struct Order {
    pub way: Way,
    pub aim: Aim,
    /// Frames of material for each frame of the stream.
    pub pace: f64,
    /// Where the last frame's material has got to, which this frame must join.
    pub sequel: Spot,
    /// The centres that are allowed.
    pub span: Span,
    /// The attack that is being played, or else the last that was.
    pub last_attack: f64,
    pub next_attack: Option<f64>,
    /// Time and pitch are both unchanged, so the stream should come back to being the material.
    pub is_plain: bool,
    /// The share of the spectrum that will be below the Nyquist frequency once it is resampled.
    pub audible: f32,
    /// The formants are to be divided by this, unless it is 1.
    pub warp: f32,
}

impl Order {
    /// The place aimed at, within the span.
    pub fn target(&self) -> f64 {
        match self.aim {
            Aim::Near(place) | Aim::Onto(place) => self.span.nearest(place),
            Aim::Follow => self.sequel.place,
        }
    }

    pub fn is_sequel(&self, place: f64) -> bool {
        self.sequel == Spot { way: self.way, place }
    }
}
