//! KarplusString: a plucked string that is in tune.

use std::{ffi::CStr, ops::Range};

use crate::{
    dsp::{
        base::{Chunk, for_each_chunk},
        string::{PluckedString, SHORTEST_PERIOD, line_size},
    },
    host::{OutOfMemory, RtVec, Ugen, Unit},
    ugen_kit::{
        arg::Arg, inputs::TOP_AMP, param::Param, seed::Seeded, trigger_input::TriggerInput,
    },
};

const TRIGGER: Arg = Arg::new(0, "trigger", 0.0);
const FREQ: Arg = Arg::new(1, "freq", 220.0);
const DECAY: Arg = Arg::new(2, "decay", 0.997).within(0.0, 1.0);
const AMP: Arg = Arg::new(3, "amp", 1.0).within(-TOP_AMP, TOP_AMP);
const MIN_FREQ: Arg = Arg::new(4, "minFreq", 20.0);

pub struct KarplusString {
    trigger: TriggerInput,
    freq: Param,
    decay: Param,
    /// The frequency that the string is tuned to, once it has been plucked.
    tuned: Option<f32>,
    seeded: Seeded,
    string: PluckedString,
    /// Grows as it is first written.
    line: RtVec<f32>,
}

impl Ugen for KarplusString {
    const NAME: &'static CStr = c"KarplusString";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let highest = (unit.sample_rate() / SHORTEST_PERIOD).max(1.0) as f32;
        let lowest = MIN_FREQ.within(1.0, highest).fixed(unit).min(highest);
        let freq = FREQ.within(lowest, highest);
        Ok(Self {
            trigger: TriggerInput::new(unit, TRIGGER),
            freq: Param::starting_at(freq, FREQ.default.clamp(lowest, highest)),
            decay: Param::new(DECAY),
            tuned: None,
            seeded: Seeded::default(),
            string: PluckedString::default(),
            line: unit.reserve(line_size(unit.sample_rate() / f64::from(lowest)))?,
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk(
            count,
            #[inline(always)]
            |range| self.play(unit, range),
        );
        unit.silence_from(1, count);
    }
}

impl KarplusString {
    #[inline(always)]
    fn play(&mut self, unit: &mut Unit, range: Range<usize>) {
        let [mut freqs, mut decays, mut out] = [Chunk::default(); 3];
        let mut plucks = self
            .trigger
            .edges(unit, range.clone())
            .map(|edge| edge.onset().sample as usize)
            .peekable();
        let mut freq = self.freq.between_onsets(unit, range.clone(), &mut freqs);
        let mut decay = self.decay.between_onsets(unit, range.clone(), &mut decays);
        let size = self.line.capacity();
        self.line
            .resize(self.line.len().max(size.min(self.string.next_place() + range.len())), 0.0);

        for (time, sample) in out[..range.len()].iter_mut().enumerate() {
            let mut amp = None;
            if plucks.next_if_eq(&time).is_some() {
                // A new note does not glide from the last.
                freq = self.freq.latch(unit, range.start + time, freq);
                decay = self.decay.latch(unit, range.start + time, decay);
                amp = AMP.per_grain(unit, range.start + time);
            }
            if amp.is_none() && self.tuned.is_none() {
                continue;
            }
            if self.tuned.replace(freq.at(time)) != self.tuned {
                self.string
                    .tune((unit.sample_rate() / f64::from(freq.at(time))).max(SHORTEST_PERIOD));
            }
            if let Some(amp) = amp {
                self.seeded.follow(unit, -1.0);
                self.string.pluck(&mut self.line, size, amp);
            }
            *sample =
                self.string.tick(&mut self.line, size, decay.at(time), &mut self.seeded.random);
        }
        unit.write(0, range.start, &out[..range.len()]);
    }
}
