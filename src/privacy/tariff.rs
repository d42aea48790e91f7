//! What an input sample costs, in whole numbers, so that no sum of charges is ever rounded.

use super::Mechanism;

/// The price list that a design and its budget share.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tariff {
    mechanism: Mechanism,
    /// Δ/grid. It is exact, because the grid is a power of two.
    steps_per_unit: f64,
}

impl Tariff {
    pub(super) fn new(mechanism: Mechanism, tap_change: f64, grid: f64) -> Self {
        Self { mechanism, steps_per_unit: tap_change / grid }
    }

    /// The sample's share of the 1-norm (Laplace) or squared 2-norm (Gaussian) of the difference
    /// between two neighbours' outputs, in grid steps. NaN and infinity cost more than any budget.
    #[inline]
    pub(super) fn charge(self, sample: f64) -> u128 {
        let steps = u128::from(self.steps(sample.abs()));
        match self.mechanism {
            Mechanism::Laplace => steps,
            Mechanism::Gaussian => steps * steps,
        }
    }

    /// At least ⌈Δ·magnitude/grid⌉, or `u64::MAX`. Since |⌊a⌋ − ⌊b⌋| ≤ ⌈|a − b|⌉, that is as far as
    /// the sample can part two neighbours' outputs after they are rounded down to the grid.
    #[inline]
    fn steps(self, magnitude: f64) -> u64 {
        let product = self.steps_per_unit * magnitude;
        if !product.is_finite() {
            return u64::MAX;
        }
        let whole = product as u64;
        if (whole as f64) < product {
            return whole.saturating_add(1);
        }
        // The product looks whole, but it may have been rounded down, even to zero.
        let rounded_down = match whole {
            0 => magnitude > 0.0,
            _ => self.steps_per_unit.mul_add(magnitude, -product) > 0.0,
        };
        if rounded_down { product.next_up().ceil() as u64 } else { whole }
    }

    /// A sensitivity, in grid steps, whose [`Self::allowance`] covers `total`.
    pub(super) fn sensitivity(self, total: u128) -> f64 {
        let mut steps = match self.mechanism {
            Mechanism::Laplace => total as f64,
            Mechanism::Gaussian => (total as f64).sqrt(),
        };
        while self.allowance(steps) < total {
            steps = steps.next_up();
        }
        steps
    }

    /// The total charge that stays within a sensitivity of this many grid steps.
    pub(super) fn allowance(self, sensitivity: f64) -> u128 {
        match self.mechanism {
            Mechanism::Laplace => sensitivity as u128,
            Mechanism::Gaussian => (sensitivity * sensitivity).next_down() as u128,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(7),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_charge_is_never_below_the_exact_product(
            change in 1..1_u64 << 53,
            sample in 1..1_u64 << 53,
            shift in 44..110_i32,
        ) {
            let tariff = Tariff::new(Mechanism::Laplace, change as f64, 2_f64.powi(shift));
            let exact = (u128::from(change) * u128::from(sample)).div_ceil(1 << shift);
            let charge = tariff.charge(-(sample as f64));
            prop_assert!((exact..=exact + (exact >> 51)).contains(&charge));
        }
    }

    #[test]
    fn only_zero_is_free() {
        let tariff = Tariff::new(Mechanism::Laplace, 1.0, 1024.0);
        assert_eq!([0.0, -0.0, 5e-324, 1024.0].map(|sample| tariff.charge(sample)), [0, 0, 1, 1]);
    }
}
