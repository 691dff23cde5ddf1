//! Randomises the phases of noise that is slowed far down, each of whose chance peaks would last
//! long enough to be heard as a tone.

use super::spectrum::{log2, random_bipolar};

/// Noise is told from partials in bands of this many bins, each taken with the next.
const BAND: usize = 16;
const MOST_BANDS: usize = 513;
/// Octaves of power by which a band's peak stands out, in noise and among partials.
const NOISE_CONTRAST: f32 = 3.4;
const TONE_CONTRAST: f32 = 4.6;
/// Crowded low partials and the blurred top of a voice both look like noise, so the scatter sets
/// in by only this much a band, from the bottom and from each band of partials.
const RISE: f32 = 0.06;
/// It sets in by this much more where nearly all of the low bands are noise.
const NOISE_RISE: f32 = 0.3;
const MOSTLY_NOISE: [f32; 2] = [0.6, 0.85];
const LOW_BANDS: usize = 10;
/// The tangent of half the widest random rotation, and the gain that makes up for it.
const WIDEST: f32 = 1.7;
const LOSS: f32 = 0.25;

/// Fills `amounts` with how far each bin is to be scattered, from 0 to `most`.
#[inline(always)]
pub fn measure(power: &[f32], joins: &[f32], most: f32, amounts: &mut [f32]) {
    amounts.iter_mut().zip(power).for_each(|(level, power)| *level = log2(power + 1e-30));
    let mut bands = [(0.0, 0.0); MOST_BANDS];
    let levels = amounts.as_chunks::<BAND>().0;
    for (band, levels) in bands.iter_mut().zip(levels) {
        let top = levels.iter().fold(f32::MIN, |top, &level| if level > top { level } else { top });
        *band = (top, levels.iter().sum::<f32>() / BAND as f32);
    }
    let last_pair = levels.len().max(2) - 2;
    let noisiness = |band: usize| {
        let [(top, mean), (next_top, next_mean)] =
            [0, 1].map(|next| bands[band.min(last_pair) + next]);
        let contrast = top.max(next_top) - 0.5 * (mean + next_mean);
        ((TONE_CONTRAST - contrast) / (TONE_CONTRAST - NOISE_CONTRAST)).clamp(0.0, 1.0)
    };
    let overall = (0..LOW_BANDS).map(noisiness).sum::<f32>() / LOW_BANDS as f32;
    let rise = RISE
        + NOISE_RISE
            * ((overall - MOSTLY_NOISE[0]) / (MOSTLY_NOISE[1] - MOSTLY_NOISE[0])).clamp(0.0, 1.0);
    let mut ceiling = RISE;
    for (band, amounts) in amounts.chunks_mut(BAND).enumerate() {
        let amount = noisiness(band).min(ceiling);
        amounts.fill(most * amount);
        ceiling = amount + rise;
    }
    // A partial's skirt looks like noise, so a region goes by its least noisy bin.
    let mut least = 1.0;
    for (amount, join) in amounts.iter_mut().zip(joins) {
        let so_far = least + (1.0 - join);
        least = if so_far < *amount { so_far } else { *amount };
        *amount = least;
    }
}

/// Gives each bin a random rotation, and some other size.
#[inline(always)]
pub fn rotate(spectrum: &mut [f32], amounts: &[f32], seed: u32) {
    let (re, im) = spectrum.split_at_mut(spectrum.len() / 2);
    for (bin, ((re, im), amount)) in re.iter_mut().zip(im).zip(amounts).enumerate() {
        let tangent = random_bipolar(seed, bin as u32) * WIDEST * amount;
        let (cosine, sine) = (1.0 - tangent * tangent, 2.0 * tangent);
        (*re, *im) = (*re * cosine - *im * sine, *re * sine + *im * cosine);
    }
}

/// Scattered segments add in power, and so come out quieter.
#[inline(always)]
pub fn make_up(spectrum: &mut [f32], amounts: &[f32]) {
    for parts in spectrum.chunks_exact_mut(spectrum.len() / 2) {
        parts.iter_mut().zip(amounts).for_each(|(part, amount)| *part *= 1.0 + LOSS * amount);
    }
}
