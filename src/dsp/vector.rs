//! Arithmetic on whole sequences. Where lengths differ, the shorter is zero beyond its end.

use super::sample::vectorized;

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a_groups, a_rest), (b_groups, b_rest)) =
        (a[..length].as_chunks::<16>(), b[..length].as_chunks::<16>());
    let mut total = 0.0;
    if !a_groups.is_empty() {
        // Separate sums, because the compiler may not reorder one sum into vectors.
        let mut sums = [0.0; 16];
        for (a, b) in a_groups.iter().zip(b_groups) {
            for lane in 0..16 {
                sums[lane] += a[lane] * b[lane];
            }
        }
        total = sums.iter().sum();
    }
    a_rest.iter().zip(b_rest).fold(total, |total, (a, b)| total + a * b)
}

/// `sum += factor·values`
#[inline(always)]
pub(crate) fn add_multiple(sum: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// `sum += values`, with `sum` grown to hold them all.
pub(crate) fn accumulate(sum: &mut Vec<f64>, values: &[f64]) {
    sum.resize(sum.len().max(values.len()), 0.0);
    add_multiple(sum, 1.0, values);
}

pub(crate) fn scaled(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|value| value * factor).collect()
}

/// The largest magnitude.
pub(crate) fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.abs().max(peak))
}

/// What follows the first `skipped` values.
#[inline(always)]
pub(crate) fn after(values: &[f64], skipped: usize) -> &[f64] {
    &values[skipped.min(values.len())..]
}

/// `Σ a[t]·b[t − k]` for each `k` below `lags`, leaving off those at which nothing overlaps.
pub(crate) fn correlate(a: &[f64], b: &[f64], lags: usize) -> Vec<f64> {
    let mut products = vec![0.0; if b.is_empty() { 0 } else { lags.min(a.len()) }];
    vectorized(
        #[inline(always)]
        || {
            for (lag, product) in products.iter_mut().enumerate() {
                *product = dot(&a[lag..], b);
            }
        },
    );
    products
}

/// `Σ a[t]·a[t − k]` for every `k` at which it is not zero.
pub(crate) fn autocorrelation(a: &[f64]) -> Vec<f64> {
    correlate(a, a, a.len())
}

/// The full convolution, summed directly.
pub(crate) fn convolve(a: &[f64], b: &[f64]) -> Vec<f64> {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let mut result = vec![0.0; if short.is_empty() { 0 } else { a.len() + b.len() - 1 }];
    vectorized(
        #[inline(always)]
        || {
            for (lag, &tap) in short.iter().enumerate() {
                add_multiple(&mut result[lag..], tap, long);
            }
        },
    );
    result
}

/// Exactly `length` values: cut short, or followed by zeros.
pub(crate) fn padded(values: &[f64], length: usize) -> Vec<f64> {
    let mut padded = Vec::with_capacity(length);
    padded.extend_from_slice(&values[..length.min(values.len())]);
    padded.resize(length, 0.0);
    padded
}

#[inline(always)]
pub(crate) fn energy(values: &[f64]) -> f64 {
    dot(values, values)
}

/// `Σ a[k]·b[k]` over negative and positive lags, for two even sequences given from lag 0.
pub(crate) fn even_dot(a: &[f64], b: &[f64]) -> f64 {
    2.0 * dot(a, b) - a.first().zip(b.first()).map_or(0.0, |(a, b)| a * b)
}

/// The first `lags` values of the convolution of two even sequences, each given from lag 0.
pub(crate) fn even_convolve(a: &[f64], b: &[f64], lags: usize) -> Vec<f64> {
    let reach = a.len().saturating_sub(1);
    let mirrored = |values: &[f64]| -> Vec<f64> {
        let before = (1..=reach).rev().map(|lag| values.get(lag).copied().unwrap_or(0.0));
        before.chain(values.iter().copied()).collect()
    };
    padded(&correlate(&mirrored(b), &mirrored(a), lags), lags)
}
