//! The plugin for supernova.

granary::plugin!("granary_shim_supernova", granary::define);
