//! Grains: when they start, what they sound, how they are shaped, and how a pool of them is rendered.

mod bend;
mod clock;
mod filter;
mod plan;
mod pool;
mod render;
mod state;
mod trigger;
mod voice;
mod window;

pub use bend::{Bend, BendIntegral};
pub use clock::Clock;
pub use filter::{FilterKind, FilterSettings};
pub use plan::{Plan, Send, Timing};
pub use pool::{CoefficientCounts, GrainPool, Memory};
pub use render::{MissingBuffers, RenderContext};
pub use state::{ExtraState, Grain};
pub use trigger::{Edge, Edges, Trigger};
pub use voice::{Fm, Input, Recorded, Sine, Voice};
pub use window::{Curve, Shape};
