//! Crossfades sounding grains from one place in the line to another.
//!
//! The grains move at once. Two copies of the cloud, from just before and just after the move, play
//! on through the fade, and their difference is added to the output as it fades out. Grains that did
//! not move cancel, and those that start meanwhile are not faded.

use std::ops::Range;

use fearless_simd::dispatch;

use crate::{
    dsp::{
        base::{Chunk, simd_level, smooth_step},
        grain::{GrainPool, Recorded, RenderContext},
        read::Source,
    },
    host::{RtVec, Unit},
    ugen_kit::cloud::{Cloud, RtMemory},
};

type Pool = GrainPool<Recorded, RtMemory>;

pub struct Crossfade {
    before: Cloud<Recorded>,
    after: Cloud<Recorded>,
    /// In samples.
    length: usize,
    done: usize,
}

impl Crossfade {
    /// Each cloud must hold as much as the one that is played.
    pub fn new(before: Cloud<Recorded>, after: Cloud<Recorded>) -> Self {
        Self { before, after, length: 0, done: 0 }
    }

    pub fn is_running(&self) -> bool {
        self.done < self.length
    }

    pub fn start(&mut self, pool: &mut Pool, length: usize, move_grains: impl FnOnce(&mut Pool)) {
        copy_pool(pool, &mut self.before.pool);
        move_grains(pool);
        copy_pool(pool, &mut self.after.pool);
        (self.length, self.done) = (length, 0);
    }

    /// Fills `difference` with what to add to each output. It plays through the outputs, so it must
    /// come before the cloud itself.
    #[inline(never)]
    pub fn play(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        line: &Source,
        difference: &mut [Chunk],
    ) {
        let context = RenderContext::new(range.len(), unit.sample_rate(), difference.len());
        let fade_out: [f32; _] = std::array::from_fn(|time| {
            1.0 - smooth_step(((self.done + time + 1) as f32 / self.length as f32).min(1.0))
        });
        let fade_out = Chunk(fade_out);
        difference.fill(Chunk::default());
        for (cloud, sign) in [(&mut self.before, 1.0), (&mut self.after, -1.0)] {
            cloud.clear(unit, range.clone());
            dispatch!(simd_level(), simd => cloud.play_line(simd, unit, range.clone(), &context, line));
            for (channel, sum) in difference.iter_mut().enumerate() {
                let played = cloud.played(unit, range.clone(), channel);
                (0..range.len()).for_each(|time| sum[time] += sign * fade_out[time] * played[time]);
            }
        }
        self.done += range.len();
    }
}

fn copy_pool(from: &Pool, to: &mut Pool) {
    copy_list(&from.grains, &mut to.grains);
    copy_list(&from.shapes, &mut to.shapes);
    copy_list(&from.extras, &mut to.extras);
}

fn copy_list<T: Copy>(from: &[T], to: &mut RtVec<T>) {
    to.truncate(0);
    from.iter().for_each(|&item| to.push(item));
}
