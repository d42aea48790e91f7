//! A running mean and variance, by Welford's method.

#[derive(Clone, Copy, Default)]
pub(crate) struct Mean {
    count: u64,
    mean: f64,
    squares: f64,
}

impl Mean {
    pub(crate) fn value(self) -> Option<f64> {
        (self.count > 0).then_some(self.mean)
    }

    /// The sample variance of the values.
    pub(crate) fn variance(self) -> Option<f64> {
        (self.count > 1).then(|| self.squares / (self.count - 1) as f64)
    }

    /// The standard error of the mean of independent values.
    pub(crate) fn standard_error(self) -> Option<f64> {
        Some((self.variance()? / self.count as f64).sqrt())
    }
}

impl Extend<f64> for Mean {
    fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
        for value in values {
            self.count += 1;
            let step = value - self.mean;
            self.mean += step / self.count as f64;
            self.squares += step * (value - self.mean);
        }
    }
}
