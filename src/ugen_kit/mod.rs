//! What UGens are made of: arguments and their rules, buffers, clouds and reports.

pub mod arg;
pub mod buffers;
pub mod cloud;
pub mod head_input;
pub mod held;
pub mod inputs;
pub mod live_line;
pub mod per_grain;
pub mod report;
pub mod seed;
pub mod trigger_input;
