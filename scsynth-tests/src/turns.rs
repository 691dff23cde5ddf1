//! Many patches in one server, one after another, since supernova takes most of a second to start.

use rosc::OscMessage;
use sc_driver::process::in_parallel;

use crate::{Patch, Rendering, Server, message, offline::Score, patch::must, sound::Sound};

/// What `/g_dumpTree` prints on either server, which marks the end of a turn in the log.
const END_OF_TURN: &str = "NODE TREE Group 0";

/// Each patch's sound and log, much as `render_with_warnings` gives them.
///
/// Patches with the same options share a server. Its nodes and buffers are freed between turns, but
/// its control buses keep their values, and Granary remembers which warnings it has given.
#[track_caller]
pub fn render_in_turn(patches: &[Patch]) -> Vec<Rendering> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (index, patch) in patches.iter().enumerate() {
        match groups.iter_mut().find(|group| can_share(&patches[group[0]], patch)) {
            Some(group) => group.push(index),
            None => groups.push(vec![index]),
        }
    }
    let rendered = in_parallel(&groups, 2, |group| {
        in_one_server(&group.iter().map(|&index| &patches[index]).collect::<Vec<_>>())
    });
    let mut renderings: Vec<_> =
        groups.concat().into_iter().zip(rendered.into_iter().flatten()).collect();
    renderings.sort_by_key(|(index, _)| *index);
    renderings.into_iter().map(|(_, rendering)| rendering).collect()
}

fn can_share(first: &Patch, other: &Patch) -> bool {
    let mut options = other.options.clone();
    options.outputs = first.options.outputs;
    options == first.options
}

fn in_one_server(patches: &[&Patch]) -> Vec<Rendering> {
    let mut options = patches[0].options.clone();
    options.outputs = patches.iter().map(|patch| patch.options.outputs).max().unwrap_or(1);
    let block_size = options.block_size as usize;
    // scsynth rounds a command's time down to a block, and supernova up.
    let half = if options.server == Server::Scsynth { 0.5 } else { -0.5 };
    let time_of = |block: usize| (block as f64 + half) * options.block_seconds();
    // A score's clock drifts by a few samples, which at the smallest block sizes is a few blocks.
    let gap = 64usize.div_ceil(block_size) + 1;

    let (mut score, mut first_frames, mut block) = (Score::default(), Vec::new(), 1);
    for patch in patches {
        let end = block + patch.frames().div_ceil(block_size) + gap;
        let own = patch.score();
        let commands = || own.until(patch.seconds);
        for (time, message) in commands() {
            score.add(time_of(block) + time, message.clone());
        }
        let buffers = commands().filter_map(|(_, message)| freeing(message));
        let nodes = message!("/g_freeAll", 0);
        for message in [nodes].into_iter().chain(buffers).chain([message!("/g_dumpTree", 0, 0)]) {
            score.add(time_of(end), message);
        }
        first_frames.push(block * block_size);
        block = end + 1;
    }

    let folder = tempfile::tempdir().expect("a temporary folder");
    let [file, wav] = ["turns.osc", "turns.wav"].map(|name| folder.path().join(name));
    must(score.write(&file, time_of(block + gap)));
    let (log, sound) = (must(options.render(&file, &wav)), must(Sound::read(&wav)));
    let mut logs: Vec<String> = log.split(END_OF_TURN).map(String::from).collect();
    assert_eq!(logs.len(), patches.len() + 1, "not every turn ended:\n{log}");
    let parting_words = logs.pop().unwrap_or_default();
    logs[patches.len() - 1] += &parting_words;

    let turn = |((patch, first), log): ((&&Patch, usize), String)| {
        let channels = sound.channels[..patch.options.outputs].iter();
        let channels = channels.map(|channel| channel[first..][..patch.frames()].to_vec());
        Rendering { sound: Sound { channels: channels.collect(), ..sound }, log }
    };
    patches.iter().zip(first_frames).zip(logs).map(turn).collect()
}

/// The command that frees the buffer that `message` makes, if it makes one.
fn freeing(message: &OscMessage) -> Option<OscMessage> {
    message.addr.starts_with("/b_alloc").then(|| message!("/b_free", message.args[0].clone()))
}
