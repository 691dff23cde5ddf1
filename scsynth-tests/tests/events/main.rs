//! The `\grains` event and GranaryDirt's SynthDefs, as offline scores through sclang and scsynth.

mod conventions;
mod keys;
mod lasting;
mod mistakes;
mod score;
