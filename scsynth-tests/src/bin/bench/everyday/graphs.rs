//! One graph for each member of the family, in its Safe and its stock form.

use super::turns::{Entrant, Pair};
use crate::rig::{EIGHT_CHANNELS, MONO, STEREO, TAPE};

/// Grains in one TGrains or Warp1, which hold no more than 63.
const MOST_IN_A_SMALL_UNIT: u32 = 50;
/// Sparser clouds are timed in several copies, so that they stand out from the server's own work.
const FEWEST_GRAINS: u32 = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    GrainBuf,
    TGrains,
    Warp1,
    PitchShift,
    GrainIn,
    GrainSin,
    GrainFM,
}

#[derive(Clone, Copy)]
pub struct Setting {
    /// How many sound at once.
    pub grains: u32,
    pub outputs: u32,
    pub interp: u32,
    pub is_stereo: bool,
}

impl Class {
    pub const ALL: [Self; 7] = [
        Self::GrainBuf,
        Self::TGrains,
        Self::Warp1,
        Self::PitchShift,
        Self::GrainIn,
        Self::GrainSin,
        Self::GrainFM,
    ];

    pub fn name(self) -> String {
        format!("Safe{self:?}")
    }

    fn names(self) -> [String; 2] {
        [self.name(), format!("{self:?}")]
    }

    pub fn has_interp(self) -> bool {
        matches!(self, Self::GrainBuf | Self::TGrains | Self::Warp1)
    }

    /// Warp1's source has a channel for each output, and the rest read no buffer.
    pub fn has_choice_of_source(self) -> bool {
        matches!(self, Self::GrainBuf | Self::TGrains)
    }

    /// One unit with grains of 0.1 s. It may use `trigger` and `in`.
    fn unit(self, name: &str, setting: Setting, source: i32) -> String {
        let Setting { grains, outputs, interp, .. } = setting;
        let (rate, pan, room) = ("Dwhite(0.5, 2.0)", "Dwhite(-1.0, 1.0)", (2 * grains).max(512));
        let (freq, start) = ("Dwhite(200.0, 2000.0)", format!("{outputs}, trigger"));
        let arguments = match self {
            Self::GrainBuf => {
                format!(
                    "{start}, 0.1, {source}, {rate}, Dwhite(0.0, 1.0), {interp}, {pan}, -1, {room}"
                )
            }
            Self::TGrains => {
                format!("{start}, {source}, {rate}, Dwhite(0.0, 4.0), 0.1, {pan}, 0.5, {interp}")
            }
            Self::Warp1 => {
                let source = match outputs {
                    1 => MONO,
                    2 => STEREO,
                    _ => EIGHT_CHANNELS,
                };
                format!(
                    "{outputs}, {source}, pointer, Rand(0.5, 2), 0.1, -1, {grains}, 0.1, {interp}"
                )
            }
            Self::PitchShift => format!("in ! {outputs}, 0.1, Rand(0.5, 2), 0.01, 0.004"),
            Self::GrainIn => format!("{start}, 0.1, in, {pan}, -1, {room}"),
            Self::GrainSin => format!("{start}, 0.1, {freq}, {pan}, -1, {room}"),
            Self::GrainFM => {
                format!("{start}, 0.1, {freq}, {freq}, Dwhite(0.0, 5.0), {pan}, -1, {room}")
            }
        };
        format!("{name}.ar({arguments})")
    }

    /// `body` with the signals that a unit of this class reads.
    fn with_inputs(self, trigger: &str, body: &str) -> String {
        let input = format!("in = PlayBuf.ar(1, {MONO}, loop: 1)");
        let inputs = match self {
            Self::Warp1 => "pointer = LFSaw.kr(0.1, 0, 0.5, 0.5)".into(),
            Self::PitchShift => input,
            Self::GrainIn => format!("{input}, trigger = {trigger}"),
            _ => format!("trigger = {trigger}"),
        };
        format!("var {inputs}; {body}")
    }

    /// Only the last unit is heard, since mixing them is no part of their cost.
    pub fn pair(self, setting: Setting) -> Pair {
        let (grains, channels) = match self {
            Self::PitchShift => (4, setting.outputs),
            Self::Warp1 => (setting.grains.min(MOST_IN_A_SMALL_UNIT), setting.outputs),
            Self::TGrains => (setting.grains.min(MOST_IN_A_SMALL_UNIT), 1),
            _ => (setting.grains, 1),
        };
        let units = (setting.grains.max(FEWEST_GRAINS) / (grains * channels)).max(1);
        let unit = |name: &str, source| self.unit(name, Setting { grains, ..setting }, source);
        let [ours, stock] = self.names();
        let bodies = if setting.is_stereo && self.has_choice_of_source() {
            // The stock UGens are silent on stereo, so a patch needs one for each channel.
            [unit(&ours, STEREO), format!("{}; {}", unit(&stock, MONO), unit(&stock, TAPE))]
        } else {
            [unit(&ours, MONO), unit(&stock, MONO)]
        };
        let trigger = format!("Impulse.ar({})", 10 * grains);
        let graph =
            |body| self.with_inputs(&trigger, &format!("{units}.collect {{ {body} }}.last"));
        Pair::new(bodies.map(graph).map(Entrant::One), f64::from(units * grains * channels))
    }

    fn plain_unit(self, name: &str) -> String {
        let outputs = if matches!(self, Self::Warp1 | Self::PitchShift) { 1 } else { 2 };
        self.unit(name, Setting { grains: 2, outputs, interp: 2, is_stereo: false }, MONO)
    }

    /// A pattern's notes, which last 40 ms and have time for one grain.
    pub fn notes(self) -> Pair {
        let note = |name: String| {
            let body = format!("Line.kr(0, 0, 0.04, doneAction: 2); {}", self.plain_unit(&name));
            Entrant::Notes(1000, self.with_inputs("Impulse.kr(0)", &body))
        };
        Pair { seconds: 0.2, ..Pair::new(self.names().map(note), 40.0) }
    }

    /// A unit of each kind that has room for as many grains as the stock one.
    pub fn with_equal_room(self) -> [String; 2] {
        let [mut ours, stock] = self.names().map(|name| self.plain_unit(&name));
        if self == Self::TGrains {
            ours.insert_str(ours.len() - 1, ", maxGrains: 63");
        }
        [ours, stock].map(|unit| self.with_inputs("Impulse.kr(0)", &unit))
    }
}
