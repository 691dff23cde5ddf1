//! Plays all the music through a stretcher, and scores it.

use std::{process::Command, sync::LazyLock};

use scsynth_tests::{Patch, Sound, measure::*, patch::must};

use super::{
    figures,
    music::{self, BASS, Change, LOW, OPEN, PAD, SECONDS, TRIAD},
};

type Channels = Vec<Vec<f32>>;

#[derive(Clone, Copy)]
pub enum System {
    /// In this mode: GrainShift where the length is kept, and otherwise GrainStretch.
    Granary(&'static str),
    RubberBand,
    SoundTouch,
}

/// Each figure's name, and whether more is better.
pub const FIGURES: [(&str, bool); 17] = [
    ("open chord, purity", true),
    ("triad, purity", true),
    ("low chord, purity", true),
    ("tuning, cents", false),
    ("41 Hz bass, purity", true),
    ("voice, purity", true),
    ("hits doubled or lost, of 24", false),
    ("hits' timing, ms", false),
    ("pre-echo", false),
    ("rise, ms", false),
    ("chord under drums, purity", true),
    ("ringing of noise", false),
    ("stereo leak", false),
    ("change of width", false),
    ("attacks of loop_amen", true),
    ("distance, guit_em9", false),
    ("change of level, guit_em9", false),
];

static MUSIC: LazyLock<[Channels; 12]> = LazyLock::new(|| {
    let [open, triad, low, bass] = [OPEN, TRIAD, LOW, BASS].map(|chord| vec![chord.sound(SECONDS)]);
    let [amen, guitar] = ["loop_amen", "guit_em9"].map(|name| vec![music::recording(name)]);
    let [voice, drums, pad, hiss] =
        [music::voice(), music::drums(true), music::drums_on_pad(), music::hiss(3)]
            .map(|x| vec![x]);
    [open, triad, low, bass, voice, drums, pad, hiss, music::panned(), music::wide(), amen, guitar]
});

/// An output for each input, on time and of the length that it should be.
pub fn play(system: System, inputs: &[Channels], change: Change) -> Vec<Channels> {
    let mut outs = match system {
        System::Granary(mode) => through_scsynth(mode, inputs, change),
        _ => inputs.iter().map(|input| through_command(system, input, change, "")).collect(),
    };
    for (out, input) in outs.iter_mut().zip(inputs) {
        let frames = (input[0].len() as f64 * change.length) as usize;
        out.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
    }
    outs
}

/// In the order of [`FIGURES`].
pub fn score(system: System, change: Change) -> [f64; 17] {
    let outs = play(system, &*MUSIC, change);
    let [open, triad, low, bass, voice, drums, pad, hiss, panned, wide, amen, guitar] = &outs[..]
    else {
        unreachable!("there is an output for each input");
    };
    let (pitch, hits, [.., amen_in, guitar_in]) =
        (change.pitch, figures::hits(&drums[0], change), &*MUSIC);
    let purity = |out: &Channels, chord| figures::chord_purity(&out[0], chord, pitch, f64::MAX);
    [
        purity(open, OPEN),
        purity(triad, TRIAD),
        purity(low, LOW),
        figures::tuning(&open[0], OPEN, pitch),
        purity(bass, BASS),
        figures::voice_purity(&voice[0], change),
        hits.spoilt,
        hits.timing_ms,
        hits.pre_echo,
        hits.rise_ms,
        figures::chord_purity(&pad[0], PAD, pitch, 1200.0 * pitch),
        figures::ringing(&hiss[0], pitch),
        figures::leak(panned, pitch),
        figures::change_of_width(wide),
        figures::attacks_kept(&amen[0], &amen_in[0], change),
        figures::distance(&guitar[0], &guitar_in[0], change),
        decibels(rms(&guitar[0]) / rms(&guitar_in[0])).abs(),
    ]
}

fn through_scsynth(
    mode: &str,
    inputs: &[Channels],
    Change { pitch, length }: Change,
) -> Vec<Channels> {
    let is_live = length == 1.0;
    let unit = |(buffer, input): (usize, &Channels)| match is_live {
        true => {
            format!("GrainShift.ar(PlayBuf.ar({}, {buffer}), {pitch}, nil, {mode})", input.len())
        }
        false => format!(
            "GrainStretch.ar({}, {buffer}, 1 / {length}, {pitch}, mode: {mode})",
            input.len()
        ),
    };
    let units: Vec<String> = inputs.iter().enumerate().map(unit).collect();
    let mut patch =
        Patch::new(&format!("[K2A.ar(GrainShift.latency({mode})), {}]", units.join(", ")));
    for (buffer, input) in (0..).zip(inputs) {
        // PlayBuf holds its last frame, which must be silent.
        let channels = input.iter().map(|channel| [channel, &[0.0; 4][..]].concat()).collect();
        patch = patch.buffer(buffer, &Sound { channels, sample_rate: 48000 });
    }
    let longest = highest(inputs.iter().map(|input| input[0].len() as f64 / SAMPLE_RATE));
    let out = patch.seconds(longest * length + 0.11).render();
    let late = if is_live { out.sample_at(out[0][64].into()) } else { 0 };
    let mut channels = out.sound.channels[1..].iter().map(|channel| channel[late..].to_vec());
    inputs.iter().map(|input| channels.by_ref().take(input.len()).collect()).collect()
}

/// `flags` are more for Rubber Band.
pub fn through_command(system: System, input: &Channels, change: Change, flags: &str) -> Channels {
    let Change { pitch, length } = change;
    let folder = tempfile::tempdir().expect("a temporary folder");
    let run = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let output = Command::new(words[0]).args(&words[1..]).current_dir(&folder).output();
        assert!(output.is_ok_and(|output| output.status.success()), "`{line}` failed");
    };
    must(
        Sound { channels: input.clone(), sample_rate: 48000 }.write(&folder.path().join("in.wav")),
    );
    if let System::RubberBand = system {
        run(&format!("rubberband -q -3 {flags} -t {length} -f {pitch} in.wav out.wav"));
    } else {
        // It reads no floating-point files.
        run("sox -D in.wav -b 16 -e signed whole.wav");
        let (semitones, percent) = (12.0 * pitch.log2(), 100.0 / length - 100.0);
        run(&format!("soundstretch whole.wav out.wav -pitch={semitones} -tempo={percent}"));
    }
    must(Sound::read(&folder.path().join("out.wav"))).channels
}
