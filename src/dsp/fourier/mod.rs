//! Fourier transforms of real sound.
//!
//! They are written here because the libraries that have our sizes bring code for every other size
//! too, which would be a fifth of the plugin.

mod bins;
mod columns;
mod real;

pub use bins::{Bins, StoredBins, bin_at, flatten, set_bin};
pub use columns::{ColumnTransform, root_of_unity};
pub use real::RealTransform;
