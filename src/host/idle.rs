//! The idle state of a unit: it checks that one input is unchanged, and outputs silence.

use std::slice;

use fearless_simd::{Level, dispatch};

/// Holds all that it needs, so that an idle unit touches little memory.
#[derive(Clone, Copy)]
pub struct Idle {
    wire: *const f32,
    outputs: *const *mut f32,
    value: f32,
    wire_length: u32,
    output_count: u32,
    block_size: u32,
    level: Level,
}

impl Idle {
    /// # Safety
    /// `wire` and `outputs`, each of which is a block long, must outlive it.
    pub(super) unsafe fn new(
        wire: &[f32],
        value: f32,
        outputs: &[*mut f32],
        block_size: u32,
        level: Level,
    ) -> Self {
        let (wire_length, output_count) = (wire.len() as u32, outputs.len() as u32);
        Self {
            wire: wire.as_ptr(),
            outputs: outputs.as_ptr(),
            value,
            wire_length,
            output_count,
            block_size,
            level,
        }
    }

    /// False, with nothing done, if the input has changed.
    #[inline(always)]
    pub(super) fn output_silence(&self) -> bool {
        dispatch!(self.level, _ => {
            // SAFETY: the promise made to `new`.
            let (wire, outputs) = unsafe {
                (
                    slice::from_raw_parts(self.wire, self.wire_length as usize),
                    slice::from_raw_parts(self.outputs, self.output_count as usize),
                )
            };
            let difference = |value: f32| value.to_bits() ^ self.value.to_bits();
            let differences = match *wire {
                [value] => difference(value),
                _ => wire.iter().fold(0, |found, &value| found | difference(value)),
            };
            if differences != 0 {
                return false;
            }
            for &output in outputs {
                // SAFETY: the promise made to `new`. A fixed length makes a few stores and no call.
                unsafe {
                    match self.block_size {
                        64 => output.write_bytes(0, 64),
                        32 => output.write_bytes(0, 32),
                        16 => output.write_bytes(0, 16),
                        length => output.write_bytes(0, length as usize),
                    }
                }
            }
            true
        })
    }
}
