//! SafePlayBuf: PlayBuf, with no click at a jump, a seam or an end.

use std::{cell::Cell, ffi::CStr, ops::Range};

use fearless_simd::{Simd, f32x8, prelude::*};

use crate::{
    dsp::{
        base::{CHUNK, Chunk, ChunkProcessor, LANES, load, process_chunks},
        read::{ChunkReader, InPlace, Interp, Pick, Positions, Sound, to_fixed},
        tape::{PlaySettings, Rates, Region, SamplePlayer},
    },
    host::{OutOfMemory, RtVec, Ugen, Unit, Wires},
    ugen_kit::{
        arg::Arg,
        buffers,
        head_input::HeadInput,
        inputs::TOP_BUFFER_RATE,
        output::{warn_of_bad_samples, write_finite},
        param::Param,
        trigger_input::TriggerInput,
    },
};

const LAST_FRAME: f32 = i32::MAX as f32;

const BUFNUM: Arg = Arg::new(0, "bufnum", 0.0);
const RATE: Arg = Arg::new(1, "rate", 1.0).within(-TOP_BUFFER_RATE, TOP_BUFFER_RATE);
const TRIGGER: Arg = Arg::new(2, "trigger", 1.0);
const START_POS: Arg = Arg::new(3, "startPos", 0.0).within(-LAST_FRAME, LAST_FRAME);
const LOOP: Arg = Arg::new(4, "loop", 0.0);
const DONE_ACTION: Arg = Arg::new(5, "doneAction", 0.0).within(0.0, 15.0);
const LOOP_START: Arg = Arg::new(6, "loopStart", 0.0);
const LOOP_END: Arg = Arg::new(7, "loopEnd", -1.0);
const FADE_TIME: Arg = Arg::new(8, "fadeTime", 0.01).within(0.0, 60.0);
const INTERP: Arg = Arg::new(9, "interp", 4.0);
const HEAD: Arg = Arg::new(10, "head", -1.0);

/// Read once a chunk.
const CONTROLS: [Arg; 7] = [BUFNUM, LOOP, DONE_ACTION, LOOP_START, LOOP_END, FADE_TIME, INTERP];

pub struct SafePlayBuf {
    controls: [Param; 7],
    /// A bit for each control that is not a constant.
    variable: u8,
    rate: Param,
    start: Param,
    /// `None` after the first chunk, if it is a constant.
    trigger: Option<TriggerInput>,
    head: Option<HeadInput>,
    has_started: bool,
    /// As last played, while the quick path may use them.
    settings: Option<PlaySettings>,
    player: SamplePlayer,
    rows: RtVec<Chunk>,
    wires: Wires,
}

impl Ugen for SafePlayBuf {
    const NAME: &'static CStr = c"SafePlayBuf";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let outputs = unit.output_count().max(1);
        let bit = |index: usize| u8::from(!unit.input_is_constant(CONTROLS[index].input)) << index;
        Ok(Self {
            controls: CONTROLS.map(Param::new),
            variable: (0..CONTROLS.len()).map(bit).sum(),
            rate: Param::new(RATE),
            start: Param::new(START_POS),
            trigger: Some(TriggerInput::new(unit, TRIGGER)),
            head: HEAD.may_vary(unit).then(|| HeadInput::new(unit, HEAD)),
            has_started: false,
            settings: None,
            player: SamplePlayer::new(unit.sample_rate(), unit.block_size()),
            rows: unit.filled(outputs, Chunk::default())?,
            wires: Wires::new(unit, outputs, CHUNK)?,
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        process_chunks(count, self, unit);
    }
}

impl ChunkProcessor<Unit<'_>> for SafePlayBuf {
    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, unit: &mut Unit, range: Range<usize>) {
        let mut variable = self.variable;
        while variable != 0 {
            if self.controls[variable.trailing_zeros() as usize].changes(unit, range.start) {
                self.settings = None;
            }
            variable &= variable - 1;
        }
        let mut jumps = 0;
        if let Some(trigger) = &mut self.trigger {
            let edges = trigger.edges(unit, range.clone());
            jumps = edges.fold(0, |jumps, edge| jumps | 1 << edge.onset().sample);
        }
        let played = if unit.audio(RATE.input).is_none() {
            self.rate.read(unit, range.start);
            if jumps == 0 { self.play_quickly(simd, unit, range.clone()) } else { None }
        } else if jumps == 0 {
            self.play_modulated(simd, unit, range.clone())
        } else {
            None
        };
        if played.is_none() {
            self.play_fully(unit, range, jumps);
        }
    }
}

impl SafePlayBuf {
    /// Reads straight into the outputs, if nothing else happens in this chunk.
    #[inline(always)]
    fn play_quickly<S: Simd>(
        &mut self,
        simd: S,
        unit: &mut Unit,
        range: Range<usize>,
    ) -> Option<()> {
        let (settings, rate) = (self.settings.as_ref()?, f64::from(self.rate.value));
        let log = unit.log();
        {
            let (rows, buffers) = self.wires.open(unit, range.clone());
            let buffer = buffers.read(settings.sound.number)?;
            if buffer.fingerprint() != settings.sound.fingerprint
                || buffer.channels() != rows.count()
            {
                return None;
            }
            let (source, vectors) = (buffer.source(), range.len().div_ceil(LANES));
            let read = self.player.run_on(
                settings,
                rate,
                range.len(),
                #[inline(always)]
                |position| {
                    InPlace::new(&source)
                        .along(to_fixed(position), to_fixed(rate), vectors)
                        .map(|read| (read, position))
                },
            );
            let (read, position) = read?;
            let check = &mut f32x8::splat(simd, 0.0);
            let (left, right) = (rows.whole(0), rows.whole(rows.count() - 1));
            let is_copy = rate == 1.0 && position == f64::from(position as i32);
            let frames = || buffer.samples()[position as usize * rows.count()..].as_chunks().0;
            match (rows.count(), is_copy) {
                (1, true) => {
                    for (vector, lanes) in frames()[..vectors].iter().enumerate() {
                        store(&left[vector], check, load(simd, lanes));
                    }
                }
                (2, true) => {
                    for (vector, [early, late]) in
                        frames()[..2 * vectors].as_chunks().0.iter().enumerate()
                    {
                        let sides = load(simd, early).deinterleave(load(simd, late));
                        store(&left[vector], check, sides.0);
                        store(&right[vector], check, sides.1);
                    }
                }
                (1, false) => read.read_as::<S, 4, 1>(
                    simd,
                    None,
                    #[inline(always)]
                    |vector, sides| store(&left[vector], check, sides[0]),
                ),
                _ => read.read_as::<S, 4, 2>(
                    simd,
                    None,
                    #[inline(always)]
                    |vector, sides| {
                        store(&left[vector], check, sides[0]);
                        store(&right[vector], check, sides[1]);
                    },
                ),
            }
            if check.reduce_sum() != 0.0 {
                warn_of_bad_samples(log, &BUFNUM);
                rows.all().flatten().for_each(silence_bad_samples);
            }
        }
        self.wires.flush(unit, range);
        Some(())
    }

    /// As `play_quickly`, for an audio-rate rate that keeps its direction.
    #[inline(always)]
    fn play_modulated<S: Simd>(
        &mut self,
        simd: S,
        unit: &mut Unit,
        range: Range<usize>,
    ) -> Option<()> {
        let (settings, count) = (self.settings.as_ref()?, range.len());
        let (offsets, mean) = travel(&unit.audio(RATE.input)?[range.clone()])?;
        {
            let buffer = unit.buffers().read(settings.sound.number)?;
            if buffer.fingerprint() != settings.sound.fingerprint
                || buffer.channels() != self.rows.len()
            {
                return None;
            }
            let source = buffer.source();
            let positions =
                Positions::Offsets(self.player.run_on(settings, mean, count, Some)?, &offsets);
            let reader = ChunkReader::new(simd, &source, positions, Interp::Cubic, [1.0; 2], count);
            for (channel, row) in self.rows.iter_mut().enumerate() {
                reader.read(simd, Pick::Channel(channel), row);
            }
        }
        for (output, row) in self.rows.iter_mut().enumerate() {
            write_finite(unit, BUFNUM, output, range.start, &mut row[..count]);
        }
        Some(())
    }

    /// `jumps` has a bit for each sample with a trigger.
    #[inline(never)]
    fn play_fully(&mut self, unit: &mut Unit, range: Range<usize>, mut jumps: u64) {
        if !std::mem::replace(&mut self.has_started, true) {
            for (index, control) in self.controls.iter_mut().enumerate() {
                if self.variable >> index & 1 == 0 {
                    control.read(unit, range.start);
                }
            }
            self.trigger.take_if(|_| unit.input_is_constant(TRIGGER.input));
            jumps |= 1;
        }
        let mut spare = Chunk::default();
        let (rate, rates) = (self.rate.value, self.rate.audio(unit, range.clone(), &mut spare));
        if let Some(head) = &mut self.head {
            head.follow(unit, range.clone());
        }
        let settings = self.read_settings(unit);
        let mut done = 0;
        while done < range.len() {
            if jumps >> done & 1 != 0 {
                self.player.jump_to(self.start.read(unit, range.start + done).into());
            }
            let to_next_jump = (jumps >> done >> 1).trailing_zeros() as usize + 1;
            let part = done..range.len().min(done + to_next_jump);
            if let Some(settings) = &settings {
                let head = self.head.as_ref().and_then(|head| head.tracker.latest());
                let head = head.map(|head| head.after(done as f64));
                let rates = rates.map_or(Rates::Steady(rate.into()), |rates| {
                    Rates::Varying(&rates[part.clone()])
                });
                self.player.play(
                    &unit.buffers(),
                    (settings, head),
                    rates,
                    part.clone(),
                    &mut self.rows,
                );
            } else {
                self.player.lose_sound();
                self.rows.fill(Chunk::default());
            }
            done = part.end;
        }
        for (output, row) in self.rows.iter_mut().enumerate() {
            write_finite(unit, BUFNUM, output, range.start, &mut row[..range.len()]);
        }
        let is_plain = self.head.is_none() && self.rows.len() <= 2;
        self.settings = settings.filter(|settings| is_plain && settings.interp == Interp::Cubic);
        if self.player.has_ended() {
            let [_, _, done_action, ..] = self.controls;
            unit.finish(done_action.value as i32);
        }
    }

    fn read_settings(&self, unit: &Unit) -> Option<PlaySettings> {
        let [bufnum, loops, _, start, end, fade_time, interp] =
            self.controls.map(|control| control.value);
        let sound = buffers::find(unit, BUFNUM, bufnum)?;
        // PlayBuf takes the whole part of `loop`.
        let mut region = Region::whole(sound.frames, loops.abs() >= 1.0);
        if region.loops {
            let head = self.head.as_ref().and_then(|head| head.tracker.latest());
            let lap = head
                .filter(|head| !head.is_parked())
                .map_or(0..sound.frames, |head| head.lap(sound.frames));
            let (first, last) = (lap.start as f64, lap.end as f64);
            let end = if end < 0.0 { last } else { f64::from(end) };
            let [start, end] = [f64::from(start), end].map(|point| point.clamp(first, last));
            region.start = start.min(end).min(last - 1.0);
            region.end = start.max(end).max(region.start + 1.0);
        }
        let fade = f64::from(fade_time) * unit.sample_rate();
        Some(PlaySettings {
            sound: sound.id,
            region,
            jump_fade: fade,
            seam_fade: fade,
            interp: Interp::from_points(interp),
        })
    }
}

/// Adds zero times the samples to `check`, which turns to NaN if any is not finite.
#[inline(always)]
fn store<S: Simd>(to: &Cell<[f32; LANES]>, check: &mut f32x8<S>, samples: f32x8<S>) {
    *check = samples.mul_add(0.0, *check);
    to.set(samples.into());
}

/// The frames from the first sample to each, and the mean rate. `None` unless the rates are whole
/// vectors, in range and all of one sign.
#[inline(always)]
fn travel(rates: &[f32]) -> Option<(Chunk, f64)> {
    let (sign, (vectors, rest)) = (rates.first()?.signum(), rates.as_chunks::<LANES>());
    let is_onward = |all, &rate: &f32| all & (rate * sign > 0.0) & (rate * sign <= TOP_BUFFER_RATE);
    if !rest.is_empty() || !rates.iter().fold(true, is_onward) {
        return None;
    }
    // The offsets may be rounded, but an error in the sum would build up.
    let (mut offsets, mut start, mut sums) = (Chunk::default(), 0.0, [0.0; LANES]);
    for (offsets, rates) in offsets.as_chunks_mut::<LANES>().0.iter_mut().zip(vectors) {
        let mut within = 0.0;
        for (offset, rate) in offsets.iter_mut().zip(rates) {
            *offset = start + within;
            within += rate;
        }
        start += within;
        sums = std::array::from_fn(|lane| sums[lane] + f64::from(rates[lane]));
    }
    Some((offsets, sums.iter().sum::<f64>() / rates.len() as f64))
}

#[cold]
fn silence_bad_samples(vector: &Cell<[f32; LANES]>) {
    vector.set(vector.get().map(|sample| if sample.is_finite() { sample } else { 0.0 }));
}
