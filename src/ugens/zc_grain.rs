//! ZCGrain and ZCGrainBuf: grains joined at zero crossings, from a live input or a buffer.

use std::{ffi::CStr, ops::Range};

use crate::{
    dsp::{
        base::{Chunk, Onset, for_each_chunk},
        read::{Interp, SoundId},
        splice::{GrainRequest, Splicer},
        tape::Course,
    },
    host::{OutOfMemory, Ugen, Unit},
    ugen_kit::{
        arg::{Arg, Fault},
        buffers,
        inputs::TOP_RATE,
        live_line::{self, LiveLine, grain_freq, length_at},
        output::write_finite,
        per_grain::PerGrain,
    },
};

pub struct ZCGrain {
    line: LiveLine,
    splicer: Splicer,
    per_grain: PerGrain<4>,
}

impl ZCGrain {
    const GRAIN_FREQ: Arg = grain_freq(0, 100.0);
    const IN: Arg = Arg::new(7, "in", 0.0);
    const PER_GRAIN: [Arg; 4] =
        [Self::GRAIN_FREQ, live_line::PITCH_RATIO, live_line::DELAY, live_line::INTERP];

    #[inline(always)]
    fn play(&mut self, unit: &mut Unit, range: Range<usize>) {
        let mut chunk = Chunk::default();
        Self::IN.sound(unit, range.clone(), &mut chunk);
        self.line.record(unit, range.clone(), std::slice::from_ref(&chunk));
        self.splicer.faded_frames = self.line.faded_frames();
        let (head, mut from) = (self.line.latest_head(), 0);
        while let Some(point) =
            self.splicer.play(&self.line.source(), head, from..range.len(), &mut chunk)
        {
            from = point.onset.sample as usize;
            let request = self.request(unit, range.start + from, point.onset);
            self.splicer.splice(&self.line.source(), point, request);
        }
        write_finite(unit, Self::IN, 0, range.start, &mut chunk[..range.len()]);
    }

    fn request(&mut self, unit: &mut Unit, sample: usize, onset: Onset) -> Option<GrainRequest> {
        let [frequency, pitch, delay, interp] = *self.per_grain.read(unit, sample)?;
        let (rate, interp) = (f64::from(pitch), Interp::from_points(interp));
        let length = length_at(unit, &Self::GRAIN_FREQ, frequency, 0.0);
        let course = Course::steady(length + self.splicer.overrun(), rate);
        // Room to finish a crossfade if the line is frozen during it.
        let clearance = rate.clamp(0.0, 1.0) * self.splicer.fade();
        let reserve = self.splicer.search_range() + clearance;
        let delay = self.line.delay(unit, delay);
        let place = self.line.place(onset, course, interp, delay, reserve, false)?;
        let longest = place.placement.course.length;
        // Even the shortest grain may have to fade in and out.
        if longest < 2.0 * self.splicer.fade() + 4.0 {
            let message = format_args!(
                "({pitch}) leaves no room in the line, so such grains are skipped. Raise maxDelay."
            );
            live_line::PITCH_RATIO.warn(unit.log(), Fault::Other, message);
            return None;
        }
        let (sound, length) = (SoundId::default(), length.min(longest - self.splicer.overrun()));
        Some(GrainRequest {
            sound,
            position: place.start - clearance,
            rate,
            interp,
            length,
            longest,
        })
    }
}

impl Ugen for ZCGrain {
    const NAME: &'static CStr = c"ZCGrain";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let splicer = Splicer::new(unit.sample_rate());
        Ok(Self {
            line: LiveLine::new(unit, 1)?,
            splicer,
            per_grain: PerGrain::new(&Self::PER_GRAIN),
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

pub struct ZCGrainBuf {
    splicer: Splicer,
    per_grain: PerGrain<5>,
}

impl ZCGrainBuf {
    const SNDBUF: Arg = Arg::new(0, "sndbuf", -1.0);
    const GRAIN_FREQ: Arg = grain_freq(1, 100.0);
    const PER_GRAIN: [Arg; 5] = [
        Self::SNDBUF,
        Self::GRAIN_FREQ,
        Arg::new(2, "pitchRatio", 1.0).within(-TOP_RATE, TOP_RATE),
        Arg::new(3, "pos", 0.0),
        Arg::new(4, "interp", 4.0),
    ];

    fn play(&mut self, unit: &mut Unit, range: Range<usize>) {
        let (mut chunk, mut from) = (Chunk::default(), 0);
        while let Some(point) =
            self.splicer.play(&unit.buffers(), None, from..range.len(), &mut chunk)
        {
            from = point.onset.sample as usize;
            let request = self.request(unit, range.start + from);
            self.splicer.splice(&unit.buffers(), point, request);
        }
        if let Some(number) = self.splicer.missing_buffer.take() {
            buffers::warn_missing(unit.log(), Self::SNDBUF, number as f32);
        }
        write_finite(unit, Self::SNDBUF, 0, range.start, &mut chunk[..range.len()]);
    }

    fn request(&mut self, unit: &mut Unit, sample: usize) -> Option<GrainRequest> {
        let [sndbuf, frequency, pitch, pos, interp] = *self.per_grain.read(unit, sample)?;
        let sound = buffers::find(unit, Self::SNDBUF, sndbuf)?;
        let length = length_at(unit, &Self::GRAIN_FREQ, frequency, 0.0);
        Some(GrainRequest {
            sound: sound.id,
            position: f64::from(pos).rem_euclid(1.0) * sound.frames as f64,
            rate: f64::from(pitch) * sound.rate_scale,
            interp: Interp::from_points(interp),
            length,
            longest: length + self.splicer.overrun(),
        })
    }
}

impl Ugen for ZCGrainBuf {
    const NAME: &'static CStr = c"ZCGrainBuf";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        Ok(Self {
            splicer: Splicer::new(unit.sample_rate()),
            per_grain: PerGrain::new(&Self::PER_GRAIN),
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk(count, |range| self.play(unit, range));
        unit.silence_from(1, count);
    }
}
