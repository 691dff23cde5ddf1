//! Reads at a constant rate from any position: across a source's ends, or from any channels.

use fearless_simd::Simd;

use super::{
    interp::Interp,
    path::{FRACTION_BITS, ONE_FRAME, from_fixed},
    sink::Sink,
    source::{Pick, Source},
    steady::{GUARD_AFTER, GUARD_BEFORE, InPlace},
};
use crate::dsp::base::{CHUNK, Chunk, LANES};

/// Holds a chunk at speeds up to 4.5. Past that, copying costs more than it saves.
const SCRATCH_FRAMES: usize = 320;

/// Fills the first `vectors` of `out`, from any position. It reads [`Interp::Sinc`] as cubic.
#[inline(never)]
pub fn read_steadily<S: Simd>(
    simd: S,
    source: &Source,
    pick: Pick,
    interp: Interp,
    [position, step]: [i64; 2],
    vectors: usize,
    out: &mut Chunk,
) {
    let count = (vectors * LANES).min(CHUNK);
    let reach = (step.unsigned_abs().saturating_mul(count as u64) >> FRACTION_BITS) + 2;
    simd.vectorize(
        #[inline(always)]
        move || {
            let mut scratch;
            let steady = match InPlace::new(source)
                .along(position, step, vectors)
                .filter(|_| source.channels() <= 2 || pick != Pick::Mean)
            {
                Some(steady) => steady,
                None if reach > (SCRATCH_FRAMES - GUARD_BEFORE - GUARD_AFTER) as u64 => {
                    let (positions, out) = ([position, step], &mut out[..count]);
                    return match interp {
                        Interp::None => each_sample(source, pick, Interp::None, positions, out),
                        Interp::Linear => each_sample(source, pick, Interp::Linear, positions, out),
                        _ => each_sample(source, pick, Interp::Cubic, positions, out),
                    };
                }
                None => {
                    let behind = GUARD_BEFORE as i64 + if step < 0 { reach as i64 - 1 } else { 0 };
                    // The room after the points is loaded but never picked.
                    let frames = (reach as usize + GUARD_BEFORE + 2).next_multiple_of(LANES);
                    scratch = [0.0; SCRATCH_FRAMES];
                    source.copy(
                        simd,
                        pick,
                        (position >> FRACTION_BITS) - behind,
                        &mut scratch[..frames],
                    );
                    let start = behind * ONE_FRAME + (position & (ONE_FRAME - 1));
                    let copy = InPlace::new(&Source::new(&scratch, 1, SCRATCH_FRAMES));
                    copy.along(start, step, vectors).expect("the copy has room")
                }
            };
            steady.read(
                simd,
                interp,
                Some(pick),
                #[inline(always)]
                |vector, [samples, _]| out.take(vector, samples),
            );
        },
    );
}

#[inline(always)]
fn each_sample(source: &Source, pick: Pick, interp: Interp, positions: [i64; 2], out: &mut [f32]) {
    let period = source.period() as u64;
    let [mut position, step] = positions.map(|place| {
        let frame = place >> FRACTION_BITS;
        let frame = if (frame as u64) < period { frame } else { frame.rem_euclid(period as i64) };
        (frame << FRACTION_BITS) as u64 | u64::from(place as u32)
    });
    let (reach, channels) = (interp.reach(1.0), source.channels());
    let samples = source.recorded(channels).unwrap_or_default();
    for sample in out {
        let first = ((position >> FRACTION_BITS) as usize).wrapping_sub(reach.before.into());
        let frames = first.checked_mul(channels).and_then(|start| samples.get(start..));
        *sample = match frames.and_then(|frames| frames.get(..reach.taps() * channels)) {
            Some(frames) => {
                let mut points = [0.0; 4];
                for (index, point) in points[..reach.taps()].iter_mut().enumerate() {
                    *point = match pick {
                        _ if channels == 1 => frames[index],
                        _ => pick.from(&frames[index * channels..][..channels]),
                    };
                }
                let fraction = i64::from(position as u32) as f32 * (1.0 / ONE_FRAME as f32);
                interp.blend(&points[..reach.taps()], fraction, 1.0)
            }
            None => interp.sample(source, pick, from_fixed(position as i64), 1.0),
        };
        // Two numbers below the period, which is below 2^32 frames, may pass 2^64 together.
        let (sum, overflows) = position.overflowing_add(step);
        let lap = period << FRACTION_BITS;
        position = if overflows || sum >= lap { sum.wrapping_sub(lap) } else { sum };
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::{
        read::{path::to_fixed, source::Loop},
        testing::{any_rate, levels, noise, seeded},
    };

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn it_matches_the_scalar_interpolators_round_any_source(
            (frames, channels, is_ping_pong) in (prop_oneof![2..8usize, 8..900usize], 1..4usize, any::<bool>()),
            position in -2000.0..2000.0f32,
            rate in prop_oneof![any_rate(), -6.0..6.0, -1e6..1e6],
            interp in prop::sample::select(vec![Interp::None, Interp::Linear, Interp::Cubic]),
            vectors in 1..=CHUNK / LANES,
        ) {
            let samples = noise(frames * channels);
            let part = Loop { first: 0, frames: frames as u32, is_ping_pong };
            let source = Source::new(&samples, channels, frames).looped(part).unwrap();
            let (position, rate) = (f64::from(position), f64::from(rate as f32));
            for (level, pick) in levels().into_iter().zip([Pick::Mean, Pick::Channel(channels - 1)]) {
                let (mut out, positions) = (Chunk::default(), [position, rate].map(to_fixed));
                dispatch!(level, simd => read_steadily(simd, &source, pick, interp, positions, vectors, &mut out));
                for (time, &got) in (0..).zip(&out[..vectors * LANES]) {
                    let wanted: f64 = interp.sample_as(&source, pick, position + rate * f64::from(time), rate);
                    prop_assert!((f64::from(got) - wanted).abs() < 2e-6, "{got} for {wanted} at {time}");
                }
            }
        }
    }
}
