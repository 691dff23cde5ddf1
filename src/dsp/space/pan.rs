//! GrainBuf's panning laws.

use super::mix::Route;
use crate::dsp::base::QUARTER_SINE;

/// Equal-power gains for a place from 0, all in the first, to 1, all in the second.
#[inline]
pub fn equal_power(place: f32, amp: f32) -> [f32; 2] {
    let [a, b, c, d] = QUARTER_SINE;
    let sine = |x: f32| x * (a + x * x * (b + x * x * (c + x * x * d)));
    [amp * sine(1.0 - place), amp * sine(place)]
}

/// Between the two nearest of `speakers` in a circle. `place` counts speakers from the first.
#[inline]
pub fn around(speakers: usize, place: f32, amp: f32) -> Route {
    let first = place.floor();
    let output = match first as i32 {
        output if (0..speakers as i32).contains(&output) => output,
        output => output.rem_euclid(speakers as i32),
    };
    let next = if output + 1 == speakers as i32 { 0 } else { output + 1 };
    Route::Pair { outputs: [output as u16, next as u16], gains: equal_power(place - first, amp) }
}

/// The route of a source of `channels` to `outputs`.
#[inline(always)]
pub fn route(channels: usize, outputs: usize, pan: f32, amp: f32) -> Route {
    match outputs {
        0 | 1 => Route::Single { output: 0, gain: amp },
        2 if channels == 2 => {
            // Balance: the centre leaves both channels as they are.
            let turned_down = |by: f32| equal_power(by.clamp(0.0, 1.0), amp)[0];
            Route::Parallel { gains: [turned_down(pan), turned_down(-pan)] }
        }
        2 => Route::Pair {
            outputs: [0, 1],
            gains: equal_power(0.5 + 0.5 * pan.clamp(-1.0, 1.0), amp),
        },
        _ if channels == outputs => Route::Parallel { gains: [amp; 2] },
        _ => around(outputs, (0.5 * pan - (0.5 * pan).floor()) * outputs as f32 + 0.5, amp),
    }
}
