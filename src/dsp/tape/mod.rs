//! A buffer under a record head: recording, following the head, and reading safely behind it.

mod edge;
mod feedback;
mod head;
mod miscount;
mod placement;
mod record;
mod tap;
mod tracker;

pub use edge::{Edge, FEWEST_FRAMES, starts_with_a_click};
pub use feedback::{Feedback, FeedbackFilters};
pub use head::{Head, lap_source};
pub use miscount::Miscount;
pub use placement::{
    Course, LONGEST_COLLISION_FADE, Placement, SHORTEST_COLLISION_FADE, SHORTEST_GRAIN,
    time_to_collision,
};
pub use record::{InputMix, NO_OVERDUB, Transport, WriteRun};
pub use tap::{Delay, Fade, TapReader};
pub use tracker::HeadTracker;
