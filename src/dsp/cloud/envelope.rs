//! A cloud's gate, sustain, attack and release.

/// Seconds.
const QUICKEST_FADE: f64 = 0.005;

#[derive(Clone, Copy)]
pub struct EnvelopeInputs {
    /// As EnvGen's: from -1 down, it brings its own release time.
    pub gate: f32,
    /// Beats.
    pub sustain: f32,
    /// Beats a second.
    pub tempo: f32,
    pub attack: f32,
    pub release: f32,
}

/// What the envelope asks of one chunk.
pub struct Segment {
    /// Whether the cloud begins with this chunk.
    pub begins: bool,
    /// Grains may start before this sample.
    pub open_until: usize,
    /// At the chunk's first sample, and after its last.
    pub gains: [f32; 2],
    /// Whether the cloud is over once its grains have ended.
    pub is_closed: bool,
}

#[derive(Default)]
pub struct Envelope {
    is_playing: bool,
    was_gated: bool,
    /// Whether it begins whatever the gate and sustain say.
    must_begin: bool,
    beats: f64,
    attack_level: f64,
    release_level: f64,
}

impl Envelope {
    /// With `must_begin`, even a cloud that is released as it starts has its first grain.
    pub fn new(must_begin: bool) -> Self {
        Self { must_begin, ..Self::default() }
    }

    /// Moves on by `count` samples of a block of `block`. `None` while the cloud is silent.
    #[inline]
    pub fn advance(
        &mut self,
        inputs: EnvelopeInputs,
        count: usize,
        block: usize,
        sample_rate: f64,
    ) -> Option<Segment> {
        let EnvelopeInputs { gate, sustain, tempo, attack, release } = inputs;
        let [sustain, tempo, attack] = [sustain, tempo, attack].map(f64::from);
        let is_gated = gate > 0.0;
        let is_triggered = is_gated && !self.was_gated;
        self.was_gated = is_gated;
        let begins = !self.is_playing
            && (is_triggered || self.must_begin || is_gated && self.beats < sustain);
        if begins {
            (self.is_playing, self.must_begin) = (true, false);
            (self.attack_level, self.release_level) = (f64::from(u8::from(attack <= 0.0)), 1.0);
        }
        if !self.is_playing {
            return None;
        }
        if begins || is_triggered {
            self.beats = 0.0;
        }

        let (seconds, step) = (count as f64 / sample_rate, tempo / sample_rate);
        let release = f64::from(release.max(0.0));
        let fade = if gate <= -1.0 { f64::from(-1.0 - gate).max(QUICKEST_FADE) } else { release };
        let beats_left = sustain + release * tempo - self.beats - step;
        let open_until = if beats_left <= 0.0 || !is_gated && fade == 0.0 {
            usize::from(begins)
        } else if beats_left >= step * count as f64 {
            count
        } else {
            (beats_left / step) as usize + 1
        };

        let first_gain = self.gain();
        let is_held = begins || is_gated && self.beats + step < sustain;
        if !is_held && fade > 0.0 {
            self.release_level = (self.release_level - seconds / fade).max(0.0);
        } else if self.release_level < 1.0 {
            self.release_level = (self.release_level + seconds / QUICKEST_FADE).min(1.0);
        }
        if self.attack_level < 1.0 {
            // A whole number of blocks, as a Line.kr takes.
            let blocks = (attack * sample_rate / block as f64).round().max(1.0);
            self.attack_level =
                (self.attack_level + count as f64 / (blocks * block as f64)).min(1.0);
        }
        self.beats += step * count as f64;
        let is_closed = open_until == 0 && fade == 0.0;
        Some(Segment { begins, open_until, gains: [first_gain, self.gain()], is_closed })
    }

    fn gain(&self) -> f32 {
        (self.attack_level * self.release_level) as f32
    }

    pub fn has_faded_out(&self) -> bool {
        self.release_level == 0.0
    }

    /// Silent until the gate next opens.
    pub fn end(&mut self) {
        self.is_playing = false;
    }
}
