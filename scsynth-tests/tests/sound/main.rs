//! Granary through real sclang and servers. One program, so that the tests share one sclang.

mod circular_rec;
mod grain_buf_parity;
mod record_head;
mod resampling;
mod safe_grain_buf;
