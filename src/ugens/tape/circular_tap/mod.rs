//! CircularTap: many taps behind a record head, in one unit.

mod tap;

use std::{ffi::CStr, ops::Range};

use fearless_simd::{Simd, dispatch};

use self::tap::{DELAYS, Line, Tap};
use crate::{
    dsp::{
        base::{Chunk, for_each_chunk, simd_level},
        read::{Interp, Sound, wrap},
        space::Row,
        tape::{Fade, LONGEST_COLLISION_FADE, TapReader, lap_source},
    },
    host::{OutOfMemory, RtVec, Ugen, Unit},
    ugen_kit::{arg::Arg, buffers, head_input::HeadInput, output::write_rows, param::Param},
};

const SNDBUF: Arg = Arg::new(0, "sndbuf", -1.0);
const HEAD: Arg = Arg::new(1, "head", -1.0);
const INTERP: Arg = Arg::new(2, "interp", 4.0);
const FADE_TIME: Arg = Arg::new(3, "fadeTime", 0.0).within(0.0, 60.0);
const TAP_COUNT: Arg = Arg::new(4, "the number of taps", 1.0).within(1.0, 1024.0);

pub struct CircularTap {
    sndbuf: Param,
    interp: Param,
    fade_time: Param,
    head: HeadInput,
    /// Where the taps take the head to be. It runs on while they fade out behind a stopped one.
    place: Option<f64>,
    presence: Fade,
    is_leaving: bool,
    has_run: bool,
    line: Line,
    taps: RtVec<Tap>,
    rows: RtVec<Row>,
}

impl Ugen for CircularTap {
    const NAME: &'static CStr = c"CircularTap";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let count = TAP_COUNT.list_size(unit, DELAYS.input, 3);
        let mut taps = unit.reserve(count)?;
        (0..count).for_each(|index| taps.push(Tap::new(unit, index)));
        Ok(Self {
            sndbuf: Param::new(SNDBUF),
            interp: Param::new(INTERP),
            fade_time: Param::new(FADE_TIME),
            head: HeadInput::new(unit, HEAD),
            place: None,
            presence: Fade::DONE,
            is_leaving: false,
            has_run: false,
            line: Line::default(),
            taps,
            rows: unit.filled(unit.output_count().max(1), Row::SILENT)?,
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk(
            count,
            #[inline(always)]
            |range| {
                self.rows.fill(Row::SILENT);
                self.head.follow(unit, range.clone());
                self.follow_head(unit.sample_rate());
                dispatch!(simd_level(), simd => self.play(simd, unit, range.clone()));
                self.fade_with_head(range.len());
                write_rows(unit, SNDBUF, &mut self.rows, range);
            },
        );
    }
}

impl CircularTap {
    /// A tape that stands still is silent, so the taps fade out when the head stops.
    fn follow_head(&mut self, sample_rate: f64) {
        let moving = self.head.tracker.at(0).filter(|head| head.is_moving).map(|head| head.frame);
        let fade = Fade::over(LONGEST_COLLISION_FADE * sample_rate);
        match (self.place, moving) {
            (None, Some(_)) => {
                (self.place, self.presence) = (moving, if self.has_run { fade } else { Fade::DONE })
            }
            (Some(_), Some(_)) if !self.is_leaving => self.place = moving,
            (Some(_), None) if !self.is_leaving && self.presence.is_done() => {
                (self.is_leaving, self.presence) = (true, fade)
            }
            _ => {}
        }
        self.has_run = true;
    }

    fn fade_with_head(&mut self, count: usize) {
        self.place = self.place.map(|place| place + count as f64);
        if !self.presence.is_done() {
            let gains = self.presence.advance(count);
            for (sample, gain) in self.rows.iter_mut().flat_map(|row| row.0.iter_mut().zip(gains.0))
            {
                *sample *= if self.is_leaving { 1.0 - gain } else { gain };
            }
        }
        if self.is_leaving && self.presence.is_done() {
            (self.place, self.is_leaving) = (None, false);
        }
    }

    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, unit: &mut Unit, range: Range<usize>) -> Option<()> {
        let sndbuf = self.sndbuf.read(unit, range.start);
        let interp = Interp::from_points(self.interp.read(unit, range.start));
        let fade = f64::from(self.fade_time.read(unit, range.start)) * unit.sample_rate();
        let sound = buffers::find(unit, SNDBUF, sndbuf)?;
        let overwritten = unit.block_size() + usize::from(interp.reach(1.0).before);
        let head = self.head.tracker.latest().filter(|head| !head.is_parked());
        let lap = head.map_or(0..sound.frames, |head| head.lap(sound.frames));
        let longest_delay = lap.len().saturating_sub(overwritten) as f64;
        let line = Line {
            channels: sound.channels,
            outputs: self.rows.len(),
            longest_delay,
            sample_rate: unit.sample_rate(),
            interp: Some(interp),
        };
        let old_line = std::mem::replace(&mut self.line, line);
        if old_line != line {
            self.taps.iter_mut().for_each(|tap| tap.change_line(&old_line, &line));
        }
        for tap in self.taps.iter_mut() {
            tap.read_inputs(unit, range.end - 1);
        }

        let buffer = unit.buffers().read(sound.id.number)?;
        let head = wrap(self.place? - lap.start as f64, lap.len() as f64) as i64;
        let mut tape = TapReader {
            source: lap_source(buffer.source(), &lap)?,
            head,
            interp,
            count: range.len(),
            rows: &mut self.rows,
        };
        let mut signal = Chunk::default();
        for tap in self.taps.iter_mut() {
            if !tap.play_still(simd, &mut tape, &mut signal) {
                tap.play_changing(unit, &line, fade, range.clone(), &mut tape);
            }
        }
        Some(())
    }
}
