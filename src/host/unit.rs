//! A safe view of one unit during one call from the server.

use std::{
    ffi::{CStr, c_int},
    fmt, slice,
};

use fearless_simd::Level;

use super::{
    buffer::{Buffer, Buffers},
    idle::Idle,
    log::Log,
    memory::{OutOfMemory, RtVec},
    shim::{self, GranaryUnit, GranaryWiring},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rate {
    Audio,
    Demand,
}

impl Rate {
    fn is(self, code: u8) -> bool {
        u32::from(code)
            == match self {
                Self::Audio => shim::GRANARY_RATE_AUDIO,
                Self::Demand => shim::GRANARY_RATE_DEMAND,
            }
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Audio => "audio",
            Self::Demand => "demand",
        })
    }
}

/// An input's rate. An audio wire of one sample counts as a control, unless blocks are that short.
#[derive(Clone, Copy, PartialEq)]
enum Input {
    Constant,
    Control,
    Audio,
    Demand,
}

/// What is kept of a unit between calls, so that they need not cross the shim.
pub(super) struct Connection {
    raw: *mut GranaryUnit,
    wiring: GranaryWiring,
    inputs: RtVec<Input>,
    /// The index of the last sample of the audio inputs.
    last_sample: u32,
    log: Log,
}

impl Connection {
    /// # Safety
    /// `raw` must be a wired unit that outlives the connection.
    pub(super) unsafe fn new(raw: *mut GranaryUnit, name: &'static CStr) -> Self {
        // SAFETY: the caller's promise.
        let wiring = unsafe { shim::granary_wiring(raw) };
        Self { raw, wiring, inputs: RtVec::default(), last_sample: 0, log: Log::new(raw, name) }
    }

    #[inline]
    pub(super) fn unit(&self) -> Unit<'_> {
        Unit(self)
    }

    pub(super) fn read_input_rates(&mut self) -> Result<(), OutOfMemory> {
        self.inputs = self.unit().reserve(self.wiring.input_count as usize)?;
        let mut shortest = u32::MAX;
        for input in 0..self.wiring.input_count {
            // SAFETY: the unit is live and has this input.
            let shim::GranaryInput { length, rate, .. } =
                unsafe { shim::granary_input(self.raw, input) };
            self.inputs.push(match u32::from(rate) {
                shim::GRANARY_RATE_SCALAR => Input::Constant,
                shim::GRANARY_RATE_DEMAND => Input::Demand,
                shim::GRANARY_RATE_AUDIO if length >= self.wiring.block_size => {
                    shortest = shortest.min(length);
                    Input::Audio
                }
                _ => Input::Control,
            });
        }
        self.last_sample = shortest.saturating_sub(1);
        Ok(())
    }
}

/// Whatever can run other units' code or write to a buffer takes `&mut self`, so that it cannot
/// happen while a buffer is locked.
pub struct Unit<'call>(&'call Connection);

impl<'call> Unit<'call> {
    pub(super) fn runs_at(&self, rate: Rate) -> bool {
        rate.is(self.0.wiring.rate) && self.0.wiring.outputs_have_unit_rate
    }

    pub fn sample_rate(&self) -> f64 {
        self.0.wiring.sample_rate
    }

    pub fn block_size(&self) -> usize {
        self.0.wiring.block_size as usize
    }

    pub fn input_count(&self) -> usize {
        self.0.inputs.len()
    }

    pub fn output_count(&self) -> usize {
        self.0.wiring.output_count as usize
    }

    pub fn log(&self) -> &'call Log {
        &self.0.log
    }

    #[inline]
    fn rate_of(&self, input: usize) -> Option<Input> {
        self.0.inputs.get(input).copied()
    }

    #[inline]
    pub fn input_is(&self, input: usize, rate: Rate) -> bool {
        self.rate_of(input) == Some(if rate == Rate::Audio { Input::Audio } else { Input::Demand })
    }

    #[inline]
    pub fn input_is_control(&self, input: usize) -> bool {
        self.rate_of(input) == Some(Input::Control)
    }

    /// Also true of an input that the SynthDef lacks.
    #[inline]
    pub fn input_is_constant(&self, input: usize) -> bool {
        self.rate_of(input).is_none_or(|rate| rate == Input::Constant)
    }

    /// The input at `sample` of this block, or `None` if the SynthDef has no such input. A demand
    /// input gives its next value.
    #[inline]
    pub fn input(&mut self, input: usize, sample: usize) -> Option<f32> {
        let rate = self.rate_of(input)?;
        // SAFETY: the unit is live and has this input.
        unsafe {
            if rate == Input::Demand {
                shim::granary_pull(self.0.raw, input as u32, sample as u32);
            }
            Some(self.wire_at(input, rate, sample))
        }
    }

    /// Like [`Self::input`], but a demand input gives the value it gave last.
    #[inline]
    pub fn peek(&self, input: usize, sample: usize) -> Option<f32> {
        // SAFETY: the input exists.
        self.rate_of(input).map(|rate| unsafe { self.wire_at(input, rate, sample) })
    }

    /// # Safety
    /// The input must exist, at this rate.
    #[inline]
    unsafe fn wire_at(&self, input: usize, rate: Input, sample: usize) -> f32 {
        let last = if rate == Input::Audio { self.0.last_sample } else { 0 };
        // SAFETY: the wire, which lasts as long as the unit, reaches `last`.
        unsafe { *(*self.0.wiring.inputs.add(input)).add(sample.min(last as usize)) }
    }

    /// One of the synth's controls, which need not be wired to any unit.
    pub fn control(&self, index: usize) -> Option<f32> {
        let (index, mut value) = (index.try_into().ok()?, 0.0);
        // SAFETY: the unit is live, and the shim checks the index.
        unsafe { shim::granary_read_control(self.0.raw, index, &mut value) }.then_some(value)
    }

    /// The whole block of an audio-rate input.
    #[inline(always)]
    pub fn audio(&self, input: usize) -> Option<&'call [f32]> {
        (self.rate_of(input)? == Input::Audio).then(|| {
            // SAFETY: the wire has this length, and nothing writes to it during the call, since
            // the unit's outputs are defined never to alias its inputs.
            unsafe { slice::from_raw_parts(*self.0.wiring.inputs.add(input), self.block_size()) }
        })
    }

    /// An idle state that lasts while an input keeps its present value. `None` if it is a demand
    /// input, or if the block's last two samples differ.
    #[inline]
    pub fn idle_while_steady(&self, input: usize, level: Level) -> Option<Idle> {
        let wire = match self.rate_of(input)? {
            Input::Demand => return None,
            Input::Audio => {
                self.audio(input).filter(|block| block.last_chunk().is_none_or(|[a, b]| a == b))?
            }
            // SAFETY: the input exists, and its wire has a sample.
            _ => unsafe { slice::from_raw_parts(*self.0.wiring.inputs.add(input), 1) },
        };
        // SAFETY: the wires last as long as the unit, whose slot is where the idle state is kept.
        Some(unsafe {
            Idle::new(wire, *wire.last()?, self.output_wires(), self.0.wiring.block_size, level)
        })
    }

    /// Each is a block long, as `runs_at` has shown.
    #[inline]
    pub(super) fn output_wires(&self) -> &[*mut f32] {
        match self.output_count() {
            0 => &[],
            // SAFETY: the server keeps this list for as long as the unit.
            count => unsafe { slice::from_raw_parts(self.0.wiring.outputs, count) },
        }
    }

    pub fn reset_input(&mut self, input: usize) {
        if self.input_is(input, Rate::Demand) {
            // SAFETY: the unit is live and has this input.
            unsafe { shim::granary_reset_input(self.0.raw, input as u32) };
        }
    }

    /// Writes `samples` from `start` on. An output that the SynthDef lacks is skipped.
    #[inline]
    pub fn write(&self, output: usize, start: usize, samples: &[f32]) {
        if output < self.output_count() {
            assert!(start + samples.len() <= self.block_size());
            // SAFETY: the output exists, `runs_at` has shown that its wire is a block long, and
            // `Wires::open` keeps the unit borrowed while it lends an output.
            unsafe {
                let wire = (*self.0.wiring.outputs.add(output)).add(start);
                wire.copy_from_nonoverlapping(samples.as_ptr(), samples.len());
            }
        }
    }

    /// Zeroes the first `count` samples of the outputs from `first_output` on.
    pub fn silence_from(&self, first_output: usize, count: usize) {
        let length = if self.0.wiring.outputs_have_unit_rate { self.block_size() } else { 1 };
        for output in first_output..self.output_count() {
            // SAFETY: the output exists, and its wire has at least `length` samples.
            unsafe { (*self.0.wiring.outputs.add(output)).write_bytes(0, count.min(length)) };
        }
    }

    pub fn silence(&self, count: usize) {
        self.silence_from(0, count);
    }

    pub fn buffers(&self) -> Buffers<'_> {
        Buffers::new(self.0.raw)
    }

    /// `None` unless the buffer exists and has at least one frame.
    pub fn buffer_to_write(&mut self, number: u32) -> Option<Buffer<'_, true>> {
        self.buffers().lock(number)
    }

    /// An empty vector with room for `capacity` items in the real-time pool.
    pub fn reserve<T>(&self, capacity: usize) -> Result<RtVec<T>, OutOfMemory> {
        // SAFETY: the unit is live, and whatever it owns is dropped by its destructor.
        unsafe { RtVec::with_capacity(self.0.raw, capacity) }
    }

    /// `length` copies of `value` in the real-time pool.
    pub fn filled<T: Copy>(&self, length: usize, value: T) -> Result<RtVec<T>, OutOfMemory> {
        let mut items = self.reserve(length)?;
        items.resize(length, value);
        Ok(items)
    }

    /// Sends `[address, node, id, values...]` to the clients, as SendReply does.
    pub fn reply(&self, address: &CStr, id: i32, values: &[f32]) {
        let count = values.len() as c_int;
        // SAFETY: the unit is live, and the server copies the address and values.
        unsafe { shim::granary_reply(self.0.raw, address.as_ptr(), id, values.as_ptr(), count) }
    }

    /// Sets the unit's done flag and performs the done action.
    pub fn finish(&mut self, done_action: i32) {
        // SAFETY: the unit is live, and the server frees its synth only after this block.
        unsafe { shim::granary_finish(self.0.raw, done_action) }
    }

    /// A draw from the synth's generator, which RandSeed and RandID control.
    pub fn draw_seed(&mut self) -> u32 {
        // SAFETY: the unit is live.
        unsafe { shim::granary_random(self.0.raw) }
    }
}
