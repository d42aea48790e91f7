//! The two sample types, and the vector operations that let one kernel serve both on every CPU.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use aligned_vec::{AVec, ConstAlign};
use bytemuck::{Pod, cast_slice, pod_read_unaligned};
use num_traits::{Bounded, PrimInt, WrappingAdd};
use pulp::{Arch, Simd, WithSimd};

/// A type that streams are made of: `f32` or `f64`.
///
/// Use it only as a bound. Its hidden supertrait, and what that brings into scope, may change.
pub trait Sample: Real {}

impl Sample for f32 {}
impl Sample for f64 {}

/// What the kernels need of a sample. No other crate can name it, which seals [`Sample`].
#[doc(hidden)]
pub trait Real: num_traits::Float + Pod + Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    type Vector<S: Simd>: Pod;
    /// A signed integer as wide as the sample.
    type Word: Pod + PrimInt + WrappingAdd;

    /// Magnitudes below this are flushed to zero, well before products become subnormal and slow.
    const TINY: Self;
    const MANTISSA_BITS: usize;

    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
    fn from_word(word: Self::Word) -> Self;

    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    fn plus<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn minus<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn times<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// `sum + a·b`
    fn plus_product<S: Simd>(
        simd: S,
        sum: Self::Vector<S>,
        a: Self::Vector<S>,
        b: Self::Vector<S>,
    ) -> Self::Vector<S>;
    /// `sum − a·b`
    fn minus_product<S: Simd>(
        simd: S,
        sum: Self::Vector<S>,
        a: Self::Vector<S>,
        b: Self::Vector<S>,
    ) -> Self::Vector<S>;
}

macro_rules! real {
    ($float:ident, $word:ident, $tiny:expr, $vector:ident,
     $splat:ident, $add:ident, $sub:ident, $mul:ident, $mul_add:ident, $mul_sub:ident) => {
        impl Real for $float {
            type Vector<S: Simd> = S::$vector;
            type Word = $word;

            const TINY: Self = $tiny;
            const MANTISSA_BITS: usize = $float::MANTISSA_DIGITS as usize - 1;

            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn widen(self) -> f64 {
                self as f64
            }
            #[inline(always)]
            fn from_word(word: $word) -> Self {
                word as Self
            }
            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }
            #[inline(always)]
            fn plus<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$add(a, b)
            }
            #[inline(always)]
            fn minus<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$sub(a, b)
            }
            #[inline(always)]
            fn times<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$mul(a, b)
            }
            #[inline(always)]
            fn plus_product<S: Simd>(
                simd: S,
                sum: S::$vector,
                a: S::$vector,
                b: S::$vector,
            ) -> S::$vector {
                simd.$mul_add(a, b, sum)
            }
            #[inline(always)]
            fn minus_product<S: Simd>(
                simd: S,
                sum: S::$vector,
                a: S::$vector,
                b: S::$vector,
            ) -> S::$vector {
                simd.$mul_sub(a, b, sum)
            }
        }
    };
}

real!(
    f32,
    i32,
    1e-25,
    f32s,
    splat_f32s,
    add_f32s,
    sub_f32s,
    mul_f32s,
    mul_add_e_f32s,
    negate_mul_add_e_f32s
);
real!(
    f64,
    i64,
    1e-200,
    f64s,
    splat_f64s,
    add_f64s,
    sub_f64s,
    mul_f64s,
    mul_add_e_f64s,
    negate_mul_add_e_f64s
);

/// Storage that starts on a cache line, so that it can be viewed as vectors of any width.
pub(crate) type Aligned<T> = AVec<T, ConstAlign<64>>;

pub(crate) fn zeros<T: Sample>(length: usize) -> Aligned<T> {
    AVec::from_iter(64, std::iter::repeat_n(T::zero(), length))
}

/// The number of samples in one vector.
#[inline(always)]
pub(crate) const fn lanes<T: Sample, S: Simd>() -> usize {
    size_of::<T::Vector<S>>() / size_of::<T>()
}

/// [`lanes`] on an instruction set that is chosen at run time.
pub(crate) fn lanes_on<T: Sample>(arch: Arch) -> usize {
    struct Lanes<T>(std::marker::PhantomData<T>);

    impl<T: Sample> WithSimd for Lanes<T> {
        type Output = usize;

        fn with_simd<S: Simd>(self, _: S) -> usize {
            lanes::<T, S>()
        }
    }

    arch.dispatch(Lanes::<T>(Default::default()))
}

/// The vector that starts `at` any sample.
#[inline(always)]
pub(super) fn load<T: Sample, S: Simd>(samples: &[T], at: usize) -> T::Vector<S> {
    pod_read_unaligned(cast_slice(&samples[at..][..lanes::<T, S>()]))
}

/// The one rule for bad samples: NaN and infinity count as zero.
#[inline(always)]
pub(crate) fn finite_or_zero<T: Sample>(sample: T) -> T {
    if sample.abs() <= T::max_value() { sample } else { T::zero() }
}

/// [`finite_or_zero`], and magnitudes on their way to being subnormal count as zero too.
#[inline(always)]
pub(crate) fn normal_or_zero<T: Sample>(sample: T) -> T {
    // Magnitudes are ordered like their bits. With an offset that wraps infinity and NaN round to
    // negative numbers, one comparison tests both ends.
    let bits = bytemuck::cast::<T, T::Word>;
    let offset = T::Word::max_value() - bits(T::max_value());
    if bits(sample.abs()).wrapping_add(&offset) >= bits(T::TINY) + offset {
        sample
    } else {
        T::zero()
    }
}

/// Whether any magnitude lies above `limit`.
pub(super) fn exceeds<T: Sample>(samples: &[T], limit: T) -> bool {
    // No early exit, so that the test is made in vectors.
    vectorized(
        #[inline(always)]
        || samples.iter().fold(false, |found, sample| found | (sample.abs() > limit)),
    )
}

/// Runs plain loops compiled for the widest vectors that this CPU has.
///
/// Only inlined code gains, so mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

/// Every instruction set that this CPU can run, so that tests reach each form of a kernel.
#[cfg(test)]
pub(crate) fn instruction_sets() -> Vec<Arch> {
    let mut sets = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_finite_samples_that_are_not_tiny_are_kept() {
        for sign in [1.0, -1.0] {
            for kept in [f32::TINY, 1.0, f32::MAX] {
                assert_eq!(normal_or_zero(sign * kept), sign * kept);
            }
            for lost in [0.0, 1e-44, f32::TINY.next_down(), f32::INFINITY, f32::NAN] {
                assert_eq!(normal_or_zero(sign * lost), 0.0);
            }
        }
    }
}
