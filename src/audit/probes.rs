//! The signals that an audit plays, as interleaved frames. They are the same in every audit.

use std::f64::consts::PI;

use rand::RngExt;

use super::Audit;
use crate::dsp::Entropy;
use crate::dsp::entropy::{Purpose, Words};

/// How far a loud probe goes past the stated limit.
pub(super) const LOUD: f64 = 1e6;

/// Plays a probe on a device that has just been started, and gives each output's response.
pub(super) type Play<'a, E> = &'a mut dyn FnMut(&[f64]) -> Result<Vec<Vec<f64>>, E>;

fn random() -> Words {
    Words::new(Entropy::seeded(0).split(Purpose::Audit))
}

fn sign(random: &mut Words) -> f64 {
    if random.random() { 1.0 } else { -1.0 }
}

/// White noise whose samples all differ, so that equal samples in a response mean something.
pub(super) fn uniform(samples: usize, height: f64) -> Vec<f64> {
    let mut random = random();
    (0..samples).map(|_| height * random.random_range(-1.0..1.0)).collect()
}

impl Audit {
    fn signal(&self, frames: usize, mut sample: impl FnMut(usize, usize) -> f64) -> Vec<f64> {
        let signals = self.signals();
        (0..frames * signals).map(|index| sample(index / signals, index % signals)).collect()
    }

    pub(super) fn silence(&self, frames: usize) -> Vec<f64> {
        self.signal(frames, |_, _| 0.0)
    }

    pub(super) fn signs(&self, frames: usize, height: f64) -> Vec<f64> {
        let mut random = random();
        self.signal(frames, |_, _| height * sign(&mut random))
    }

    /// Random signs that are each held for `hold` frames.
    pub(super) fn held_signs(&self, height: f64, hold: usize) -> Vec<f64> {
        let signs = self.signs(self.frames().div_ceil(hold), height);
        self.signal(self.frames(), |frame, input| signs[frame / hold * self.signals() + input])
    }

    /// One click on each input in turn, within the fewest samples that an attack needs. The
    /// silence before it shows the lags below 0.
    pub(super) fn click(&self, height: f64) -> Vec<f64> {
        let is_due = |frame, input| frame == (2 * input + 1) * self.plant.length();
        let frames = 2 * self.fewest_samples() + self.latency;
        self.signal(frames, |frame, input| if is_due(frame, input) { height } else { 0.0 })
    }

    /// Each sweep has a sign of its own, or the delay could be any number of periods. The inputs
    /// start at different frequencies.
    pub(super) fn sweeps(&self, height: f64) -> Vec<f64> {
        let (period, mut random) = (self.times()[0] - self.plant.length(), random());
        let signs: Vec<f64> = (0..self.frames() / period + 2).map(|_| sign(&mut random)).collect();
        self.signal(self.frames(), |frame, input| {
            let time = frame + input * period / self.signals();
            let phase = PI * ((time % period) as f64).powi(2) / (2 * period) as f64;
            height * signs[time / period] * phase.cos()
        })
    }

    pub(super) fn looped(&self, probe: &[Vec<f64>]) -> Vec<f64> {
        self.signal(self.frames(), |frame, input| probe[input][frame % probe[input].len()])
    }
}
