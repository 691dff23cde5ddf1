//! What UGens are made of: arguments and their rules, buffers, clouds and reports.

pub mod arg;
pub mod bend_input;
pub mod buffers;
pub mod cloud;
pub mod filter_bus;
pub mod head_input;
pub mod inputs;
pub mod live_line;
pub mod output;
pub mod param;
pub mod per_grain;
pub mod playback;
pub mod report;
pub mod seed;
pub mod stock_inputs;
pub mod stock_random;
pub mod stretch_memory;
pub mod tone_inputs;
pub mod trigger_input;
pub mod triggered;
