//! What tapes and GrainOnsets ask of `/b_gen`. The first argument says which.

use std::cell::Cell;

use super::controls::join;
use crate::{
    dsp::{
        base::{CHUNK, smooth_step},
        read::{Source, wrap},
        stretch::{Controls, Mode, Pitch, Player, Recording, Setup, Transport},
        tape::{Destination, Looper, find_hits, resample, unroll},
    },
    host::buffer_command::BufferCommand,
    ugen_kit::stretch_memory::RowAllocator,
};

/// These three take the target's frames and channels next.
const RESAMPLE: u8 = 0;
/// Then the control bus that holds the recorder's state, or -1 to start from frame 0.
const UNROLL: u8 = 1;
/// Then how many times the old loop goes round in the new.
const REFIT: u8 = 2;
/// Takes the sensitivity. The target gets each hit's place, 0 to 1, and then 1.
const FIND_HITS: u8 = 3;

pub fn run(command: BufferCommand) {
    let [task, first, channels, last, _] = command.arguments();
    let Some(from) = command.source() else { return };
    let source = Source::new(from.samples, from.channels, from.frames);
    if task as u8 == FIND_HITS {
        let hits = find_hits(&source, from.sample_rate, first.clamp(0.0, 1.0) as f32);
        return command.replace_target(hits.len() + 1, 1, |samples| {
            for (sample, &frame) in samples.iter_mut().zip(hits.iter().chain([&from.frames])) {
                *sample = (frame as f64 / from.frames as f64) as f32;
            }
        });
    }
    let (channels, sample_rate) = (channels as usize, command.sample_rate());
    let head = || {
        let state = |index: usize| {
            command.control_bus((last as usize).saturating_add(index)).filter(|_| last >= 0.0)
        };
        let frame = join([state(0).unwrap_or(-1.0), state(1).unwrap_or(0.0)]);
        (wrap(frame, from.frames as f64) as usize, state(2).is_some_and(|is_cut| is_cut > 0.0))
    };
    command.replace_target(first as usize, channels, |samples| {
        let to = &mut Destination { samples, channels };
        match task as u8 {
            RESAMPLE => resample(from.samples, from.channels, from.sample_rate / sample_rate, to),
            UNROLL => unroll(&source, head, Looper::longest_fade(sample_rate), to),
            REFIT if channels == from.channels => {
                refit(source, last.clamp(1e-6, 1e6), sample_rate, to)
            }
            _ => {}
        }
    });
}

/// Fills the destination with `laps` of a loop, at its own pitch, as a loop again.
fn refit(source: Source, laps: f64, sample_rate: f64, to: &mut Destination) {
    let (frames, channels) = (to.frames(), to.channels);
    let time_ratio = laps * source.frames() as f64 / frames as f64;
    // It starts early, and the new loop's end fades into what came before its start.
    let (lead_in, fade) = (64 * CHUNK, Looper::longest_fade(sample_rate).min(frames));
    let mut played = vec![Vec::with_capacity(lead_in + frames + CHUNK); channels];
    if ((time_ratio - 1.0) * frames as f64).abs() <= laps.max(1.0) {
        for (channel, row) in played.iter_mut().enumerate() {
            row.resize(lead_in + frames, 0.0);
            source.copy_in_runs(to.pick(&source, channel), -(lead_in as i64), row);
        }
    } else {
        let setup =
            Setup { mode: Mode::Music, channels, has_formants: false, sample_rate, block: CHUNK };
        let (mut player, has_bad_samples) =
            (Player::new(&mut RowAllocator::heap(), setup, sample_rate), &Cell::new(false));
        let recording =
            Recording { source, identity: 0, own_rate: 1.0, head: None, has_bad_samples };
        let controls = Controls {
            transport: Transport::Clock {
                start: -(lead_in as f64) * time_ratio / sample_rate,
                time_ratio,
            },
            loops: true,
            loop_start: 0.0,
            loop_end: -1.0,
            pitch: Pitch { ratios: &[1.0], formant_ratio: None },
            jump: None,
        };
        while played[0].len() < lead_in + frames {
            player.play(Some(recording), controls, CHUNK);
            played
                .iter_mut()
                .zip(player.chunks.iter())
                .for_each(|(row, chunk)| row.extend(chunk.0));
        }
    }
    for (channel, row) in played.iter_mut().enumerate() {
        for back in 1..=fade.min(lead_in) {
            let (before_start, end) = (row[lead_in - back], &mut row[lead_in + frames - back]);
            *end += (before_start - *end) * (1.0 - smooth_step(back as f32 / fade as f32));
        }
        to.write(channel, 0, &row[lead_in..]);
    }
}
