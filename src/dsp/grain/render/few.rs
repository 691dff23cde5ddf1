//! Plays a few plain grains in the caller's own function. Making ready for a loop of their own
//! would take longer than they do.

use fearless_simd::Simd;

use super::{Scene, plain::Player};
use crate::dsp::{
    grain::{
        state::Grain,
        swarm::{Memory, Swarm},
        voice::{Feed, Job, QuickWay, Voice},
    },
    read::{Library, Sound, Source},
    space::Outputs,
};

const FEW: usize = 3;

impl<V: Voice, M: Memory> Swarm<V, M> {
    /// If there are few grains, plays the first of them that are plain, alike and sound throughout
    /// the chunk, and returns how many. The scene must have no head and no sweep.
    #[inline(always)]
    pub fn play_few<S: Simd>(
        &mut self,
        simd: S,
        scene: &Scene,
        library: &impl Library,
        outputs: impl Outputs,
    ) -> usize {
        let (grains, mut source) = (&mut *self.grains, Source::SILENT);
        if !(1..=FEW).contains(&grains.len()) {
            return 0;
        }
        let voice = grains[0].voice;
        let sound;
        if let Some(id) = voice.sound() {
            let Some(open) = library.open(id) else { return 0 };
            sound = open;
            source = sound.source();
        }
        let feed = Feed::new(source, 0, scene.input);
        voice.go_quickly(&feed, Few { simd, scene, grains, outputs }).unwrap_or(0)
    }

    /// The outputs that the grains go to, if they are all plain.
    #[inline(always)]
    pub fn plain_outputs(&self, channels: usize) -> impl Iterator<Item = [usize; 2]> {
        self.grains.iter().map(move |grain| grain.outputs(channels))
    }
}

struct Few<'a, S, V, O> {
    simd: S,
    scene: &'a Scene<'a>,
    grains: &'a mut [Grain<V>],
    outputs: O,
}

impl<S: Simd, V: Voice, O: Outputs> Job<V> for Few<'_, S, V, O> {
    type Output = usize;

    #[inline(always)]
    fn run(self, way: impl QuickWay<V>) -> usize {
        let Self { simd, scene, grains, outputs } = self;
        if !way.is_usual() {
            return 0;
        }
        Player::new(simd, scene, &grains[0], outputs).play_throughout(way, grains, scene.count)
    }
}
