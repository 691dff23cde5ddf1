//! GranarySliceEnvelope: the level of a `\grainStretch` event, whose synth it frees.
//!
//! A cut into a held sound is faded and a hit is not. A note with no release is silent by the end
//! of its sustain, where the next hit may lie.

use std::ffi::CStr;

use super::controls::controls;
use crate::{
    dsp::{
        base::{Chunk, chunks, smooth_step},
        read::Sound,
        tape::time_to_attack,
    },
    host::{OutOfMemory, Ugen, Unit},
    ugen_kit::buffers::buffer_number,
};

/// The buffer, the frame at which playback starts, its frames for each sample, and the attack.
const START: usize = 0;
/// The sustain in beats, the tempo, the release and the gate.
const END: usize = 4;

/// Seconds.
const SHORTEST_FADE: f64 = 0.003;
const FREE_SELF: i32 = 2;

#[derive(Default)]
pub struct GranarySliceEnvelope {
    /// Samples. `None` before the first block.
    attack: Option<f64>,
    /// Samples so far.
    age: f64,
    beats: f64,
    /// From 0 to 1 over the release.
    released: f64,
}

impl Ugen for GranarySliceEnvelope {
    const NAME: &'static CStr = c"GranarySliceEnvelope";

    fn new(_: &mut Unit) -> Result<Self, OutOfMemory> {
        Ok(Self::default())
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        let attack = *self.attack.get_or_insert_with(|| attack_samples(unit));
        let [sustain, tempo, release, gate] = controls(unit, END).map(f64::from);
        // As with EnvGen, a gate of -1 or less names a release of its own.
        let release = if gate <= -1.0 { -1.0 - gate } else { release };
        let release_step = (release.max(SHORTEST_FADE) * unit.sample_rate()).recip();
        let beat_step = tempo / unit.sample_rate();
        let last_beat = sustain - (SHORTEST_FADE - release).max(0.0) * tempo;
        chunks(count).for_each(|range| {
            let (mut levels, length) = (Chunk([1.0; _]), range.len() as f64);
            let is_held = |beats: f64| gate > 0.0 && beats < last_beat;
            let is_steady = self.age >= attack && self.released == 0.0;
            if !(is_steady && is_held(self.beats + beat_step * length)) {
                for (level, time) in levels[..range.len()].iter_mut().zip((1..).map(f64::from)) {
                    if self.released > 0.0 || !is_held(self.beats + beat_step * time) {
                        self.released += release_step;
                    }
                    let [rise, fall] = [(self.age + time) / attack, 1.0 - self.released];
                    *level = smooth_step(rise as f32) * smooth_step(fall as f32);
                }
            }
            self.age += length;
            self.beats += beat_step * length;
            unit.write(0, range.start, &levels[..range.len()]);
        });
        if self.released >= 1.0 {
            unit.finish(FREE_SELF);
        }
    }
}

fn attack_samples(unit: &Unit) -> f64 {
    let [bufnum, frame, rate, attack] = controls(unit, START);
    let (shortest, rate) = (SHORTEST_FADE * unit.sample_rate(), f64::from(rate));
    let buffer = unit.buffers().read(buffer_number(bufnum)).filter(|_| rate > 0.0);
    let needed = buffer.map_or(shortest, |buffer| {
        let frame = f64::from(frame).clamp(0.0, buffer.frames() as f64);
        time_to_attack(&buffer.source(), frame as i64, shortest * rate) / rate
    });
    needed.max(f64::from(attack) * unit.sample_rate()).max(1.0)
}
