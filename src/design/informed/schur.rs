//! The Cholesky factor L of a banded Toeplitz matrix Σ, one column after another, by Schur's
//! algorithm at O(span) for each (Kailath and Sayed, SIAM Review 37, 1995).

use crate::dsp::vector::{energy, padded, scaled};

/// A hyperbolic rotation: it keeps a² − b².
#[derive(Clone, Copy)]
pub(super) struct Rotation {
    reflection: f64,
    cosine: f64,
    secant: f64,
}

impl Rotation {
    pub(super) const NONE: Self = Self { reflection: 0.0, cosine: 1.0, secant: 1.0 };

    /// In the mixed form, which is the stable one: the new b comes from the new a.
    #[inline(always)]
    pub(super) fn of(self, a: f64, b: f64) -> (f64, f64) {
        let a = (a - self.reflection * b) * self.secant;
        (a, self.cosine * b - self.reflection * a)
    }

    #[inline(always)]
    fn apply(self, a: &mut [f64], b: &mut [f64]) {
        for (a, b) in a.iter_mut().zip(b) {
            (*a, *b) = self.of(*a, *b);
        }
    }
}

/// Schur's algorithm, in which each column follows from the one before by a [`Rotation`].
pub(super) struct Schur {
    /// The current column, from the diagonal down.
    pub(super) column: Vec<f64>,
    remainder: Vec<f64>,
}

impl Schur {
    /// At the first column, for noise of this autocovariance.
    pub(super) fn new(noise: &[f64]) -> Self {
        let column = scaled(noise, 1.0 / noise[0].sqrt());
        Self { remainder: padded(&column[1..], column.len()), column }
    }

    /// Whether all later columns equal this one.
    #[inline(always)]
    pub(super) fn is_settled(&self) -> bool {
        energy(&self.remainder) < 1e-34 * self.column[0] * self.column[0]
    }

    /// Moves to the next column. `None` if Σ is singular.
    #[inline(always)]
    pub(super) fn advance(&mut self) -> Option<Rotation> {
        // Going on would only make the remainder subnormal, and slow.
        if self.is_settled() {
            return Some(Rotation::NONE);
        }
        let reflection = self.remainder[0] / self.column[0];
        let cosine = ((1.0 - reflection) * (1.0 + reflection)).sqrt();
        if cosine.is_nan() || cosine == 0.0 {
            return None;
        }
        let rotation = Rotation { reflection, cosine, secant: 1.0 / cosine };
        rotation.apply(&mut self.column, &mut self.remainder);
        self.remainder.copy_within(1.., 0);
        self.remainder[self.column.len() - 1] = 0.0;
        Some(rotation)
    }
}
