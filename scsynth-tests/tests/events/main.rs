//! The `\grains` event, as offline scores through sclang and scsynth.

mod conventions;
mod keys;
mod lasting;
mod level;
mod mistakes;
mod released;
mod score;
