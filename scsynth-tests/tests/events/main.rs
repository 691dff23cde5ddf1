//! The `\grains` event and GranaryDirt's SynthDefs, as offline scores through sclang and scsynth.

mod conventions;
mod dirt;
mod keys;
mod lasting;
mod level;
mod mistakes;
mod score;
