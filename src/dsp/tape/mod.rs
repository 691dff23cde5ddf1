//! A buffer under a record head: recording, following the head, and reading safely behind it.

mod convert;
mod edge;
mod feedback;
mod head;
mod hits;
mod looper;
mod miscount;
mod placement;
mod playback;
mod record;
mod tap;
mod tracker;

pub use convert::{Destination, resample, unroll};
pub use edge::{Edge, FEWEST_FRAMES, starts_with_a_click};
pub use feedback::{Feedback, FeedbackFilters};
pub use head::{Head, lap_source};
pub use hits::find_hits;
pub use looper::{Action, Beat, Command, HeadState, Looper, PASS_FADE, Scene, shortest_way};
pub use miscount::Miscount;
pub use placement::{
    Course, LONGEST_COLLISION_FADE, Placement, SHORTEST_COLLISION_FADE, SHORTEST_GRAIN,
    time_to_collision,
};
pub use playback::{PlaySettings, Rates, Region, SamplePlayer, time_to_attack};
pub use record::{InputMix, NO_OVERDUB, Transport, WriteRun};
pub use tap::{Delay, Fade, TapReader};
pub use tracker::HeadTracker;
