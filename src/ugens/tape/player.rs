//! GranaryTapePlayer: plays a GrainTape in step with its recorder.
//!
//! It reads the tape as SafePlayBuf does while time and pitch move together, and as GrainStretch
//! does when they part. The last output is the frame that it has reached.

use std::{cell::Cell, ffi::CStr, ops::Range};

use super::controls::{controls, join};
use crate::{
    dsp::{
        base::{Chunk, chunks, smooth_step, zero_non_finite},
        read::{Interp, Sound, SoundId, Source, wrap},
        stretch::{self, HIGHEST_PITCH, Mode, Pitch, Recording, Setup, Transport},
        tape::{Head, PASS_FADE, PlaySettings, Rates, Region, SamplePlayer, shortest_way},
    },
    host::{OutOfMemory, RtVec, Ugen, Unit},
    ugen_kit::{
        arg::{Arg, Fault},
        buffers::buffer_number,
        head_input::HeadInput,
        param::Param,
        stretch_memory::{RowAllocator, StretchMemory, in_real_time_memory},
    },
};

/// The buffer, and from the recorder's state the phase in two parts, its rate and the loop's beats.
const TAPE: usize = 0;
const HEAD: Arg = Arg::new(5, "head", -1.0);
const RATE: Arg = Arg::new(6, "rate", 1.0).within(-HIGHEST_PITCH, HIGHEST_PITCH);
const DELAY: Arg = Arg::new(7, "delay", 0.0).within(-3600.0, 3600.0);
const SCAN: Arg = Arg::new(8, "scan", 1.0).within(-100.0, 100.0);
const SPEED: Arg = Arg::new(9, "speed", 1.0).within(-HIGHEST_PITCH, HIGHEST_PITCH);

/// Seconds for a seam that was not recorded, which is short so as to leave a break's tail alone.
const SEAM_FADE: f64 = 0.002;
/// Seconds that the stretcher stays behind a moving head, since it reads ahead.
const STRETCH_LAG: f64 = 0.1;

pub struct GranaryTapePlayer {
    params: [Param; 4],
    head: HeadInput,
    /// Where it is, leaving out any delay, as a share of the tape. `None` until it plays.
    place: Option<f64>,
    /// Where the recorder's phase should be next, as such a share.
    expected_phase: Option<f64>,
    /// Frames of lag that the stretcher has needed.
    lag: f64,
    plain: SamplePlayer,
    /// Takes memory only while it is in use.
    stretcher: Option<stretch::Player<StretchMemory>>,
    cannot_stretch: bool,
    /// From 0 for the plain sound to 1 for the stretched.
    blend: f32,
    rows: RtVec<Chunk>,
}

/// What the controls ask for.
#[derive(Clone, Copy)]
struct Motion {
    frame: f64,
    frames_per_sample: f64,
    pitch: f64,
    /// It follows the recorder frame by frame, and so needs no care near the head.
    is_locked: bool,
    /// The recorder has made the seam smooth.
    is_recorded: bool,
}

impl Ugen for GranaryTapePlayer {
    const NAME: &'static CStr = c"GranaryTapePlayer";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        Ok(Self {
            params: [RATE, DELAY, SCAN, SPEED].map(Param::new),
            head: HeadInput::new(unit, HEAD),
            place: None,
            expected_phase: None,
            lag: 0.0,
            plain: SamplePlayer::new(unit.sample_rate(), unit.block_size()).fading_in(),
            stretcher: None,
            cannot_stretch: false,
            blend: 0.0,
            rows: unit.filled(unit.output_count().saturating_sub(1).max(1), Chunk::default())?,
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        chunks(count).for_each(|range| self.play(unit, range));
    }
}

impl GranaryTapePlayer {
    #[inline(never)]
    fn play(&mut self, unit: &mut Unit, range: Range<usize>) {
        self.head.follow(unit, range.clone());
        let params = self.params.each_mut().map(|param| f64::from(param.read(unit, range.start)));
        let (head, [bufnum]) = (self.head.tracker.latest(), controls(unit, TAPE));
        let mut reached = -1.0;
        match unit.buffers().read(buffer_number(bufnum)) {
            Some(buffer) => {
                let source = buffer.source();
                let motion =
                    self.advance(unit, params, source.frames() as f64, head, range.clone());
                self.render(unit, (source, buffer.fingerprint()), motion, head, range.len());
                reached = self.place.map_or(-1.0, |place| place * source.frames() as f64);
            }
            None => self.rows.fill(Chunk::default()),
        }
        for (output, row) in self.rows.iter_mut().enumerate() {
            zero_non_finite(&mut row[..range.len()]);
            unit.write(output, range.start, &row[..range.len()]);
        }
        unit.write(self.rows.len(), range.start, &Chunk([reached as f32; _])[..range.len()]);
    }

    fn advance(
        &mut self,
        unit: &Unit,
        params: [f64; 4],
        frames: f64,
        head: Option<Head>,
        range: Range<usize>,
    ) -> Motion {
        let ([rate, delay, scan, speed], [_, most, rest, phase_rate, beats]) =
            (params, controls(unit, TAPE));
        let phase = Some(join([most, rest])).filter(|&phase| phase >= 0.0);
        let phase_rate = if phase.is_some() { f64::from(phase_rate) } else { 1.0 };
        let phase = phase.map(|phase| (phase + phase_rate * range.start as f64) / frames);
        let (pace, pitch) = (scan * speed * rate.signum(), (rate * speed).abs());
        // At another pace it still takes its share of the phase's jumps, and so never drifts.
        let place = match (phase, self.place, self.expected_phase) {
            (Some(phase), Some(place), Some(expected)) if pace != 1.0 => {
                place + pace * shortest_way(phase - expected, 1.0)
            }
            (Some(phase), ..) => pace * phase,
            (None, place, _) => place.unwrap_or(0.0),
        };
        let step = phase_rate * range.len() as f64 / frames;
        self.expected_phase = phase.map(|phase| phase + step);
        // A new sound is played from its start.
        self.place =
            Some(wrap(place + pace * step, 1.0)).filter(|_| !head.is_some_and(Head::is_parked));

        let (frames_per_sample, is_rolling) =
            (pace * phase_rate, head.is_some_and(|head| head.is_moving));
        let delay = delay * unit.sample_rate();
        if (frames_per_sample.abs() - pitch).abs() < 1e-6 {
            self.lag = 0.0;
        } else if is_rolling && beats == 0.0 && self.place.is_some() {
            self.lag = (STRETCH_LAG * unit.sample_rate()).min(0.5 * frames);
        }
        let frame = place * frames - if self.lag > 0.0 { delay.max(self.lag) } else { delay };
        Motion {
            frame: wrap(if frames_per_sample == 1.0 { frame.round() } else { frame }, frames),
            frames_per_sample,
            pitch,
            is_locked: phase.is_some() && frames_per_sample == 1.0 && pace == 1.0 && delay == 0.0,
            is_recorded: phase.is_some(),
        }
    }

    fn render(
        &mut self,
        unit: &Unit,
        (source, fingerprint): (Source, u16),
        motion: Motion,
        head: Option<Head>,
        count: usize,
    ) {
        let (sample_rate, frames) = (unit.sample_rate(), source.frames());
        let is_parked = head.is_some_and(Head::is_parked);
        let must_stretch = (motion.frames_per_sample.abs() - motion.pitch).abs() >= 1e-6;
        let stretches = must_stretch && self.prepare_stretcher(unit);
        // Where the recorder stopped, it left no step.
        let head = head.filter(|head| head.is_moving || is_parked || !motion.is_recorded);

        if stretches && self.plain.rate() == 0.0 {
            self.rows.fill(Chunk::default());
        } else if self.blend < 1.0 || !stretches {
            let fade = PASS_FADE * sample_rate;
            let settings = PlaySettings {
                sound: SoundId::default(),
                region: Region::whole(frames, true),
                jump_fade: fade,
                seam_fade: if motion.is_recorded { 0.0 } else { SEAM_FADE * sample_rate },
                interp: if motion.frames_per_sample == 1.0 { Interp::Cubic } else { Interp::Sinc },
            };
            if self.blend == 1.0 {
                self.plain = SamplePlayer::new(sample_rate, unit.block_size());
            }
            // While it fades into the stretcher, the plain sound goes on as it was.
            let rate = if stretches { self.plain.rate() } else { motion.frames_per_sample };
            if !is_parked && !stretches {
                let is_silent = self.rows.iter().all(|row| row[..count].iter().all(|&x| x == 0.0));
                self.plain.keep_to(motion.frame, rate, frames, is_silent);
            }
            let head = head.filter(|_| is_parked || !motion.is_locked);
            self.plain.play(
                &source,
                (&settings, head),
                Rates::Steady(rate),
                0..count,
                &mut self.rows,
            );
        }

        let Some(stretcher) = &mut self.stretcher else { return };
        let has_bad_samples = &Cell::new(false);
        let head = head.filter(|head| head.is_moving || is_parked);
        let recording = Recording {
            source,
            identity: fingerprint.into(),
            own_rate: 1.0,
            head,
            has_bad_samples,
        };
        let ratios = [(motion.pitch as f32).clamp(HIGHEST_PITCH.recip(), HIGHEST_PITCH)];
        let controls = stretch::Controls {
            transport: Transport::Pointer(motion.frame / frames as f64),
            loops: true,
            loop_start: 0.0,
            loop_end: -1.0,
            pitch: Pitch { ratios: &ratios, formant_ratio: None },
            jump: None,
        };
        stretcher.play(Some(recording), controls, count);
        let step = if stretches { 1.0 } else { -1.0 } / (PASS_FADE * sample_rate) as f32;
        for (index, row) in self.rows.iter_mut().enumerate() {
            for (time, (sample, stretched)) in
                row.iter_mut().zip(stretcher.chunks[index].0).enumerate()
            {
                let share = smooth_step(self.blend + step * time as f32);
                *sample = *sample * (1.0 - share) + stretched * share;
            }
        }
        self.blend = (self.blend + step * count as f32).clamp(0.0, 1.0);
        self.stretcher.take_if(|_| self.blend == 0.0);
    }

    /// Whether there is one.
    fn prepare_stretcher(&mut self, unit: &Unit) -> bool {
        if self.stretcher.is_none() && !self.cannot_stretch {
            let (channels, sample_rate) = (self.rows.len(), unit.sample_rate());
            let setup = Setup {
                mode: Mode::Music,
                channels,
                has_formants: false,
                sample_rate,
                block: unit.block_size(),
            };
            let make =
                |allocator: &mut RowAllocator| stretch::Player::new(allocator, setup, sample_rate);
            self.stretcher = in_real_time_memory(unit, make).ok();
            self.cannot_stretch = self.stretcher.is_none();
            if self.cannot_stretch {
                let message = format_args!(
                    "moves with the speed, since the server is out of real-time memory to stretch \
                     the tape in. Raise s.options.memSize, and reboot."
                );
                RATE.warn(unit.log(), Fault::Other, message);
            }
        }
        self.stretcher.is_some()
    }
}
