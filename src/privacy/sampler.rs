//! Exact discrete Laplace and Gaussian noise, after Canonne, Kamath and Steinke (2020).
//!
//! Everything is integer arithmetic on random words. No probability is rounded and no tail is cut,
//! so there is no error to add up over a stream. A draw rejects and retries, so its time depends on
//! its value, but its expected time does not depend on the scale.

use super::Mechanism;
use crate::dsp::entropy::{Entropy, Words};

/// Draws integers. Every `scale` must be at least 1.
pub(super) struct Sampler {
    words: Words,
}

/// The number `scales`·scale + `rest`, with `rest` below the scale.
#[derive(Clone, Copy)]
struct Magnitude {
    scales: u64,
    rest: u64,
}

impl Sampler {
    pub(super) fn new(entropy: Entropy) -> Self {
        Self { words: Words::new(entropy) }
    }

    pub(super) fn renew_after_fork(&mut self) {
        self.words.renew_after_fork();
    }

    /// x with probability ∝ exp(−|x|/scale) for Laplace, or ∝ exp(−x²/2·scale²) for Gaussian.
    #[inline]
    pub(super) fn draw(&mut self, mechanism: Mechanism, scale: u64) -> i128 {
        loop {
            let magnitude = self.geometric(scale);
            if mechanism == Mechanism::Gaussian && !self.keeps_as_gaussian(magnitude, scale) {
                continue;
            }
            let size =
                i128::from(magnitude.scales) * i128::from(scale) + i128::from(magnitude.rest);
            let sign = 1 - 2 * i128::from(self.words.word() & 1);
            // Zero would come up under both signs, and so twice as often as it should.
            if size != 0 || sign > 0 {
                return sign * size;
            }
        }
    }

    /// x ≥ 0 with probability ∝ exp(−x/scale).
    #[inline(always)]
    fn geometric(&mut self, scale: u64) -> Magnitude {
        let mut rest = self.below(scale);
        while !self.exp_of_ratio(rest, scale) {
            rest = self.below(scale);
        }
        let mut scales = 0;
        while self.exp_of_one() {
            scales += 1;
        }
        Magnitude { scales, rest }
    }

    /// True with probability exp(−d²/2), where d = |x/scale − 1|. That is the ratio of the
    /// Gaussian to the geometric distribution at x, as a share of its largest value.
    #[inline(always)]
    fn keeps_as_gaussian(&mut self, x: Magnitude, scale: u64) -> bool {
        // With d = whole + part/scale, the three terms of its square each fit in 64 bits.
        let whole = x.scales.saturating_sub(1);
        let part = if x.scales == 0 { scale - x.rest } else { x.rest };
        self.exp_of_half_square(part, scale)
            && (0..whole).all(|_| {
                self.exp_of_ratio(part, scale) && (0..whole).all(|_| self.exp_of_ratio(1, 2))
            })
    }

    /// True with probability exp(−part/whole), for `part` ≤ `whole`.
    #[inline(always)]
    fn exp_of_ratio(&mut self, part: u64, whole: u64) -> bool {
        self.exp_series(1, |sampler, term| sampler.chance(part, whole, term))
    }

    /// True with probability exp(−(part/whole)²/2), for `part` ≤ `whole`.
    #[inline(always)]
    fn exp_of_half_square(&mut self, part: u64, whole: u64) -> bool {
        self.exp_series(1, |sampler, term| {
            sampler.chance(part, whole, 2 * term) & sampler.chance(part, whole, 1)
        })
    }

    /// True with probability exp(−1).
    #[inline(always)]
    fn exp_of_one(&mut self) -> bool {
        // One draw decides the first six trials, which spares branches that cannot be predicted:
        // the first k all succeed when it is below 6!/k!.
        const THRESHOLDS: [u64; 6] = [720, 360, 120, 30, 6, 1];
        match self.below(THRESHOLDS[0]) {
            0 => self.exp_series(7, |sampler, term| sampler.below(term) == 0),
            draw => THRESHOLDS.iter().filter(|&&threshold| draw < threshold).count() % 2 == 0,
        }
    }

    /// True with probability exp(−γ), given a `trial(k)` that is true with probability γ/k.
    ///
    /// The first k trials all succeed with probability γᵏ/k!, so the first failure is at an odd
    /// term with probability 1 − γ + γ²/2! − …
    #[inline(always)]
    fn exp_series(&mut self, first: u64, trial: impl Fn(&mut Self, u64) -> bool) -> bool {
        let mut term = first;
        while trial(self, term) {
            term += 1;
        }
        term % 2 == 1
    }

    /// True with probability part/(whole·divisor), for `part` ≤ `whole`.
    #[inline(always)]
    fn chance(&mut self, part: u64, whole: u64, divisor: u64) -> bool {
        match whole.checked_mul(divisor) {
            Some(product) => self.below(product) < part,
            None => self.below(divisor) == 0 && self.below(whole) < part,
        }
    }

    /// Exactly uniform on `0..bound`, by Lemire's method.
    #[inline(always)]
    fn below(&mut self, bound: u64) -> u64 {
        loop {
            let product = u128::from(self.words.word()) * u128::from(bound);
            let low = product as u64;
            // The first test spares a division nearly every time.
            if low >= bound || low >= bound.wrapping_neg() % bound {
                return (product >> 64) as u64;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At the scales that designs use, a fault in a single integer's probability cannot be seen.
    /// Each of the 8 cases would raise a false alarm for about one seed in 10⁶.
    #[test]
    fn small_scales_give_each_integer_its_exact_probability() {
        const DRAWS: usize = 400_000;
        let mut sampler = Sampler::new(Entropy::seeded(1));
        for mechanism in [Mechanism::Laplace, Mechanism::Gaussian] {
            for scale in [1, 2, 3, 7] {
                let weight = |x: i128| match (mechanism, x as f64 / scale as f64) {
                    (Mechanism::Laplace, x) => (-x.abs()).exp(),
                    (Mechanism::Gaussian, x) => (-x * x / 2.0).exp(),
                };
                let total: f64 = (-400..=400).map(weight).sum();
                let mut counts = [0.0; 801];
                for _ in 0..DRAWS {
                    counts[(sampler.draw(mechanism, scale) + 400) as usize] += 1.0;
                }
                let terms: Vec<f64> = (-400..=400)
                    .map(|x| DRAWS as f64 * weight(x) / total)
                    .zip(counts)
                    .filter(|&(expected, _)| expected > 20.0)
                    .map(|(expected, count)| (count - expected).powi(2) / expected)
                    .collect();
                // Wilson and Hilferty: the cube root of χ² is close to normal.
                let variance = 2.0 / (9.0 * terms.len() as f64);
                let root = (terms.iter().sum::<f64>() / terms.len() as f64).cbrt();
                let score = (root - 1.0 + variance) / variance.sqrt();
                assert!(score < 4.75, "{mechanism} at scale {scale}: {score}");
            }
        }
    }
}
