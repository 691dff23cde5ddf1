//! Measures Granary beside its peers, through the servers, and prints Markdown tables.
//!
//! Arguments pick rows by part of their name or their table's title.

mod blocks;
mod chart;
mod clouds;
mod events;
mod everyday;
mod memory;
mod rig;
mod stretching;
mod timing;
mod workloads;

use std::process::Command;

use chart::Bar;
use workloads::Workload;

struct Table<'a> {
    title: &'a str,
    columns: &'a [&'a str],
    filters: &'a [String],
    has_begun: bool,
}

impl Table<'_> {
    /// Measures and prints a row, if it is wanted.
    fn row(&mut self, name: &str, cells: impl FnOnce() -> Vec<String>) {
        let names = |filter: &String| {
            [name, self.title]
                .iter()
                .any(|text| text.to_lowercase().contains(&filter.to_lowercase()))
        };
        if !self.filters.is_empty() && !self.filters.iter().any(names) {
            return;
        }
        if !std::mem::replace(&mut self.has_begun, true) {
            println!(
                "\n### {}\n\n| {} |\n|{}",
                self.title,
                self.columns.join(" | "),
                "---|".repeat(self.columns.len())
            );
        }
        println!("| {name} | {} |", cells().join(" | "));
    }
}

fn speeds(mut table: Table, workloads: Vec<Workload>) -> Vec<Bar> {
    let mut bars = Vec::new();
    for workload in workloads {
        table.row(&workload.name, || {
            let (costs, target) = (timing::costs(&workload), workload.target);
            let ratio = costs.ratio();
            bars.push(Bar {
                label: format!("{} / {}", workload.name, workload.peer_name),
                ratio,
                target,
            });
            let verdict = target
                .map(|target| format!("{target}{}", if ratio < target { ", missed" } else { "" }));
            let figures = [costs.ours, costs.peer, ratio, costs.typical_ratio]
                .map(|figure| format!("{figure:.2}"));
            [workload.peer_name.to_owned()]
                .into_iter()
                .chain(figures)
                .chain([verdict.unwrap_or_default()])
                .collect()
        });
    }
    bars
}

/// Its name, with the numbers that tell apart those to which a virtual machine gives one name.
fn processor() -> String {
    let Ok(info) = std::fs::read_to_string("/proc/cpuinfo") else {
        let sysctl = Command::new("sysctl").args(["-n", "machdep.cpu.brand_string"]).output();
        let name = sysctl.map(|output| String::from_utf8_lossy(&output.stdout).trim().to_owned());
        return name.unwrap_or("unknown".into());
    };
    let fields = info.lines().filter_map(|line| line.split_once(':'));
    let field = |name: &&str| {
        let (_, value) = fields.clone().find(|(key, _)| key.trim() == *name)?;
        Some(if *name == "model name" { value.trim().into() } else { format!("{name}{value}") })
    };
    let names = ["model name", "cpu family", "model", "CPU implementer", "CPU part"];
    names.iter().filter_map(field).collect::<Vec<String>>().join(", ")
}

fn main() -> anyhow::Result<()> {
    println!("Processor: {} ({})", processor(), std::env::consts::ARCH);
    let filters: Vec<String> = std::env::args().skip(1).collect();
    let table = |title, columns| Table { title, columns, filters: &filters, has_begun: false };

    let columns = &["workload", "beside", "ns", "its ns", "speed ratio", "typical", "target"][..];
    let bars = speeds(table("Peers", columns), workloads::beside_peers());
    speeds(table("Clouds", columns), clouds::workloads());
    speeds(table("Variations", columns), workloads::variations());
    speeds(table("Scaling", columns), workloads::scaling());

    let mut blocks =
        table("Block times", &["one unit", "first block, µs", "median", "99.9%", "worst"]);
    for (name, graph) in [workloads::single_units(), clouds::single_units()].concat() {
        blocks.row(name, || {
            let times = blocks::block_times(&graph);
            [times.first, times.median, times.all_but_a_thousandth, times.worst]
                .map(|time| format!("{time:.1}"))
                .to_vec()
        });
    }

    let mut memory = table("Memory", &["default unit", "beside", "kB", "its kB", "ratio"]);
    for [(name, ours), (peer_name, peer)] in
        [workloads::memory_users(), clouds::memory_users()].concat()
    {
        memory.row(name, || {
            let [ours, peer] = [ours, peer].map(|graph| memory::kilobytes_per_unit(&graph));
            vec![
                peer_name.into(),
                format!("{ours:.0}"),
                format!("{peer:.0}"),
                format!("{:.2}", ours / peer),
            ]
        });
    }

    let mut cores = table("Two cores", &["on supernova", "speed ratio"]);
    cores.row("eight clouds in a ParGroup, beside a Group", || {
        vec![format!("{:.2}", timing::par_group_gain())]
    });

    everyday::tables(&filters);
    stretching::tables(&filters);
    events::tables(&filters);

    if !bars.is_empty() {
        let path = sc_driver::target_dir().join("speed.svg");
        chart::draw(&bars, &path)?;
        println!("\nThe chart is {}", path.display());
    }
    Ok(())
}
