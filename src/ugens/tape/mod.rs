//! The UGens that record and play a tape.

mod circular_rec;
mod circular_tap;

use crate::host::Registry;

pub fn define(registry: &Registry) {
    registry.define::<circular_rec::CircularRec>();
    registry.define::<circular_tap::CircularTap>();
}
