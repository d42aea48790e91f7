//! Columns of times or indices, which stand beside a signal and are not part of it.

pub(crate) use crate::step::whole_rate;

/// Evenly rising times.
pub struct Clock {
    step: f64,
    /// How far the step may be off, as a share of itself, given how the times were rounded.
    doubt: f64,
}

impl Clock {
    /// Fails with the row at which the spacing is worst.
    pub fn fit(times: &[f64]) -> Result<Self, usize> {
        // A missing row moves some time by a third of a step or more. Rounding moves them less.
        const TOLERANCE: f64 = 0.2;
        let [first, .., last] = *times else {
            return Ok(Self { step: 1.0, doubt: f64::INFINITY });
        };
        let step = (last - first) / (times.len() - 1) as f64;
        let misses =
            || times.iter().enumerate().map(|(row, time)| (time - first - row as f64 * step).abs());
        if misses().all(|miss| miss < TOLERANCE * step) {
            let worst = misses().fold(0.0, f64::max);
            return Ok(Self { step, doubt: 2.0 * worst / (last - first) });
        }
        let jolt = |row: usize| (times[row] - times[row - 1] - step).abs();
        Err((1..times.len()).max_by(|&a, &b| jolt(a).total_cmp(&jolt(b))).unwrap_or(0))
    }

    /// The rate in Hz, if the times leave one whole number. `unit` of them make a second.
    pub fn rate(&self, unit: f64) -> Option<u32> {
        whole_rate(unit / self.step, self.doubt)
    }
}
