//! Transposing the lanes of several vectors.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

use super::sample::{Sample, lanes};

type Vectors<T, S, const N: usize> = [<T as super::sample::Real>::Vector<S>; N];

/// Swaps the second half of the first vector with the first half of the second.
#[inline(always)]
pub(super) fn transpose_halves<T: Sample, S: Simd>(
    simd: S,
    pair: Vectors<T, S, 2>,
) -> Vectors<T, S, 2> {
    zip::<T, S>(simd, pair, lanes::<T, S>() / 2, lanes::<T, S>())
}

/// Takes each run of four blocks of SIZE lanes as a row of a 4 × 4 matrix, and transposes it.
#[inline(always)]
pub(super) fn transpose_blocks<T: Sample, S: Simd, const SIZE: usize>(
    simd: S,
    [a, b, c, d]: Vectors<T, S, 4>,
) -> Vectors<T, S, 4> {
    // Both ways give the same. x86 has the first for blocks of 32 bits, and the second for wider.
    let is_narrow = SIZE * size_of::<T>() == 4;
    let run = if is_narrow { 4 * SIZE } else { 2 * SIZE };
    let [a, b] = zip::<T, S>(simd, [a, b], SIZE, run);
    let [c, d] = zip::<T, S>(simd, [c, d], SIZE, run);
    let [a, c] = zip::<T, S>(simd, [a, c], 2 * SIZE, 4 * SIZE);
    let [b, d] = zip::<T, S>(simd, [b, d], 2 * SIZE, 4 * SIZE);
    if is_narrow { [a, c, b, d] } else { [a, b, c, d] }
}

/// In each `run` of lanes, takes blocks of `size` lanes from the two vectors in turn: those of the
/// run's first half for one result, and those of its second half for the other.
#[inline(always)]
fn zip<T: Sample, S: Simd>(
    simd: S,
    input: Vectors<T, S, 2>,
    size: usize,
    run: usize,
) -> Vectors<T, S, 2> {
    let mut output = input;
    #[cfg(target_arch = "x86_64")]
    if x86::zip(simd, cast_slice_mut(&mut output), size * size_of::<T>(), run * size_of::<T>()) {
        return output;
    }
    let (lanes, _) = (lanes::<T, S>(), simd);
    let (from, to): (&[T], &mut [T]) = (cast_slice(&input), cast_slice_mut(&mut output));
    for lane in 0..lanes {
        let (start, block) = (lane / run * run, lane % run / size);
        let source = block % 2 * lanes + start + block / 2 * size + lane % size;
        (to[lane], to[lanes + lane]) = (from[source], from[source + run / 2]);
    }
    output
}

/// Left to itself, the compiler merges the steps of a transposition into three times the shuffles.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::any::Any;

    use bytemuck::{bytes_of, cast, pod_read_unaligned};
    use pulp::Simd;
    use pulp::x86::{V3, V4};

    /// [`super::zip`] in place, with sizes in bytes. Tells whether there was an instruction for it.
    #[inline(always)]
    pub(super) fn zip<S: Simd>(simd: S, pair: &mut [u8], size: usize, run: usize) -> bool {
        if let Some(V3 { avx, .. }) = (&simd as &dyn Any).downcast_ref() {
            let [a, b] = pod_read_unaligned(pair);
            let zipped = match (size, run) {
                (4, 16) => [avx._mm256_unpacklo_ps(a, b), avx._mm256_unpackhi_ps(a, b)],
                (8, 16) => {
                    [avx._mm256_shuffle_ps::<0x44>(a, b), avx._mm256_shuffle_ps::<0xee>(a, b)]
                }
                (16, 32) => [
                    avx._mm256_permute2f128_ps::<0x20>(a, b),
                    avx._mm256_permute2f128_ps::<0x31>(a, b),
                ],
                _ => return false,
            };
            pair.copy_from_slice(bytes_of(&zipped));
        } else if let Some(V4 { avx512f, .. }) = (&simd as &dyn Any).downcast_ref() {
            let [a, b] = pod_read_unaligned(pair);
            let zipped = match (size, run) {
                (4, 16) => [avx512f._mm512_unpacklo_ps(a, b), avx512f._mm512_unpackhi_ps(a, b)],
                (8, 16) => [
                    avx512f._mm512_shuffle_ps::<0x44>(a, b),
                    avx512f._mm512_shuffle_ps::<0xee>(a, b),
                ],
                (16, 32) => {
                    let even = cast([0_u64, 1, 8, 9, 4, 5, 12, 13]);
                    let odd = cast([2_u64, 3, 10, 11, 6, 7, 14, 15]);
                    [
                        cast(avx512f._mm512_permutex2var_pd(cast(a), even, cast(b))),
                        cast(avx512f._mm512_permutex2var_pd(cast(a), odd, cast(b))),
                    ]
                }
                (32, 64) => [
                    avx512f._mm512_shuffle_f32x4::<0x44>(a, b),
                    avx512f._mm512_shuffle_f32x4::<0xee>(a, b),
                ],
                _ => return false,
            };
            pair.copy_from_slice(bytes_of(&zipped));
        } else {
            return false;
        }
        true
    }
}
