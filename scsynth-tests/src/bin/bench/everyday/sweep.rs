//! The whole family over interpolation, density, outputs, sources and block sizes.

use std::cell::OnceCell;

use super::{
    SPEED_COLUMNS,
    graphs::{Class, Setting},
    speed_cells,
    turns::{Speeds, race},
    verdict,
};
use crate::Table;

const GRAINS: [u32; 6] = [1, 4, 16, 50, 250, 1000];
const BLOCK_SIZES: [u32; 6] = [16, 32, 64, 128, 256, 512];

/// The cases of one class at one block size, which share a render.
struct Heat {
    class: Class,
    block_size: u32,
    settings: Vec<Setting>,
    speeds: OnceCell<Vec<Speeds>>,
}

impl Heat {
    /// Over a class's heats, each value of one factor meets each value of every other.
    fn new(class: Class, number: usize) -> Self {
        let setting = |(index, &grains): (usize, &u32)| Setting {
            grains,
            interp: [1, 2, 4][(index + number) % 3],
            outputs: [1, 2, 8][(index + 2 * number) % 3],
            is_stereo: (index + number) % 2 == 1,
        };
        let settings = GRAINS.iter().enumerate().map(setting).collect();
        Self { class, block_size: BLOCK_SIZES[number], settings, speeds: OnceCell::new() }
    }

    fn speeds(&self) -> &[Speeds] {
        self.speeds.get_or_init(|| {
            let pairs: Vec<_> = self.settings.iter().map(|&each| self.class.pair(each)).collect();
            race(&pairs, self.block_size, 8)
        })
    }

    fn describe(&self, case: usize) -> String {
        let Setting { grains, outputs, interp, is_stereo } = self.settings[case];
        let mut text = format!(
            "{} in blocks of {}: {grains} grains, {outputs} out",
            self.class.name(),
            self.block_size
        );
        if self.class.has_interp() {
            text += &format!(", interp {interp}");
        }
        if self.class.has_choice_of_source() {
            text += if is_stereo { ", stereo" } else { ", mono" };
        }
        text
    }
}

/// The worst ratio, the geometric mean, and the worst case.
fn summary<'a>(heats: impl Iterator<Item = &'a Heat>) -> (f64, f64, String) {
    let cases = |heat: &'a Heat| {
        heat.speeds().iter().enumerate().map(|(case, speeds)| (speeds.ratio(), heat.describe(case)))
    };
    let cases: Vec<_> = heats.flat_map(cases).collect();
    let mean = (cases.iter().map(|case| case.0.ln()).sum::<f64>() / cases.len() as f64).exp();
    let worst = cases.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are cases");
    (worst.0, mean, worst.1)
}

pub fn tables(filters: &[String]) {
    let table = |title, columns| Table { title, columns, filters, has_begun: false };
    let heats_of = |class| (0..BLOCK_SIZES.len()).map(move |number| Heat::new(class, number));
    let heats: Vec<_> = Class::ALL.into_iter().flat_map(heats_of).collect();

    // There are hundreds, so they are shown only when asked for.
    if !filters.is_empty() {
        let mut cases = table("Each case", SPEED_COLUMNS);
        for heat in &heats {
            for case in 0..heat.settings.len() {
                cases.row(&heat.describe(case), || speed_cells(heat.speeds()[case], Some(1.0)));
            }
        }
    }

    let mut sweep = table("Sweep", &["", "worst ratio", "geometric mean", "worst case", "targets"]);
    let classes = Class::ALL.map(|class| (format!("sweep of {}", class.name()), Some(class)));
    for (name, class) in classes.into_iter().chain([("sweep of all".into(), None)]) {
        sweep.row(&name, || {
            let is_wanted = |heat: &&Heat| class.is_none_or(|class| class == heat.class);
            let (worst, mean, worst_case) = summary(heats.iter().filter(is_wanted));
            let mut targets = verdict(worst, 1.0);
            if class.is_none() {
                targets += &format!("; {}", verdict(mean, 3.5));
            }
            vec![format!("{worst:.2}"), format!("{mean:.2}"), worst_case, targets]
        });
    }
}
