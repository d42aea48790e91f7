//! What more noise, or less, would buy.

use super::{Analysis, Budget, Design};
use crate::dsp::vector::scaled;
use crate::identify::Kernel;
use crate::{Result, limits};

/// The changes of the noise's level, in dB.
const CHANGES: [f64; 5] = [-20.0, -10.0, 0.0, 10.0, 20.0];

impl Analysis<'_> {
    /// The best noise at each of five powers, from 20 dB below that of `design` to 20 dB above it:
    /// against the problem's adversary, or against a model fit. There are none if `design` adds no
    /// noise. A filter that is too long to design is turned up and down instead.
    pub fn trade_off(&self, design: &Design, against_model: bool) -> Result<Vec<Design>> {
        let (power, mut curve) = (design.added_power(), Vec::<Design>::new());
        // With no other noise and no bias, one shape is the best at every power.
        let is_one_shape =
            self.problem.sensor_variance == 0.0 && self.problem.kernel == Kernel::None;
        let is_long = self.problem.noise_length > limits::NOISE_LENGTH;
        for (index, change) in CHANGES.into_iter().enumerate().filter(|_| power > 0.0) {
            (self.ensemble.progress)(
                "designing at other powers",
                index as f64 / CHANGES.len() as f64,
            );
            let level = 10.0 * power.log10() + change;
            let known = curve.first().filter(|_| is_one_shape).or(is_long.then_some(design));
            curve.push(match known {
                Some(known) => {
                    let gain = (10_f64.powf(level / 10.0) / known.added_power()).sqrt();
                    self.score(scaled(&known.taps, gain))?
                }
                None if against_model => self.design_against_model(Budget::NoiseDb(level))?,
                None => self.design(Budget::NoiseDb(level))?,
            });
        }
        Ok(curve)
    }
}
