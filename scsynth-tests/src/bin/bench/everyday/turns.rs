//! Times many graphs in one render. They take short turns, so all meet the same machine.

use scsynth_tests::{
    Build, Patch,
    measure::{SAMPLE_RATE, lowest, nonzero, peak},
    message,
    patch::plugins,
};

use crate::rig::{patch, with_eight_channels};

/// Seconds until every grain sounds and every line is full.
const WARM_UP: f64 = 0.5;
/// Seconds at the start of a turn, untimed, in which a graph gets the caches back.
const SETTLING: f64 = 0.02;
const STAMP: i32 = 999;

/// A graph, and how its synths are started.
pub enum Entrant {
    One(String),
    Many(u32, String),
    /// So many a second, which free themselves.
    Notes(u32, String),
}

pub struct Pair {
    /// Ours and the peer.
    pub entrants: [Entrant; 2],
    /// Grains or synths that sound at once.
    pub voices: f64,
    /// The length of a turn, which spans whole grains.
    pub seconds: f64,
}

impl Pair {
    pub fn new(entrants: [Entrant; 2], voices: f64) -> Self {
        Self { entrants, voices, seconds: (100.0 / voices).ceil().min(4.0) / 10.0 }
    }
}

#[derive(Clone, Copy)]
pub struct Speeds {
    /// Nanoseconds per sample of one voice, at best.
    pub ours: f64,
    pub peer: f64,
    /// The median of the rounds' own ratios, which shows the machine as busy as it was.
    pub typical_ratio: f64,
}

impl Speeds {
    pub fn ratio(&self) -> f64 {
        self.peer / self.ours
    }
}

/// Each entrant has a group, which is paused between its turns, and a SynthDef of the same number.
struct Schedule {
    patch: Patch,
    now: f64,
    block: f64,
}

impl Schedule {
    fn new(block_size: u32) -> Self {
        let stamp = "Out.ar(0, GranaryTimeStamp.ar); FreeSelf.kr(Impulse.kr(0))";
        let patch = with_eight_channels(patch("DC.ar(0)"));
        let mut patch = patch.with_def("stamp", stamp).block_size(block_size);
        patch.options.plugins.push(plugins(Build::Stopwatch));
        patch.options.outputs = 2;
        Self { patch, now: 0.0, block: f64::from(block_size) / SAMPLE_RATE }
    }

    fn send(mut self, after: f64, message: rosc::OscMessage) -> Self {
        self.patch = self.patch.at(self.now + after, message);
        self
    }

    fn enter(mut self, group: i32, entrant: &Entrant) -> Self {
        let (count, graph) = match entrant {
            Entrant::One(graph) => (1, graph),
            Entrant::Many(count, graph) => (*count, graph),
            Entrant::Notes(_, graph) => (0, graph),
        };
        let output = format!("Out.ar(1, [{{ {graph} }}.value].flat)");
        self.patch = self.patch.with_def(&group.to_string(), &output);
        self = self.send(0.0, message!("/g_new", group, 0, 0));
        for _ in 0..count {
            self = self.send(0.0, message!("/s_new", group.to_string(), -1, 0, group));
        }
        self.turn(group, entrant, WARM_UP)
    }

    /// Lets the entrant play alone, between two readings of the processor's clock.
    fn turn(mut self, group: i32, entrant: &Entrant, seconds: f64) -> Self {
        let length = SETTLING + seconds + 3.0 * self.block;
        self = self.send(0.0, message!("/n_run", group, 1));
        if let Entrant::Notes(rate, _) = entrant {
            for note in 0..(length * f64::from(*rate)) as u32 {
                let message = message!("/s_new", group.to_string(), -1, 0, group);
                self = self.send(f64::from(note) / f64::from(*rate), message);
            }
        }
        for after in [SETTLING, SETTLING + seconds] {
            self = self.send(after, message!("/s_new", "stamp", STAMP, 1, 0));
        }
        self = self.send(length, message!("/n_run", group, 0));
        Self { now: self.now + length, ..self }
    }

    /// For each turn, nanoseconds of processor time per sample, and the sound's peak.
    fn run(self) -> Vec<(f64, f64)> {
        // In small blocks the server rounds its clock, and falls behind the score.
        let out = self.patch.seconds(self.now + 0.01).render();
        assert!(!out.log.contains("Too many grains"), "the peer dropped grains");
        let turn = |stamps: &[usize]| {
            let (start, end) = (stamps[0], stamps[1]);
            let seconds = f64::from(out[0][end]) - f64::from(out[0][start]);
            (seconds * 1e9 / (end - start) as f64, peak(&out[1][start..end]))
        };
        nonzero(&out[0]).chunks(2).map(turn).collect()
    }
}

pub fn race(pairs: &[Pair], block_size: u32, rounds: usize) -> Vec<Speeds> {
    // Its turns show what the server itself costs.
    let nobody = Entrant::Many(0, "DC.ar(0)".into());
    let both = pairs.iter().flat_map(|pair| pair.entrants.iter().map(|each| (each, pair.seconds)));
    let entrants: Vec<_> = (1..).zip(both.chain([(&nobody, 0.4)])).collect();

    let mut schedule = Schedule::new(block_size);
    for &(group, (entrant, _)) in &entrants {
        schedule = schedule.enter(group, entrant);
    }
    for &(group, (entrant, seconds)) in entrants.iter().cycle().take(rounds * entrants.len()) {
        schedule = schedule.turn(group, entrant, seconds);
    }
    let turns = schedule.run();
    assert_eq!(turns.len(), (rounds + 1) * entrants.len(), "a reading of the clock is missing");

    let turns_of = |entrant| turns[entrants.len()..].iter().skip(entrant).step_by(entrants.len());
    let idle = lowest(turns_of(entrants.len() - 1).map(|turn| turn.0));
    let speeds = |(index, pair): (usize, &Pair)| {
        let [ours, peer] = [2 * index, 2 * index + 1].map(|entrant| {
            // A patch that is silent would look fast.
            assert!(turns_of(entrant).any(|turn| turn.1 > 0.01), "graph {entrant} is silent");
            turns_of(entrant).map(|turn| (turn.0 - idle) / pair.voices).collect::<Vec<_>>()
        });
        let mut ratios: Vec<_> = ours.iter().zip(&peer).map(|(ours, peer)| peer / ours).collect();
        ratios.sort_by(f64::total_cmp);
        Speeds { ours: lowest(ours), peer: lowest(peer), typical_ratio: ratios[rounds / 2] }
    };
    pairs.iter().enumerate().map(speeds).collect()
}
