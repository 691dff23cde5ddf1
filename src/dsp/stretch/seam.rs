//! Decides how a loop's end should meet its start.

use super::{
    material::{Boundary, Direction, Extension, Layout, Material},
    sizes::Sizes,
};

/// Frames looked at, at a time.
const RUN: usize = 128;
/// Frames over which a cut is faded.
pub const NOMINAL_FADE: usize = 128;
/// Runs after the seam in which an attack counts as being at it.
const ATTACK_RUNS: usize = 3;
/// A ratio of energies above which two sounds are unlike.
const UNLIKE: f32 = 2.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seam {
    /// No rougher than the sound around it, and so left alone.
    Smooth,
    /// A cut in a held sound, which segments are joined across as they are anywhere else.
    Spliced,
    /// A cut between unlike sounds, which are faded there. An attack is left whole.
    Faded { keeps_attack: bool },
}

impl Seam {
    /// The seam lies just before `frame` of the buffer.
    #[inline(never)]
    pub fn inspect(material: &Material, frame: i64, sizes: &Sizes) -> Self {
        let origin = -frame;
        let layout = Layout { origin, extension: Extension::plain_loop(false), ..material.layout };
        let material = &Material { layout, ..*material };
        let clicks = |runs| (0..material.channels).any(|channel| clicks(material, channel, runs));
        if !clicks(1) {
            return Self::Smooth;
        }
        let runs = sizes.frames(2048).div_ceil(RUN);
        let [end, start, attack] = [(-((runs * RUN) as i64), runs), (0, runs), (0, ATTACK_RUNS)]
            .map(|(first, runs)| greatest_energies(material, first, runs));
        let exceeds = |a: [f32; 2], b: [f32; 2]| a[0] > UNLIKE * b[0] || a[1] > UNLIKE * b[1];
        let has_room = layout.end - layout.start > 2 * sizes.long.size as i64;
        if exceeds(attack, end) {
            if clicks(ATTACK_RUNS) { Self::Faded { keeps_attack: true } } else { Self::Smooth }
        } else if has_room && !exceeds(start, end) && !exceeds(end, start) {
            Self::Spliced
        } else {
            Self::Faded { keeps_attack: false }
        }
    }

    /// Treats the material's seam, which lies just before `frame` of the buffer.
    #[inline(always)]
    pub fn mend(self, material: &mut Material, frame: i64, sizes: &Sizes) {
        let Layout { origin, start, end, ref mut extension } = material.layout;
        let Extension::Loop { has_intro, seam, fade_out, fade_in } = extension else { return };
        match self {
            Self::Smooth => {}
            Self::Spliced if material.boundary.is_none() => {
                // An intro runs into the loop with no cut.
                let (frame, period) =
                    if *has_intro { (end, 1 << 40) } else { (frame, end - start) };
                material.boundary = Some(Boundary {
                    frame: (origin + frame - 1) as f64,
                    period: period as f64,
                    width: 0.0,
                    is_moving: false,
                    is_passable: !*has_intro,
                });
            }
            _ => {
                // A loop of a few cycles is a waveform, and its corners are its timbre.
                let fade =
                    Some(sizes.frames(NOMINAL_FADE) as i64).filter(|fade| end - start > 8 * fade);
                (*seam, *fade_out) = (frame - start, fade.unwrap_or(0));
                *fade_in = if self == (Self::Faded { keeps_attack: true }) { 0 } else { *fade_out };
            }
        }
    }
}

/// Whether the third difference across place 0 stands out from that in the run before it, and in
/// these many runs after it.
fn clicks(material: &Material, channel: usize, runs: usize) -> bool {
    let frames = &mut [0.0; (1 + ATTACK_RUNS) * RUN][..(1 + runs) * RUN];
    material.fetch(channel, Direction::Forwards, -(RUN as i64), frames);
    let roughness = |frames: &[f32]| {
        let differences = frames.windows(4).map(|x| (x[3] - x[0] + 3.0 * (x[1] - x[2])).abs());
        differences.fold(1e-6, f32::max)
    };
    let (end, start) = frames.split_at(RUN);
    roughness(&frames[RUN - 3..RUN + 3]) > 2.0 * roughness(end).max(roughness(start))
}

/// Of any one run, in the sound and in its first difference.
fn greatest_energies(material: &Material, first: i64, runs: usize) -> [f32; 2] {
    let (mut frames, mut greatest) = ([0.0; RUN], [0.0f32; 2]);
    for run in 0..runs {
        let mut sums = [0.0; 2];
        for channel in 0..material.channels {
            material.fetch(channel, Direction::Forwards, first + (run * RUN) as i64, &mut frames);
            sums[0] += frames.iter().map(|x| x * x).sum::<f32>();
            sums[1] += frames.windows(2).map(|x| (x[1] - x[0]).powi(2)).sum::<f32>();
        }
        greatest = [0, 1].map(|kind| greatest[kind].max(sums[kind]));
    }
    greatest
}
