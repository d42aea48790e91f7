//! Noticing that a key's model no longer explains the readings of a stream.
//!
//! What the model misses still follows the true process. A log is refused for that, but a stream
//! cannot be judged until its rows have gone.

use super::stored::Output;
use crate::numeric::mean::Mean;

pub(super) const WARNING: &str = "the key's model has not explained a stretch of the readings, and what it \
    misses still follows the true process. Unless that was a fault, check the inputs' units and the times";

/// A stretch has from so many readings to so many, and between those lasts ten time constants.
const READINGS: [u32; 2] = [100, 2000];
/// The share of the variance that may be left, as under the usual `--min-fit`.
const LEFT: f64 = 0.2;

/// The stretch that is being judged.
#[derive(Clone, Default)]
pub(super) struct Stretch {
    duration: f64,
    count: u32,
    readings: Mean,
    residuals: Mean,
}

impl Stretch {
    /// Whether this reading ends a stretch that was not explained. `interval` is the time since the
    /// last, in time constants.
    pub(super) fn is_misfit(
        &mut self,
        [reading, residual]: [f64; 2],
        interval: f64,
        output: &Output,
    ) -> bool {
        (self.duration, self.count) = (self.duration + interval, self.count + 1);
        self.readings.extend([reading]);
        self.residuals.extend([residual]);
        if self.count < READINGS[usize::from(self.duration < 10.0)] {
            return false;
        }
        let Self { readings, residuals, .. } = std::mem::take(self);
        let whole = readings.variance().unwrap_or(0.0).max(output.variance);
        residuals.variance() > Some((LEFT * whole).max(4.0 * output.residual_rms.powi(2)))
    }
}
