//! Plans a triggered grain of a buffer, clear of its record head if it has one.

use super::{
    bend_input::with_room_to_bend,
    buffers::BufferInfo,
    head_input::{GrainRequest, Start},
    inputs::TOP_BUFFER_RATE,
    triggered::NewGrain,
};
use crate::{
    dsp::{
        grain::{Plan, Recorded},
        read::{Interp, wrap},
        space::pan,
        tape::{Course, Head},
    },
    host::Unit,
};

/// A grain of a buffer, as its arguments ask for it.
pub struct Playback {
    pub sound: BufferInfo,
    pub length: f64,
    /// Frames per sample.
    pub rate: f64,
    pub gliss: f64,
    pub interp: Interp,
    /// Without a head, a delay stands for the buffer's first frame.
    pub start: Start,
    pub pan: f32,
    pub amp: f32,
}

/// Frames per sample. Behind a head a frame is one sample of the server, whatever the buffer says.
#[inline]
pub fn frames_per_sample(rate: f32, sound: &BufferInfo, head: Option<Head>) -> f64 {
    // Rounded to f32 as the stock UGens' is, so that the two null.
    let scale = if head.is_some() { 1.0 } else { sound.rate_scale as f32 };
    (rate * scale).clamp(-TOP_BUFFER_RATE, TOP_BUFFER_RATE).into()
}

impl Playback {
    /// `None` if it does not fit behind the head.
    #[inline(always)]
    pub fn plan(
        self,
        unit: &Unit,
        grain: &mut NewGrain,
        head: Option<Head>,
    ) -> Option<Plan<Recorded>> {
        let Self { sound, length, rate, gliss, interp, start, pan, amp } = self;
        let (start, length) = match (head, start) {
            (None, Start::Near(position)) => (wrap(position, sound.frames as f64), length),
            (None, Start::Delayed(_)) => (0.0, length),
            (Some(head), _) => {
                let course = Course { length, first_rate: rate, last_rate: rate * gliss };
                let request = GrainRequest { start, course, interp, reserve: 0.0 };
                let request = with_room_to_bend(request, grain.bend, sound.frames);
                let (start, course) = grain.head.place(unit, head, &sound, request)?;
                (start, course.length)
            }
        };
        sound.prefetch(start, rate);
        let route = pan::route(sound.channels, grain.channels, pan, amp);
        Some(Plan {
            gliss,
            ..grain.plan(length, Recorded::new(sound.id, start, rate, interp), route)
        })
    }
}
