//! What a UGen asks of the engine for one grain.

use super::{filter::FilterSettings, window::Shape};
use crate::dsp::{base::Onset, read::Loop, space::Route};

/// All that is decided about a grain before it starts.
#[derive(Clone, Copy, Debug)]
pub struct Plan<V> {
    pub onset: Onset,
    pub length: f64,
    pub timing: Timing,
    /// What sounds, as at the onset.
    pub voice: V,
    /// The last rate over the first.
    pub gliss: f64,
    /// With a loop, the voice's position counts from the loop's first frame.
    pub loop_region: Option<Loop>,
    pub shape: Shape,
    pub filter: Option<FilterSettings>,
    pub route: Route,
    /// The output from which the route counts.
    pub first_output: u16,
    pub send: Send,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    Exact,
    /// The stock granulators', so that the two null: the length is rounded down, and a built-in
    /// window runs one sample early. For an onset on a sample.
    Stock,
    /// For so many samples, whatever the window's length.
    Samples(u32),
}

/// A second place for a grain's sound.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Send {
    #[default]
    None,
    /// By the same route from another output, with the route's gains scaled.
    Bus { first_output: u16, share: f32 },
    /// To one output, with a gain of its own. Not for a parallel route.
    Output { output: u16, gain: f32 },
}

impl<V> Plan<V> {
    /// A plain grain.
    #[inline]
    pub fn new(onset: Onset, length: f64, voice: V, route: Route) -> Self {
        Self {
            onset,
            length,
            timing: Timing::Exact,
            voice,
            gliss: 1.0,
            loop_region: None,
            shape: Shape::HANN,
            filter: None,
            route,
            first_output: 0,
            send: Send::None,
        }
    }
}
