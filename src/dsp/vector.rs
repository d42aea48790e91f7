//! Arithmetic on whole sequences. Where lengths differ, the shorter is zero beyond its end.

use std::borrow::Cow;

use super::sample::vectorized;
use super::spectrum::Fourier;

/// Three transforms cost about as much, for each point, as this many direct products.
const FFT_COST: usize = 96;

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

pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// The unit vector with its 1 at `index`.
pub(crate) fn unit(index: usize, size: usize) -> Vec<f64> {
    (0..size).map(|at| f64::from(at == index)).collect()
}

/// Of the values that are no holes. It is 0 if there are none.
pub(crate) fn mean(values: &[f64]) -> f64 {
    let known = || values.iter().filter(|value| value.is_finite());
    known().sum::<f64>() / known().count().max(1) as f64
}

/// The values less their [`mean`].
pub(crate) fn centred(values: &[f64]) -> Vec<f64> {
    let mean = mean(values);
    values.iter().map(|value| value - mean).collect()
}

/// The mean square about the [`mean`].
pub(crate) fn variance(values: &[f64]) -> f64 {
    mean(&centred(values).iter().map(|value| value * value).collect::<Vec<_>>())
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

/// The lag at which a circular correlation has its greatest magnitude, and its value there. Negative
/// lags stand at its end. Unless `lags` says which to try, half of them are negative.
pub(crate) fn peak_lag(correlation: &[f64], lags: Option<std::ops::Range<i64>>) -> (i64, f64) {
    let size = correlation.len() as i64;
    let height = |lag: i64| (lag, correlation[lag.rem_euclid(size) as usize]);
    let heights = lags.unwrap_or(-(size / 2)..size - size / 2).map(height);
    // Of equal peaks, the one nearest to 0 wins.
    heights
        .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()).then(b.0.abs().cmp(&a.0.abs())))
        .unwrap_or((0, 0.0))
}

pub(crate) fn reversed(values: &[f64]) -> Vec<f64> {
    values.iter().rev().copied().collect()
}

/// The channels of interleaved frames.
pub(crate) fn deinterleave(frames: &[f64], channels: usize) -> Vec<Cow<'_, [f64]>> {
    let channel = |index| {
        if channels == 1 {
            frames.into()
        } else {
            after(frames, index).iter().step_by(channels).copied().collect()
        }
    };
    (0..channels).map(channel).collect()
}

pub(crate) fn is_zero(values: &[f64]) -> bool {
    values.iter().all(|&value| value == 0.0)
}

/// `Σ a[t]·b[t − k]` for `count` lags `k` from `first` on, summed directly or by FFT, whichever
/// is cheaper.
pub(crate) fn correlate_from(a: &[f64], b: &[f64], first: isize, count: usize) -> Vec<f64> {
    let mut products = vec![0.0; count];
    // The lags at which anything overlaps, and the part of `a` that they reach.
    let (low, high) =
        (first.max(1 - b.len() as isize), (first + count as isize).min(a.len() as isize));
    if low >= high || is_zero(b) || is_zero(a) {
        return products;
    }
    let start = low.max(0);
    let a = &a[start as usize..a.len().min((high - 1 + b.len() as isize) as usize)];
    let b = &b[..b.len().min((a.len() as isize + start - low) as usize)];
    let wanted = &mut products[(low - first) as usize..(high - first) as usize];
    let (low, high) = (low - start, high - start);

    // A circular correlation of this size folds no other lag onto a wanted one.
    let size =
        (a.len() as isize - low).max(b.len() as isize + high - 1).max(b.len() as isize) as usize;
    if wanted.len() * a.len().min(b.len()) <= FFT_COST * size {
        vectorized(
            #[inline(always)]
            || {
                for (lag, product) in (low..).zip(wanted) {
                    *product = dot(&a[lag.max(0) as usize..], &b[(-lag).max(0) as usize..]);
                }
            },
        );
    } else {
        let fourier = Fourier::at_least(size);
        let mut spectrum = fourier.forward(a);
        spectrum.iter_mut().zip(fourier.forward(b)).for_each(|(a, b)| *a *= b.conj());
        let circular = fourier.inverse(spectrum);
        let (ahead, behind) = circular.split_at(low.rem_euclid(circular.len() as isize) as usize);
        wanted
            .iter_mut()
            .zip(behind.iter().chain(ahead))
            .for_each(|(product, value)| *product = *value);
    }
    products
}

/// `Σ a[t]·b[t − k]` for each `k` below `lags`, leaving off those at which nothing overlaps.
pub(crate) fn correlate(a: &[f64], b: &[f64], lags: usize) -> Vec<f64> {
    correlate_from(a, b, 0, if b.is_empty() { 0 } else { lags.min(a.len()) })
}

/// `Σ a[t]·a[t − k]` for every `k` at which it is not zero.
pub(crate) fn autocorrelation(a: &[f64]) -> Vec<f64> {
    correlate(a, a, a.len())
}

/// The full convolution.
pub(crate) fn convolve(a: &[f64], b: &[f64]) -> Vec<f64> {
    convolve_start(a, b, if a.is_empty() || b.is_empty() { 0 } else { a.len() + b.len() - 1 })
}

/// The first `count` values of the convolution.
pub(crate) fn convolve_start(a: &[f64], b: &[f64], count: usize) -> Vec<f64> {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let short = &short[..short.len().min(count)];
    if short.len() > FFT_COST {
        return correlate_from(long, &reversed(short), 1 - short.len() as isize, count);
    }
    let mut result = vec![0.0; count];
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
    correlate_from(&two_sided(b, b), &two_sided(a, a), b.len() as isize - a.len() as isize, lags)
}

/// One sequence, in rising order of lag, from its halves that run down and up from lag 0.
pub(crate) fn two_sided(downwards: &[f64], upwards: &[f64]) -> Vec<f64> {
    after(downwards, 1).iter().rev().chain(upwards).copied().collect()
}
