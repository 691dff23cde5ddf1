//! What the stretcher asks of a mode.

use super::{
    material::{Direction, Span},
    onsets::{Decay, Onset},
    time_map::{Guard, Target},
};

/// The next segment's measures.
#[derive(Clone, Copy)]
pub struct Geometry {
    /// Frames that it adds to the stream.
    pub hop: usize,
    /// From the end of the stream to its centre.
    pub centre: usize,
    /// Frames of material that are read on each side of its centre.
    pub behind: usize,
    pub ahead: usize,
    /// `None` if the mode keeps no attacks.
    pub guard: Option<Guard>,
}

/// A segment's work: its stages in order, each with its number of steps.
pub struct Schedule<T, const N: usize>(pub [(T, usize); N]);

impl<T: Copy, const N: usize> Schedule<T, N> {
    pub fn steps(&self) -> usize {
        self.0.iter().map(|(_, steps)| steps).sum()
    }

    /// The stage that a step is in, and which step of that stage it is.
    pub fn locate(&self, mut step: usize) -> (T, usize) {
        for (stage, steps) in self.0 {
            if step < steps {
                return (stage, step);
            }
            step -= steps;
        }
        unreachable!("a job has just as many steps as its stages")
    }
}

/// A place, with the direction in which it counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DirectedPlace {
    pub direction: Direction,
    pub place: f64,
}

/// All that a segment needs to know. It is fixed before the work on the segment begins.
#[derive(Clone, Copy)]
pub struct Plan {
    pub direction: Direction,
    pub target: Target,
    /// Where the centre would be if no attack had moved it.
    pub due: f64,
    /// Frames of material for each frame of the stream.
    pub hop_ratio: f64,
    /// Where the last segment's material has got to, which this segment must join.
    pub continuation: DirectedPlace,
    /// The centres that are allowed.
    pub span: Span,
    /// The attack that is being played, or else the last that was.
    pub last_attack: Onset,
    pub next_attack: Option<Onset>,
    /// From the due place on, while a slowed attack dies away.
    pub decay: Decay,
    /// Time and pitch are both unchanged, so the stream should come back to being the material.
    pub is_unity: bool,
    /// The share of the spectrum that will be below the Nyquist frequency once it is resampled.
    pub audible: f32,
    /// The formants are to be divided by this, unless it is 1.
    pub warp: f32,
}

impl Plan {
    /// The place aimed at, within the span.
    pub fn target_place(&self) -> f64 {
        match self.target {
            Target::Near(place) | Target::Attack(place) => self.span.nearest(place),
            Target::Follow => self.continuation.place,
        }
    }

    pub fn is_continuation(&self, place: f64) -> bool {
        self.continuation == DirectedPlace { direction: self.direction, place }
    }
}
