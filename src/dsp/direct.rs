//! Convolution in the time domain, for short filters and for the start of long ones.

use bytemuck::{Zeroable, cast_slice, pod_read_unaligned};
use pulp::Simd;

use super::sample::{Sample, lanes};

/// Samples that [`convolve`] may read before the oldest, and write after the newest, that it needs.
pub(super) const SLACK: usize = 16;

/// Sets `output[t]` to `Σ taps[k]·input[start + t − k]`, for `t` below `count`.
///
/// Every output is summed in the same order wherever it falls in a call, so the result does not
/// depend on how the stream is cut into buffers.
#[inline(always)]
pub(super) fn convolve<T: Sample, S: Simd>(
    simd: S,
    taps: &[T],
    input: &[T],
    start: usize,
    output: &mut [T],
    count: usize,
) {
    let lanes = lanes::<T, S>();
    let output: &mut [T::Vector<S>] =
        bytemuck::cast_slice_mut(&mut output[..count.next_multiple_of(lanes)]);
    let mut at = start;
    let (eights, rest) = output.as_chunks_mut::<8>();
    for output in eights {
        *output = vectors(simd, taps, input, at);
        at += 8 * lanes;
    }
    let (fours, rest) = rest.as_chunks_mut::<4>();
    for output in fours {
        *output = vectors(simd, taps, input, at);
        at += 4 * lanes;
    }
    for output in rest {
        [*output] = vectors(simd, taps, input, at);
        at += lanes;
    }
}

/// N vectors of output, from the one at `at`.
///
/// Taps one vector's width apart meet the same input vectors, moved along by one. Taking them
/// together spares most of the unaligned loads, which otherwise set the pace.
#[inline(always)]
fn vectors<T: Sample, S: Simd, const N: usize>(
    simd: S,
    taps: &[T],
    input: &[T],
    at: usize,
) -> [T::Vector<S>; N] {
    let lanes = lanes::<T, S>();
    let mut sums = [T::Vector::<S>::zeroed(); N];
    for phase in 0..lanes.min(taps.len()) {
        let mut window: [T::Vector<S>; N] =
            pod_read_unaligned(cast_slice(&input[at - phase..][..N * lanes]));
        let mut lag = phase;
        loop {
            let tap = T::splat(simd, taps[lag]);
            for (sum, &samples) in sums.iter_mut().zip(&window) {
                *sum = T::plus_product(simd, *sum, tap, samples);
            }
            lag += lanes;
            if lag >= taps.len() {
                break;
            }
            for index in (1..N).rev() {
                window[index] = window[index - 1];
            }
            window[0] = pod_read_unaligned(cast_slice(&input[at - lag..][..lanes]));
        }
    }
    sums
}
