//! Symmetric Toeplitz systems in quadratic time.
//!
//! These also run on complex numbers, with no conjugates: a tiny imaginary part then carries a
//! derivative through them, free of cancellation.

use realfft::num_complex::ComplexFloat;

/// The prediction-error filter (1, a₁, …) for this autocovariance, and the variance that it
/// leaves. `None` unless the matrix is positive definite.
fn levinson<T: ComplexFloat<Real = f64>>(column: &[T]) -> Option<(Vec<T>, T)> {
    let (mut filter, mut variance) = (vec![T::one()], column[0]);
    for order in 1..column.len() {
        let missed = filter
            .iter()
            .zip(column[..=order].iter().rev())
            .fold(T::zero(), |sum, (&a, &c)| sum + a * c);
        let reflection = missed / variance;
        filter.push(T::zero());
        for index in 0..=order / 2 {
            let (a, b) = (filter[index], filter[order - index]);
            (filter[index], filter[order - index]) = (a - reflection * b, b - reflection * a);
        }
        variance = variance - reflection * missed;
        if variance.re() <= 0.0 {
            return None;
        }
    }
    variance.re().is_normal().then_some((filter, variance))
}

/// The sum along each diagonal of the inverse, from the Gohberg–Semencul formula.
pub(super) fn inverse_diagonal_sums<T: ComplexFloat<Real = f64> + From<f64>>(
    column: &[T],
) -> Option<Vec<T>> {
    let (filter, variance) = levinson(column)?;
    let sum = |lag: usize| {
        let terms = filter.iter().zip(&filter[lag..]).enumerate();
        let count =
            |index: usize| -> T { ((filter.len() - lag) as f64 - 2.0 * index as f64).into() };
        terms.fold(T::zero(), |sum, (index, (&a, &b))| sum + count(index) * a * b) / variance
    };
    Some((0..filter.len()).map(sum).collect())
}
