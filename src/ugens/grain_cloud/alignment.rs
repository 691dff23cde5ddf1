//! A cloud's `align`: the last grain of each pitch, and the memory for a search.

use super::{
    draw::Draw,
    playhead::{Placed, Playhead},
};
use crate::{
    dsp::{
        base::Onset,
        cloud::{AlignedGrain, PITCHES, Placing, Recording},
        grain::RenderContext,
        read::Sound,
        splice::Aligner,
        tape::lap_source,
    },
    host::{OutOfMemory, RtVec, Unit},
};

#[derive(Default)]
pub struct Alignment {
    /// Both take their memory when they are first needed.
    recent: RtVec<AlignedGrain>,
    scratch: RtVec<f32>,
    /// Samples up to the start of the chunk, and the integral of the bend over them.
    time: f64,
    bent_time: f64,
    /// Frames by which the latest grain was moved.
    pub latest_move: f64,
}

impl Alignment {
    pub fn forget(&mut self) {
        self.recent.truncate(0);
    }

    /// Ends a chunk.
    #[inline]
    pub fn advance(&mut self, context: &RenderContext) {
        self.time += context.count as f64;
        self.bent_time += context.bend_before(context.count);
    }

    /// Moves the start of a grain that is heard from `arrival`. Where a cloud's grains do not
    /// overlap, each is heard alone and stays where it was put.
    pub fn align(
        &mut self,
        unit: &Unit,
        context: &RenderContext,
        playhead: &mut Playhead,
        (draw, overlap): (&Draw, f32),
        arrival: Onset,
        placed: &mut Placed,
    ) {
        let frame_rate = unit.sample_rate()
            * if placed.behind.is_some() { 1.0 } else { placed.sound.rate_scale };
        let aligner = Aligner::new(frame_rate.clamp(8000.0, 192_000.0));
        if let Err(lack) = self.reserve(unit, aligner) {
            return unit.log().warn_of_no_memory(lack, "grains are not aligned");
        }
        let lap = placed.range();
        let (first, bend) = (lap.start as f64, f64::from(context.bend_at(arrival.sample)));
        let frames = lap.len() as f64;
        let newest = placed.behind.map_or(frames - 1.0, |(head, _)| head.frame - first);
        let recording = Recording { frames, newest };
        self.latest_move = 0.0;
        let within = (arrival.sample as usize).min(context.count);
        let mut grain = AlignedGrain {
            sound: placed.sound.id,
            list_items: draw.picks.pitch_items << 1 | u32::from(placed.rate < 0.0),
            nominal_rate: draw.nominal_rate,
            rate: placed.rate,
            start: placed.start - first,
            newest,
            frames_after: recording.frames_after(placed.start - first),
            bent_onset: self.bent_time
                + context.bend_before(within)
                + bend * (arrival.time() - within as f64),
            onset: self.time + arrival.time(),
            end: self.time + arrival.time() + placed.length,
        };
        let index = grain.predecessor(&self.recent);
        let last = index.map(|index| self.recent[index]);
        let is_heard_with = |last: &AlignedGrain| overlap >= 1.0 || last.end > grain.onset;
        if let Some(last) = last.filter(|last| grain.can_continue(last) && is_heard_with(last)) {
            let safe = playhead.safe_starts(unit, placed).map(|ends| ends.map(|end| end - first));
            let [earliest, latest] =
                recording.moves_within(grain.start, safe, aligner.range() as f64);
            let placing = Placing { grain: &grain, last: &last, recording, earliest, latest, bend };
            let moved = placing.exact_move().or_else(|| {
                let buffer = unit.buffers().read(placed.sound.id.number)?;
                placing.best_move(aligner, &lap_source(buffer.source(), &lap)?, &mut self.scratch)
            });
            self.latest_move = moved.unwrap_or(0.0);
            placed.start = playhead.nearest_start(unit, placed, placed.start + self.latest_move);
            grain.start = placed.start - first;
            grain.frames_after = recording.frames_after(grain.start);
        }
        self.remember(index, grain);
    }

    fn reserve(&mut self, unit: &Unit, aligner: Aligner) -> Result<(), OutOfMemory> {
        if self.recent.capacity() == 0 {
            self.recent = unit.reserve(PITCHES)?;
        }
        if self.scratch.len() != aligner.scratch_size() {
            self.scratch = unit.filled(aligner.scratch_size(), 0.0)?;
        }
        Ok(())
    }

    /// In its predecessor's place, or else in a new one or that of the oldest.
    fn remember(&mut self, predecessor: Option<usize>, grain: AlignedGrain) {
        let recent = &mut self.recent;
        let by_onset = |a: &usize, b: &usize| recent[*a].onset.total_cmp(&recent[*b].onset);
        let oldest = || (0..recent.len()).min_by(by_onset).filter(|_| recent.len() == PITCHES);
        match predecessor.or_else(oldest) {
            Some(index) => recent[index] = grain,
            None => recent.push(grain),
        }
    }
}
