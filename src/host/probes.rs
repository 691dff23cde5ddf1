//! UGens of the checked build that misbehave on purpose, so that tests can see the guards work.

use std::{ffi::CStr, hint::black_box};

use assert_no_alloc::{AllocDisabler, permit_alloc};

use super::{OutOfMemory, Registry, Ugen, Unit};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

pub fn define(registry: &Registry) {
    registry.define::<Probe>();
}

/// Outputs 1. It panics once its input is 1, and uses the heap once its input is 2.
struct Probe;

impl Ugen for Probe {
    const NAME: &'static CStr = c"GranaryProbe";

    fn new(_: &mut Unit) -> Result<Self, OutOfMemory> {
        Ok(Self)
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        match unit.input(0, 0) {
            Some(1.0) => permit_alloc(|| panic!("asked to")),
            Some(2.0) => drop(black_box(Box::new(count))),
            _ => (0..count).for_each(|sample| unit.write(0, sample, &[1.0])),
        }
    }
}
