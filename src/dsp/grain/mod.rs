//! Grains: when they start, what they sound, how they are shaped, and how a swarm is rendered.

mod bend;
mod clock;
mod filter;
mod plan;
mod render;
mod state;
mod swarm;
mod trigger;
mod voice;
mod window;

pub use bend::{Bend, Sweep};
pub use clock::Clock;
pub use filter::{Pass, Tuning};
pub use plan::{Plan, Send, Timing};
pub use render::{Losses, Scene};
pub use state::{Detail, Grain};
pub use swarm::{Memory, Swarm, Widths};
pub use trigger::{Edge, Edges, Trigger};
pub use voice::{Fm, Input, Recorded, Sine, Voice};
pub use window::{Curve, Shape};
