//! Decides how a loop's end should meet its start.

use super::{
    material::{Boundary, Direction, Extension, Material},
    sizes::Sizes,
};

/// Frames looked at, at a time, on each side.
const RUN: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seam {
    /// No rougher than the sound around it, and so left alone.
    Sound,
    /// A cut in a held sound, which segments are joined across as they are anywhere else.
    Spliced,
    /// A cut between unlike sounds, which are faded there. An attack is left whole.
    Faded { keeps_attack: bool },
}

impl Seam {
    pub fn inspect(material: &Material, sizes: &Sizes) -> Self {
        let material = Material { extension: Extension::PLAIN_LOOP, ..*material };
        if !(0..material.channels).any(|channel| clicks(&material, channel)) {
            return Self::Sound;
        }
        let runs = sizes.frames(1280).div_ceil(RUN);
        let [end, start] =
            [-((runs * RUN) as i64), 0].map(|first| energies(&material, first, runs));
        let exceeds = |a: [f32; 2], b: [f32; 2]| a[0] > 2.5 * b[0] || a[1] > 2.5 * b[1];
        let has_room = material.source.frames() > 2 * sizes.long.size;
        if has_room && !exceeds(start, end) && !exceeds(end, start) {
            Self::Spliced
        } else {
            Self::Faded { keeps_attack: exceeds(start, end) }
        }
    }

    pub fn treatment(self, sizes: &Sizes, frames: usize) -> (Extension, Option<Boundary>) {
        match self {
            Self::Sound => (Extension::PLAIN_LOOP, None),
            Self::Spliced => {
                let cut = Boundary { frame: -1.0, width: 0.0, is_moving: false, is_passable: true };
                (Extension::PLAIN_LOOP, Some(cut))
            }
            Self::Faded { keeps_attack } => {
                // A loop of a few cycles is a waveform, and its corners are its timbre.
                let fade = Some(sizes.frames(128)).filter(|fade| frames > 8 * fade).unwrap_or(0);
                (
                    Extension::Loop {
                        fade_out: fade,
                        fade_in: if keeps_attack { 0 } else { fade },
                    },
                    None,
                )
            }
        }
    }
}

/// Whether the third difference across the seam stands out from that on each side.
fn clicks(material: &Material, channel: usize) -> bool {
    let mut frames = [0.0; 2 * RUN];
    material.fetch(channel, Direction::Forwards, -(RUN as i64), &mut frames);
    let roughness = |frames: &[f32]| {
        let differences = frames.windows(4).map(|x| (x[3] - x[0] + 3.0 * (x[1] - x[2])).abs());
        differences.fold(1e-6, f32::max)
    };
    let (end, start) = frames.split_at(RUN);
    roughness(&frames[RUN - 3..RUN + 3]) > 2.0 * roughness(end).max(roughness(start))
}

/// Of the sound and of its first difference.
fn energies(material: &Material, first: i64, runs: usize) -> [f32; 2] {
    let (mut frames, mut sums) = ([0.0; RUN], [0.0; 2]);
    for channel in 0..material.channels {
        for run in 0..runs {
            material.fetch(channel, Direction::Forwards, first + (run * RUN) as i64, &mut frames);
            sums[0] += frames.iter().map(|x| x * x).sum::<f32>();
            sums[1] += frames.windows(2).map(|x| (x[1] - x[0]).powi(2)).sum::<f32>();
        }
    }
    sums
}
