//! The `\grains` event, as offline scores through sclang and scsynth.

mod alignment;
mod conventions;
mod grain_cloud;
mod keys;
mod lasting;
mod level;
mod mistakes;
mod released;
mod score;
