//! Complex arithmetic on vectors, and the butterflies of the [FFT](super::fft).

use bytemuck::Zeroable;
use pulp::Simd;

use super::sample::{Real, Sample};
use super::shuffle::{transpose_blocks, transpose_halves};

/// One vector of complex numbers: real parts, then imaginary parts. A spectrum is a run of these.
pub(super) type Complex<T, S> = [<T as Real>::Vector<S>; 2];

pub(super) type Pair<T, S> = [Complex<T, S>; 2];

/// As much of a spectrum as is worked on in registers.
pub(super) type Group<T, S> = [Complex<T, S>; 4];

/// The twiddles u, u² and u³ of a butterfly.
type Powers<T, S> = [Complex<T, S>; 3];

#[inline(always)]
pub(super) fn splat<T: Sample, S: Simd>(
    simd: S,
    &[[a, b], [c, d], [e, f]]: &[[T; 2]; 3],
) -> Powers<T, S> {
    [
        [T::splat(simd, a), T::splat(simd, b)],
        [T::splat(simd, c), T::splat(simd, d)],
        [T::splat(simd, e), T::splat(simd, f)],
    ]
}

/// `sum + a·b`
#[inline(always)]
fn plus_product<T: Sample, S: Simd>(
    simd: S,
    sum: Complex<T, S>,
    a: Complex<T, S>,
    b: Complex<T, S>,
) -> Complex<T, S> {
    [
        T::minus_product(simd, T::plus_product(simd, sum[0], a[0], b[0]), a[1], b[1]),
        T::plus_product(simd, T::plus_product(simd, sum[1], a[0], b[1]), a[1], b[0]),
    ]
}

/// [`plus_product`] over a group.
#[inline(always)]
pub(super) fn plus_products<T: Sample, S: Simd>(
    simd: S,
    mut sum: Group<T, S>,
    a: &Group<T, S>,
    b: &Group<T, S>,
) -> Group<T, S> {
    for ((sum, &a), &b) in sum.iter_mut().zip(a).zip(b) {
        *sum = plus_product::<T, S>(simd, *sum, a, b);
    }
    sum
}

/// `a·conj(b)`
#[inline(always)]
pub(super) fn times_conjugate<T: Sample, S: Simd>(
    simd: S,
    a: Complex<T, S>,
    b: Complex<T, S>,
) -> Complex<T, S> {
    [
        T::plus_product(simd, T::times(simd, a[0], b[0]), a[1], b[1]),
        T::minus_product(simd, T::times(simd, a[1], b[0]), a[0], b[1]),
    ]
}

/// `a·b`
#[inline(always)]
pub(super) fn times<T: Sample, S: Simd>(
    simd: S,
    a: Complex<T, S>,
    b: Complex<T, S>,
) -> Complex<T, S> {
    [
        T::minus_product(simd, T::times(simd, a[0], b[0]), a[1], b[1]),
        T::plus_product(simd, T::times(simd, a[1], b[0]), a[0], b[1]),
    ]
}

/// `a + b` and `a − b`
#[inline(always)]
fn butterfly<T: Sample, S: Simd>(simd: S, a: Complex<T, S>, b: Complex<T, S>) -> Pair<T, S> {
    [
        [T::plus(simd, a[0], b[0]), T::plus(simd, a[1], b[1])],
        [T::minus(simd, a[0], b[0]), T::minus(simd, a[1], b[1])],
    ]
}

/// `a + ib` and `a − ib`
#[inline(always)]
pub(super) fn split_across<T: Sample, S: Simd>(
    simd: S,
    a: Complex<T, S>,
    b: Complex<T, S>,
) -> Pair<T, S> {
    let [sum, difference] = butterfly::<T, S>(simd, a, [b[1], b[0]]);
    [[difference[0], sum[1]], [sum[0], difference[1]]]
}

/// Undoes [`split_across`], but for a factor of 2.
#[inline(always)]
pub(super) fn join_across<T: Sample, S: Simd>(
    simd: S,
    a: Complex<T, S>,
    b: Complex<T, S>,
) -> Pair<T, S> {
    let [sum, difference] = butterfly::<T, S>(simd, [b[0], a[1]], [a[0], b[1]]);
    [sum, [difference[1], difference[0]]]
}

/// `a + wb` and `a − wb`
#[inline(always)]
pub(super) fn split<T: Sample, S: Simd>(
    simd: S,
    a: Complex<T, S>,
    b: Complex<T, S>,
    w: Complex<T, S>,
) -> Pair<T, S> {
    butterfly::<T, S>(simd, a, times::<T, S>(simd, b, w))
}

/// [`split`] of real a and b at the root, where w = c + ic.
#[inline(always)]
pub(super) fn split_root<T: Sample, S: Simd>(
    simd: S,
    a: T::Vector<S>,
    b: T::Vector<S>,
    c: T::Vector<S>,
) -> Pair<T, S> {
    let product = T::times(simd, b, c);
    let negative = T::minus(simd, Zeroable::zeroed(), product);
    [[T::plus(simd, a, product), product], [T::minus(simd, a, product), negative]]
}

/// The real parts of [`join`] at the root.
#[inline(always)]
pub(super) fn join_root<T: Sample, S: Simd>(
    simd: S,
    a: Complex<T, S>,
    b: Complex<T, S>,
    c: T::Vector<S>,
) -> [T::Vector<S>; 2] {
    let both = T::plus(simd, T::minus(simd, a[0], b[0]), T::minus(simd, a[1], b[1]));
    [T::plus(simd, a[0], b[0]), T::times(simd, both, c)]
}

/// Undoes [`split`], but for a factor of 2.
#[inline(always)]
pub(super) fn join<T: Sample, S: Simd>(
    simd: S,
    a: Complex<T, S>,
    b: Complex<T, S>,
    w: Complex<T, S>,
) -> Pair<T, S> {
    let [sum, difference] = butterfly::<T, S>(simd, a, b);
    [sum, times_conjugate::<T, S>(simd, difference, w)]
}

#[inline(always)]
pub(super) fn split_twice<T: Sample, S: Simd>(
    simd: S,
    [a, b, c, d]: Group<T, S>,
    u: Powers<T, S>,
) -> Group<T, S> {
    let [b, d] = split::<T, S>(simd, times::<T, S>(simd, b, u[0]), d, u[2]);
    let [a, c] = split::<T, S>(simd, a, c, u[1]);
    let [a, b] = butterfly::<T, S>(simd, a, b);
    let [c, d] = split_across::<T, S>(simd, c, d);
    [a, b, c, d]
}

/// Undoes [`split_twice`], but for a factor of 4.
#[inline(always)]
pub(super) fn join_twice<T: Sample, S: Simd>(
    simd: S,
    [a, b, c, d]: Group<T, S>,
    u: Powers<T, S>,
) -> Group<T, S> {
    let [a, b] = butterfly::<T, S>(simd, a, b);
    let [c, d] = join_across::<T, S>(simd, c, d);
    let [b, d] = join::<T, S>(simd, b, d, u[2]);
    let [a, c] = join::<T, S>(simd, a, c, u[1]);
    [a, times_conjugate::<T, S>(simd, b, u[0]), c, d]
}

/// [`transpose_blocks`] of the real and of the imaginary parts.
#[inline(always)]
pub(super) fn transpose<T: Sample, S: Simd, const SIZE: usize>(
    simd: S,
    [a, b, c, d]: Group<T, S>,
) -> Group<T, S> {
    let re = transpose_blocks::<T, S, SIZE>(simd, [a[0], b[0], c[0], d[0]]);
    let im = transpose_blocks::<T, S, SIZE>(simd, [a[1], b[1], c[1], d[1]]);
    [[re[0], im[0]], [re[1], im[1]], [re[2], im[2]], [re[3], im[3]]]
}

/// [`transpose_halves`] of the real and of the imaginary parts.
#[inline(always)]
pub(super) fn transpose_pair<T: Sample, S: Simd>(simd: S, [a, b]: Pair<T, S>) -> Pair<T, S> {
    let re = transpose_halves::<T, S>(simd, [a[0], b[0]]);
    let im = transpose_halves::<T, S>(simd, [a[1], b[1]]);
    [[re[0], im[0]], [re[1], im[1]]]
}
