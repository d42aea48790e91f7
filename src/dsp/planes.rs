//! Between interleaved frames and a plane of samples for each channel.

use super::sample::{Sample, vectorized};

/// The frames that a plane holds: few enough to stay in the first-level cache.
pub(super) const PLANE: usize = 1024;

/// The padding keeps planes from falling on the same sets of the cache.
pub(super) type Plane<T> = [T; PLANE + 16];

/// Copies each channel of `interleaved` to the start of its plane.
pub(super) fn separate<T: Sample>(interleaved: &[T], planes: &mut [Plane<T>]) {
    with_count(
        planes.len(),
        #[inline(always)]
        |channels| split(interleaved, &mut planes[..channels]),
    );
}

/// Copies the start of each plane to its channel of `interleaved`.
pub(super) fn interleave<T: Sample>(planes: &[Plane<T>], interleaved: &mut [T]) {
    with_count(
        planes.len(),
        #[inline(always)]
        |channels| merge(&planes[..channels], interleaved),
    );
}

#[inline(always)]
fn split<T: Sample>(interleaved: &[T], planes: &mut [Plane<T>]) {
    for (frame, index) in interleaved.chunks_exact(planes.len()).zip(0..PLANE) {
        for (plane, &sample) in planes.iter_mut().zip(frame) {
            plane[index] = sample;
        }
    }
}

#[inline(always)]
fn merge<T: Sample>(planes: &[Plane<T>], interleaved: &mut [T]) {
    for (frame, index) in interleaved.chunks_exact_mut(planes.len()).zip(0..PLANE) {
        for (plane, sample) in planes.iter().zip(frame) {
            *sample = plane[index];
        }
    }
}

/// Runs `work(channels)`. The usual counts are passed as constants, for which the compiler turns
/// the loops into shuffles of whole vectors.
#[inline(always)]
fn with_count(channels: usize, mut work: impl FnMut(usize)) {
    vectorized(
        #[inline(always)]
        || match channels {
            2 => work(2),
            4 => work(4),
            6 => work(6),
            8 => work(8),
            _ => work(channels),
        },
    );
}
