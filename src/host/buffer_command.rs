//! Work on whole buffers, which the server does off the audio thread.
//!
//! `/b_gen target "granary" source arguments...` gives the target new samples, which the audio
//! thread takes between two blocks. The source may be the target itself.

use std::{panic, slice, sync::OnceLock};

use super::{
    define::Registry,
    shim::{self, GranaryBufferCommand},
};

pub struct BufferCommand<'call>(&'call GranaryBufferCommand);

pub struct SourceBuffer<'call> {
    /// Interleaved. A recorder may be writing them, which spoils no more than the frames it is at.
    pub samples: &'call [f32],
    pub channels: usize,
    pub frames: usize,
    pub sample_rate: f64,
}

static HANDLER: OnceLock<fn(BufferCommand)> = OnceLock::new();

pub fn define(_attached: &Registry, handler: fn(BufferCommand)) {
    unsafe extern "C" fn run(command: *const GranaryBufferCommand) {
        // SAFETY: the shim passes a command that lasts for the call.
        let command = unsafe { &*command };
        let handled =
            panic::catch_unwind(|| HANDLER.get().inspect(|handle| handle(BufferCommand(command))));
        if handled.is_err() {
            eprintln!("WARNING: Granary: a bug has spoilt a buffer's new sound. Please report it.");
        }
    }
    HANDLER.get_or_init(|| handler);
    // SAFETY: the registry shows that the shim is attached.
    unsafe { shim::granary_define_buffer_command(Some(run)) }
}

impl<'call> BufferCommand<'call> {
    /// Those after the source. Any that is missing or not finite is 0.
    pub fn arguments(&self) -> [f64; 5] {
        self.0.arguments.map(|value| if value.is_finite() { value } else { 0.0 })
    }

    pub fn sample_rate(&self) -> f64 {
        self.0.sample_rate
    }

    pub fn source(&self) -> Option<SourceBuffer<'call>> {
        let source = self.0.source;
        let (channels, frames) = (source.channels as usize, source.frames as usize);
        // SAFETY: the shim has checked the sizes, and only this thread frees a buffer's samples.
        let samples = || unsafe { slice::from_raw_parts(source.samples, channels * frames) };
        let sample_rate = Some(source.sample_rate).filter(|rate| (1.0..1e7).contains(rate));
        let sample_rate = sample_rate.unwrap_or(self.sample_rate());
        (!source.samples.is_null()).then(|| SourceBuffer {
            samples: samples(),
            channels,
            frames,
            sample_rate,
        })
    }

    /// As it is at this moment.
    pub fn control_bus(&self, index: usize) -> Option<f32> {
        // SAFETY: the index is among the server's buses.
        (index < self.0.control_bus_count as usize)
            .then(|| unsafe { self.0.control_buses.add(index).read_volatile() })
    }

    /// Gives the target a new shape, and lets `fill` write its samples, which start silent.
    pub fn replace_target(&self, frames: usize, channels: usize, fill: impl FnOnce(&mut [f32])) {
        let count =
            frames.checked_mul(channels).filter(|&count| (1..=i32::MAX as usize).contains(&count));
        // SAFETY: the command is live, and the sizes fit the server's.
        let samples = count.map(|_| unsafe {
            shim::granary_replace_target(self.0, frames as u32, channels as u32)
        });
        match samples.filter(|samples| !samples.is_null()) {
            // SAFETY: the server has just allocated that many, and the audio thread has yet to see them.
            Some(samples) => fill(unsafe {
                samples.write_bytes(0, frames * channels);
                slice::from_raw_parts_mut(samples, frames * channels)
            }),
            None => eprintln!(
                "WARNING: Granary: there is no memory for {frames} frames of {channels} channels."
            ),
        }
    }
}
