//! GrainCloud's inputs. `GranaryKey` has the same table for sclang.

use crate::{
    dsp::cloud::Stream,
    ugen_kit::{
        arg::Arg,
        bend_input::bend,
        cloud::max_grains,
        inputs::{self, LONGEST_DUR, TOP_BUFFER_RATE},
    },
};

/// Keeps sums and products of inputs finite.
const HUGE: f32 = 1e9;
/// A `scan` of this much stands for none.
pub const NO_SCAN: f32 = HUGE;
/// A `pos` of this stands for none, so that a tape is read by `delay`. In a buffer it is 0.
pub const NO_POS: f32 = -1.0;

const fn any(input: u8, name: &'static str, default: f32) -> Arg {
    Arg::new(input, name, default).within(-HUGE, HUGE)
}

pub const DONE_ACTION: Arg = Arg::new(10, "doneAction", 0.0).within(0.0, 15.0);

/// Read once in each chunk.
pub const CONTINUOUS: [Arg; 12] = [
    any(0, "density", 20.0),
    any(1, "grainsPerBeat", -1.0),
    Arg::new(2, "tempo", 1.0).within(0.0, 1e6),
    Arg::new(3, "timing", 0.0).within(0.0, 1.0),
    any(4, "gate", 1.0),
    Arg::new(5, "sustain", f32::INFINITY).within(f32::MIN, f32::INFINITY),
    any(6, "attack", 0.0),
    any(7, "release", 0.0),
    any(8, "scan", NO_SCAN),
    Arg::new(9, "seed", -1.0),
    DONE_ACTION,
    // Whether the head is the source's. A synth may be given a buffer after a tape.
    Arg::new(11, "usesHead", 1.0),
];

pub const BEND: Arg = bend(12);
pub const HEAD: Arg = Arg::new(13, "head", -1.0);
pub const MAX_GRAINS: Arg = max_grains(14);
/// -1 for panning.
pub const FORMAT: Arg = Arg::new(15, "format", -1.0).within(-1.0, 3.0);
pub const BUSES: Arg = Arg::new(16, "numBuses", 1.0).within(1.0, 2.0);

pub const GRAIN_DUR: Arg = Arg::new(17, "grainDur", 0.1).within(-HUGE, LONGEST_DUR);
pub const RATE: Arg = Arg::new(18, "rate", 1.0).within(-TOP_BUFFER_RATE, TOP_BUFFER_RATE);
pub const PITCH: Arg = any(19, "pitch", 0.0);
pub const MIDINOTE: Arg = any(20, "midinote", 60.0);
pub const PAN: Arg = any(25, "pan", 0.0);
pub const GLISS: Arg = inputs::gliss(26);
pub const WINDOW: [Arg; 3] = inputs::window(29, 27);
pub const SEND: Arg = Arg::new(34, "send", 0.0);
pub const AZIMUTH: Arg = any(35, "azimuth", 90.0);
pub const ELEVATION: Arg = any(36, "elevation", 0.0);

/// Read for each grain. A list may take the place of any of these.
pub const LISTABLE: [Arg; 21] = [
    GRAIN_DUR,
    RATE,
    PITCH,
    MIDINOTE,
    any(21, "pos", NO_POS),
    any(22, "delay", 0.0),
    inputs::amp(23, 0.1),
    Arg::new(24, "db", -20.0).within(f32::MIN, 120.0),
    PAN,
    GLISS,
    WINDOW[1],
    WINDOW[2],
    WINDOW[0],
    Arg::new(30, "interp", 4.0),
    Arg::new(31, "filter", 0.0).within(0.0, 3.0),
    any(32, "filterFreq", 1000.0),
    Arg::new(33, "rq", 1.0),
    SEND,
    AZIMUTH,
    ELEVATION,
    Arg::new(37, "distance", 1.0).within(0.1, 10_000.0),
];

pub const SOURCE: Arg = Arg::new(38, "source", -1.0);

/// Read for each grain too.
pub const SETTINGS: [Arg; 23] = [
    SOURCE,
    Arg::new(39, "chance", 1.0),
    Arg::new(40, "order", 1.0).within(0.0, 2.0),
    any(41, "ctranspose", 0.0),
    any(42, "baseNote", -1.0),
    Arg::new(43, "freq", 0.0),
    Arg::new(44, "reverse", 0.0),
    Arg::new(45, "normalize", 0.0),
    // -1 leaves it to `baseNote`.
    Arg::new(46, "align", -1.0),
    Arg::new(47, "replyID", -1.0),
    any(48, "grainDurDev", 0.0),
    any(49, "posDev", 0.0),
    any(50, "delayDev", 0.0),
    any(51, "rateDev", 0.0),
    any(52, "pitchDev", 0.0),
    any(53, "ampDev", 0.0),
    any(54, "panDev", 0.0),
    any(55, "azimuthDev", 0.0),
    any(56, "elevationDev", 0.0),
    any(57, "filterFreqDev", 0.0),
    // For SuperDirt: the part of a buffer that grains keep to. An end below 0 stands for none.
    Arg::new(58, "sliceStart", 0.0).within(0.0, 1.0),
    Arg::new(59, "sliceEnd", -1.0).within(-1.0, 1.0),
    Arg::new(60, "sliceLoop", 0.0),
];

/// Each list follows as the input that it replaces, its length, how many of its items are in use,
/// and its items. A negative length stands for items that are the synth's controls, and then only
/// the first one's index follows.
pub const LIST_COUNT: Arg = Arg::new(61, "the number of lists", 0.0).within(0.0, 21.0);

/// The random streams. Their numbers decide what a seed plays, so they must not change.
pub mod streams {
    use super::Stream;

    /// Of each list, in the order of `LISTABLE`.
    pub const LISTS: [u8; 21] =
        [0, 1, 2, 33, 3, 4, 5, 36, 6, 7, 8, 9, 10, 11, 27, 28, 29, 31, 37, 38, 39];
    pub const RATE: Stream = Stream(18);
    pub const PITCH: Stream = Stream(19);
    pub const POS: Stream = Stream(20);
    pub const DELAY: Stream = Stream(21);
    pub const PAN: Stream = Stream(22);
    pub const FILTER_FREQ: Stream = Stream(30);
    pub const AZIMUTH: Stream = Stream(41);
    pub const ELEVATION: Stream = Stream(42);
    pub const DUR: Stream = Stream(48);
    pub const AMP: Stream = Stream(49);
    pub const REVERSE: Stream = Stream(50);
    pub const CHANCE: Stream = Stream(51);
}
