//! Hiding the sawtooth that a quiet sensor's rounding leaves in the residual.
//!
//! That sawtooth runs at the true slope, and no rounding afterwards removes it. So where the noise is
//! below one step, the residual keeps only its slow part and whatever stands out, as a fault does.

#[derive(Clone, Default)]
pub(super) struct Veil {
    /// The least that the residual can have moved, given that each reading is half a step uncertain.
    slack: f64,
    slow: [f64; 2],
    noise: [f64; 2],
}

impl Veil {
    /// What stands in for `residual`. `share` is how far each of two poles moves in this row, `bell`
    /// has a variance of ¼, and the residual is taken no further than `reach` into the poles.
    pub(super) fn cover(
        &mut self,
        residual: f64,
        [step, threshold, reach]: [f64; 3],
        share: f64,
        bell: f64,
    ) -> f64 {
        let bounded = residual.clamp(-reach, reach);
        self.slack = self.slack.clamp(bounded - step / 2.0, bounded + step / 2.0);
        let smooth = |poles: &mut [f64; 2], value: f64| {
            poles[0] += share * (value - poles[0]);
            poles[1] += share * (poles[0] - poles[1]);
            poles[1]
        };
        let slow = smooth(&mut self.slow, self.slack);
        // The poles' gain in power, so that the noise comes out at half a step.
        let (kept, sum) = (1.0 - share, 2.0 - share);
        let power = share * (1.0 + kept * kept) / (sum * sum * sum);
        let drive = if power > 0.0 { step * bell / power.sqrt() } else { 0.0 };
        let noise = smooth(&mut self.noise, drive);
        noise + if (residual - slow).abs() > threshold { residual } else { slow }
    }
}
