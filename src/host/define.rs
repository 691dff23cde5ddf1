//! Defines UGens in the server, and stands between it and every call into one.

use std::{
    ffi::{CStr, c_int, c_void},
    panic::{self, AssertUnwindSafe},
    sync::{
        Mutex,
        atomic::{AtomicUsize, Ordering},
    },
};

use super::{
    idle::Idle,
    log::Cause,
    memory::OutOfMemory,
    rate_limit::RATE_LIMITER,
    shim::{self, GranaryUnit},
    unit::{Connection, Rate, Unit},
};

/// One kind of unit. Dropping it returns its real-time memory.
pub trait Ugen: Sized {
    const NAME: &'static CStr;
    const RATE: Rate = Rate::Audio;

    /// Consumes no demand value, unless it matches a stock UGen that does. The outputs start at zero.
    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory>;

    /// Fills the outputs: `count` samples at audio rate. At demand rate it is one value for sample
    /// `count - 1` of the block, and a `count` of 0 asks for a reset.
    fn next(&mut self, unit: &mut Unit, count: usize);

    /// Asked after each block. While it is idle, the unit is silent and `next` is not called.
    #[inline]
    fn idle(&mut self, _unit: &Unit) -> Option<Idle> {
        None
    }

    /// Called before the `next` that follows so many idle samples.
    fn wake(&mut self, _samples: usize) {}
}

pub fn api_version() -> c_int {
    // SAFETY: returns a constant.
    unsafe { shim::granary_api_version() }
}

pub fn server_type() -> c_int {
    // SAFETY: returns a constant.
    unsafe { shim::granary_server_type() }
}

/// Proof that the shim has the server's interface table.
pub struct Registry(());

/// Where the latest panic happened, kept for the silenced unit's message.
static PANIC_LOCATION: Mutex<String> = Mutex::new(String::new());

impl Registry {
    /// # Safety
    /// `interface_table` must be the pointer that the server passed to `load`.
    pub unsafe fn attach(interface_table: *mut c_void) -> Self {
        // SAFETY: the caller's promise.
        unsafe { shim::granary_attach(interface_table) };
        // Scsynth 3.14 unloads plugins before it destroys the units that are still playing.
        // SAFETY: takes nothing, and needs no server.
        unsafe { shim::granary_pin_library() };
        RATE_LIMITER.reset();
        panic::set_hook(Box::new(|panic| {
            if let (Some(location), Ok(mut place)) = (panic.location(), PANIC_LOCATION.try_lock()) {
                *place = location.to_string();
            }
        }));
        Self(())
    }

    pub fn define<U: Ugen>(&self) {
        // The server promises no alignment, so `slot` needs room to find some.
        let size = (size_of::<Slot<U>>() + align_of::<Slot<U>>()).next_multiple_of(16);
        // SAFETY: the shim is attached, and the functions use no more than `size` bytes.
        unsafe {
            shim::granary_define(U::NAME.as_ptr(), size, Some(construct::<U>), Some(destroy::<U>));
        }
    }
}

#[repr(C)]
struct Slot<U> {
    /// The latest idle state, with the samples for which it has lasted.
    idle: Option<(Idle, usize)>,
    connection: Connection,
    /// `None` once the unit has been silenced.
    ugen: Option<U>,
}

/// From a unit to its state, which is the same for all. It saves a call into the shim each block.
static STATE_OFFSET: AtomicUsize = AtomicUsize::new(0);

/// # Safety
/// `unit` must be a live unit that was defined for `U`, and some unit must have been constructed.
#[inline]
unsafe fn slot<U>(unit: *mut GranaryUnit) -> *mut Slot<U> {
    // SAFETY: the caller's promise.
    let state = unsafe { unit.cast::<u8>().add(STATE_OFFSET.load(Ordering::Relaxed)) };
    state.map_addr(|address| address.next_multiple_of(align_of::<Slot<U>>())).cast()
}

unsafe extern "C" fn construct<U: Ugen>(raw: *mut GranaryUnit) {
    // SAFETY: the server calls this once per unit, before any other function, with the unit wired.
    let slot = unsafe {
        if STATE_OFFSET.load(Ordering::Relaxed) == 0 {
            STATE_OFFSET.store(shim::granary_state(raw).addr() - raw.addr(), Ordering::Relaxed);
        }
        shim::granary_set_calc(raw, Some(calculate::<U>));
        let slot = slot::<U>(raw);
        slot.write(Slot { idle: None, connection: Connection::new(raw, U::NAME), ugen: None });
        &mut *slot
    };
    let inputs = slot.connection.read_input_rates();
    slot.ugen = guard(&slot.connection, |unit| build::<U>(unit, inputs)).flatten();
    // Only the first sample: until the first block, other units' first samples share the wires.
    slot.connection.unit().silence(1);
}

fn build<U: Ugen>(unit: &mut Unit, inputs: Result<(), OutOfMemory>) -> Option<U> {
    let log = unit.log();
    if !unit.runs_at(U::RATE) {
        let rate = U::RATE;
        log.warn(Cause::UNIT, format_args!("runs at {rate} rate only, so this unit is silent."));
        return None;
    }
    let built = inputs.and_then(|()| U::new(unit));
    built.map_err(|lack| log.warn_of_no_memory(lack, "this unit is silent")).ok()
}

#[inline(never)]
unsafe extern "C" fn calculate<U: Ugen>(raw: *mut GranaryUnit, count: c_int) {
    // SAFETY: `construct` filled the slot, and the server never runs one unit twice at once.
    let Slot { idle, connection, ugen } = unsafe { &mut *slot::<U>(raw) };
    let count = usize::try_from(count).unwrap_or(0);
    if let Some(running) = ugen {
        let outcome = guard(connection, |unit| {
            running.next(unit, count);
            if let Some(new) = running.idle(unit) {
                *idle = Some((new, 0));
                // SAFETY: the unit is live.
                unsafe { shim::granary_set_calc(raw, Some(calculate_idle::<U>)) };
            }
        });
        if outcome.is_some() {
            return;
        }
        *ugen = None;
    }
    connection.unit().silence(count);
}

unsafe extern "C" fn calculate_idle<U: Ugen>(raw: *mut GranaryUnit, count: c_int) {
    // SAFETY: as in `calculate`.
    let Slot { idle: Some((idle, samples)), connection, ugen } = (unsafe { &mut *slot::<U>(raw) })
    else {
        return;
    };
    if idle.output_silence() {
        *samples = samples.saturating_add(count as usize);
        return;
    }
    if ugen.as_mut().is_some_and(|running| guard(connection, |_| running.wake(*samples)).is_none())
    {
        *ugen = None;
    }
    // SAFETY: the unit is live, and this is the server's call for its block.
    unsafe {
        shim::granary_set_calc(raw, Some(calculate::<U>));
        calculate::<U>(raw, count);
    }
}

unsafe extern "C" fn destroy<U: Ugen>(raw: *mut GranaryUnit) {
    // SAFETY: both servers call this last, and only on units that they have constructed.
    unsafe { slot::<U>(raw).drop_in_place() }
}

/// Runs `work`, and turns a panic into `None` and one message.
#[inline(always)]
fn guard<T>(connection: &Connection, work: impl FnOnce(&mut Unit) -> T) -> Option<T> {
    let outcome =
        panic::catch_unwind(AssertUnwindSafe(|| without_heap(|| work(&mut connection.unit()))));
    if outcome.is_err() {
        report_panic(connection);
    }
    outcome.ok()
}

#[cold]
fn report_panic(connection: &Connection) {
    let place = PANIC_LOCATION.try_lock();
    let place = place.as_ref().map_or("an unknown place", |place| place.as_str());
    connection.unit().log().warn(
        Cause::UNIT,
        format_args!("a bug at {place} has silenced this unit. Please report it."),
    );
}

#[cfg(feature = "checked")]
use assert_no_alloc::assert_no_alloc as without_heap;

#[cfg(not(feature = "checked"))]
fn without_heap<T>(work: impl FnOnce() -> T) -> T {
    work()
}
