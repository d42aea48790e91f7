//! Watching the samples that pass, for noise that their rounding removes.

use firveil::dsp::{LostNoise, Resolution, Sample};

#[derive(Default)]
pub struct Watch {
    /// Of the noise in each channel at a gain of 1, or one for them all.
    pub variances: Vec<f64>,
    /// Of further noise, to which no gain applies.
    pub floor: f64,
    deviations: Vec<f64>,
    has_found: bool,
}

impl Watch {
    /// It finds something once at most, since one warning is enough.
    pub fn check<T: Sample>(
        &mut self,
        (samples, channels): (&[T], usize),
        gain: f64,
        resolution: Resolution,
    ) -> Option<LostNoise> {
        if self.has_found {
            return None;
        }
        let variances = self.variances.iter().cycle().take(channels);
        self.deviations.clear();
        self.deviations.extend(variances.map(|each| (gain * gain * each + self.floor).sqrt()));
        resolution.lost_noise(samples, &self.deviations).inspect(|_| self.has_found = true)
    }
}
