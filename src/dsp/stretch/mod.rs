//! Changing time and pitch apart: onsets, the time map, the two modes and formants.

pub(super) fn prepare() {}
