//! What real patches run into: no memory, early triggers, odd heads, and floods of warnings.

mod local_buffers;
