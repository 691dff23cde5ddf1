//! What real patches run into: no memory, early triggers, odd heads, and floods of warnings.

mod first_trigger;
mod local_buffers;
mod warnings;
