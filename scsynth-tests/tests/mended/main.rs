//! What real patches run into: no memory, early triggers, odd heads, and floods of warnings.

mod first_trigger;
mod laps;
mod local_buffers;
mod recorded_edge;
mod stock_differences;
mod warnings;
