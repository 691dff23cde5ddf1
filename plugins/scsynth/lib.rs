//! The plugin for scsynth.

granary::plugin!("granary_shim_scsynth", granary::define);
