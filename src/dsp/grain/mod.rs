//! Grains: when they start, how they are shaped, and how a cloud of them is rendered.

mod clock;
mod render;
mod state;
mod trigger;
mod window;

pub use clock::Clock;
pub use render::{Outcome, Renderer, Scene};
pub use state::{Grain, Plan};
pub use trigger::{Edge, Edges, Trigger};
pub use window::{Curve, Shape};
