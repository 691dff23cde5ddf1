//! A buffer under a record head: recording, following the head, and reading safely behind it.

mod feedback;
mod head;
mod placement;
mod record;
mod tap;

pub use feedback::{Feedback, Tone};
pub use head::{Head, HeadTracker};
pub use placement::{
    Course, LONGEST_ESCAPE, Placement, SHORTEST_ESCAPE, SHORTEST_GRAIN, time_to_collision,
};
pub use record::{NO_OVERDUB, Transport};
pub use tap::{Delay, Fade, Tape};
