//! A continuous transfer function under a zero-order hold.

use realfft::num_complex::Complex64;

use super::polynomial::{deflated, mean_root, roots};
use crate::Result;
use crate::dsp::vector::{convolve, dot, padded};
use crate::error::require;
use crate::numeric::linalg::Matrix;

/// A continuous system whose input is held over each step: x′ = Φx + Γu and y = cᵀx + du.
pub(super) struct Held {
    /// Φᵀ, so that its rows are contiguous.
    transition: Matrix,
    pub(super) drive: Vec<f64>,
    reading: Vec<f64>,
    pub(super) direct: f64,
    pub(super) step: f64,
}

impl Held {
    /// The output is read `late` steps after each row.
    pub(super) fn new(
        [numerator, denominator]: &[Vec<f64>; 2],
        step: f64,
        late: f64,
    ) -> Result<Self> {
        // Time is scaled so that the poles are of order 1, which balances the companion matrix.
        let (order, own) = (denominator.len() - 1, deflated(denominator));
        let scale = if own.len() > 1 { mean_root(own) } else { step.recip() };
        let at = |side: &[f64], index: usize| side[index + 1] / scale.powi(index as i32 + 1);
        // The last state is the held input.
        let system = Matrix::from_fn(order + 1, order + 1, |i, j| match i {
            _ if i == order => 0.0,
            0 if j == order => 1.0,
            0 => -at(denominator, j),
            _ => f64::from(i == j + 1),
        }) * (scale * step);
        let output = Matrix::from_fn(1, order + 1, |_, j| match j == order {
            true => numerator[0],
            false => at(numerator, j) - numerator[0] * at(denominator, j),
        });
        require!(
            system.iter().chain(&output).all(|value| value.abs() < 1e15),
            "the transfer function's poles are too far from the step: give a step nearer to them"
        );
        let (whole, reading) = (system.exp(), output * (system * late).exp());
        Ok(Self {
            transition: whole.view_range(..order, ..order).transpose(),
            drive: whole.column(order).as_slice()[..order].to_vec(),
            reading: reading.as_slice()[..order].to_vec(),
            direct: reading[order],
            step,
        })
    }

    pub(super) fn taps(&self) -> impl Iterator<Item = f64> {
        let (mut state, mut next) = (self.drive.clone(), self.drive.clone());
        let later = std::iter::repeat_with(move || {
            for (value, row) in next.iter_mut().zip(self.transition.column_iter()) {
                *value = dot(row.as_slice(), &state);
            }
            std::mem::swap(&mut state, &mut next);
            dot(&self.reading, &next)
        });
        [self.direct].into_iter().chain(later)
    }

    pub(super) fn polynomials(&self, denominator: &[f64]) -> [Vec<f64>; 2] {
        let mut product = vec![Complex64::ONE];
        for pole in all_roots(denominator) {
            product.push(Complex64::ZERO);
            for index in (1..product.len()).rev() {
                let term = product[index - 1] * (pole * self.step).exp();
                product[index] -= term;
            }
        }
        let a: Vec<f64> = product.iter().map(|coefficient| coefficient.re).collect();
        let first: Vec<f64> = self.taps().take(a.len()).collect();
        [padded(&convolve(&first, &a), a.len()), a]
    }
}

/// With those at 0.
pub(super) fn all_roots(polynomial: &[f64]) -> Vec<Complex64> {
    let mut all = roots(polynomial);
    all.resize(polynomial.len() - 1, Complex64::ZERO);
    all
}
