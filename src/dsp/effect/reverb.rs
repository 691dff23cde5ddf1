//! A feedback delay network, after Jean-Marc Jot and Antoine Chaigne. Its output is as loud as its
//! input.

use super::{
    MOST_CHANNELS,
    ramp::{Ramp, Smoother, equal_power},
};
use crate::dsp::base::{CHUNK, Chunk, flush_to_zero};

const LINES: usize = 8;
/// No two are in a simple ratio.
const LINE_SECONDS: [f32; LINES] = [0.0293, 0.0341, 0.0419, 0.0479, 0.0563, 0.0647, 0.0751, 0.0887];
/// Seconds in which the tail falls by 60 dB.
const DECAY: f32 = 3.5;

struct DelayLine {
    first: usize,
    length: usize,
    next: usize,
    /// For one pass, and for the input.
    decay: f32,
    input_gain: f32,
    last_read: f32,
}

pub struct Reverb {
    lines: [DelayLine; LINES],
    amount: Smoother,
    damping: Smoother,
    ramps: [Ramp; 2],
    /// Seconds for which it must still run.
    tail: f32,
}

impl Reverb {
    pub fn new(sample_rate: f32) -> Self {
        let mut end = 0;
        let lines = LINE_SECONDS.map(|seconds| {
            let (first, length) = (end, ((seconds * sample_rate) as usize | 1).max(CHUNK));
            let decay = 0.001f32.powf(seconds / DECAY);
            end += length;
            let input_gain = (1.0 - decay * decay).sqrt();
            DelayLine { first, length, next: 0, decay, input_gain, last_read: 0.0 }
        });
        let (amount, damping, ramps) = Default::default();
        Self { lines, amount, damping, ramps, tail: 0.0 }
    }

    pub fn memory_size(&self) -> usize {
        self.lines.iter().map(|line| line.length).sum()
    }

    /// Crossfades `sound` into its reverb, by `amount`. `memory` is not used until that is above 0.
    #[inline(always)]
    pub fn process(
        &mut self,
        memory: &mut [f32],
        sound: &mut [Chunk],
        count: usize,
        [amount, damping]: [f32; 2],
        seconds: f32,
    ) {
        let amount = self.amount.advance(amount, seconds);
        self.tail = if amount > 0.0 { 2.0 * DECAY } else { (self.tail - seconds).max(0.0) };
        if self.tail == 0.0 {
            return;
        }
        let ([direct, send], treble_cut) =
            (equal_power(amount), 0.05 + 0.45 * self.damping.advance(damping, seconds));
        let (direct, send) = (self.ramps[0].to(direct, count), self.ramps[1].to(send, count));

        let mut taps = [Chunk::default(); LINES];
        for (line, tap) in self.lines.iter_mut().zip(&mut taps) {
            line.read(memory, tap, count, treble_cut);
        }
        hadamard(&mut taps);
        let mut outputs = [Chunk::default(); MOST_CHANNELS];
        outputs.copy_from_slice(&taps[LINES - MOST_CHANNELS..]);
        for (index, (line, tap)) in self.lines.iter_mut().zip(&mut taps).enumerate() {
            // Each channel goes to every other line, and to some of them inverted.
            let input = &sound[index % sound.len()];
            let gain = if index % 3 == 0 { -line.input_gain } else { line.input_gain };
            for time in 0..CHUNK {
                tap[time] = flush_to_zero(tap[time] + gain * send[time] * input[time]);
            }
            line.write(memory, &tap[..count]);
        }
        for (channel, output) in sound.iter_mut().zip(&outputs) {
            (0..count).for_each(|time| channel[time] = direct[time] * channel[time] + output[time]);
        }
    }
}

impl DelayLine {
    /// Through a low-pass of two taps, and scaled for `hadamard`.
    #[inline(always)]
    fn read(&mut self, memory: &[f32], tap: &mut Chunk, count: usize, treble_cut: f32) {
        let ring = &memory[self.first..][..self.length];
        let (mut read, part) = ([self.last_read; CHUNK + 1], count.min(self.length - self.next));
        read[1..][..part].copy_from_slice(&ring[self.next..][..part]);
        read[1 + part..=count].copy_from_slice(&ring[..count - part]);
        self.last_read = read[count];
        let gain = self.decay / (LINES as f32).sqrt();
        for time in 0..CHUNK {
            tap[time] = gain * (read[time + 1] + treble_cut * (read[time] - read[time + 1]));
        }
    }

    #[inline(always)]
    fn write(&mut self, memory: &mut [f32], samples: &[f32]) {
        let ring = &mut memory[self.first..][..self.length];
        let (early, late) = samples.split_at(samples.len().min(self.length - self.next));
        ring[self.next..][..early.len()].copy_from_slice(early);
        ring[..late.len()].copy_from_slice(late);
        self.next = (self.next + samples.len()) % self.length;
    }
}

/// Sends every line to every other, and multiplies their power by `LINES`.
#[inline(always)]
fn hadamard(taps: &mut [Chunk; LINES]) {
    for distance in [1, 2, 4] {
        for group in taps.chunks_exact_mut(2 * distance) {
            let (low, high) = group.split_at_mut(distance);
            for (a, b) in low.iter_mut().zip(high) {
                a.iter_mut().zip(b.iter_mut()).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::{noise, seeded};

    fn reverberate(input: &[f32], count: usize) -> Vec<f32> {
        let mut reverb = Reverb::new(8000.0);
        let mut memory = vec![0.0; reverb.memory_size()];
        let pieces = input.chunks(count).flat_map(|piece| {
            let mut sound = [Chunk::default()];
            sound[0][..piece.len()].copy_from_slice(piece);
            let seconds = piece.len() as f32 / 8000.0;
            reverb.process(&mut memory, &mut sound, piece.len(), [1.0, 0.0], seconds);
            sound[0][..piece.len()].to_vec()
        });
        pieces.collect()
    }

    proptest! {
        #![proptest_config(seeded(6))]

        #[test]
        fn it_sounds_the_same_in_chunks_of_any_length(count in 1..CHUNK) {
            let input = noise(4000);
            let whole = reverberate(&input, CHUNK);
            prop_assert!(whole[3000..].iter().any(|sample| sample.abs() > 0.1));
            prop_assert_eq!(reverberate(&input, count), whole);
        }
    }
}
