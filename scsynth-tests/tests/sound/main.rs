//! Granary through real sclang and servers. One program, so that the tests share one sclang.

mod as_score;
mod circular_rec;
mod circular_tap;
mod delay_grain;
mod delay_grain_feedback;
mod delay_lab;
mod dpick;
mod freezing;
mod grainer_spat;
mod karplus_string;
mod pieces;
mod record_head;
mod resampling;
mod safe_grain_buf;
mod slice_repeat;
mod spatial_gains;
mod zc_grain;
