//! Planar audio, and its conversion from and to interleaved frames.

use std::ops::{Index, IndexMut};

use pulp::Arch;

use super::sample::{Aligned, Sample, normal_or_zero, zeros};

/// Samples between planes, which keep them from falling on the same sets of the cache.
const GAP: usize = 16;

/// A run of samples for each channel. Each starts on a cache line.
pub(super) struct Planes<T> {
    arch: Arch,
    channels: usize,
    stride: usize,
    samples: Aligned<T>,
}

impl<T: Sample> Planes<T> {
    /// `frames` is a multiple of 16.
    pub(super) fn new(arch: Arch, channels: usize, frames: usize) -> Self {
        Self { arch, channels, stride: frames + GAP, samples: zeros(channels * (frames + GAP)) }
    }

    /// Copies `frames` to the planes from `start` on. Bad and tiny samples become zero.
    pub(super) fn deinterleave(&mut self, frames: &[T], start: usize) {
        self.arch.dispatch(
            #[inline(always)]
            || match self.channels {
                1 => self.split::<1>(frames, start),
                2 => self.split::<2>(frames, start),
                8 => self.split::<8>(frames, start),
                channels => {
                    for channel in 0..channels {
                        let plane = &mut self[channel][start..];
                        for (sample, frame) in plane.iter_mut().zip(frames.chunks_exact(channels)) {
                            *sample = normal_or_zero(frame[channel]);
                        }
                    }
                }
            },
        );
    }

    /// Fills `frames` from the planes, from `start` on.
    pub(super) fn interleave(&self, start: usize, frames: &mut [T]) {
        self.arch.dispatch(
            #[inline(always)]
            || match self.channels {
                1 => self.merge::<1>(start, frames),
                2 => self.merge::<2>(start, frames),
                8 => self.merge::<8>(start, frames),
                channels => {
                    for channel in 0..channels {
                        let plane = &self[channel][start..];
                        for (&sample, frame) in plane.iter().zip(frames.chunks_exact_mut(channels))
                        {
                            frame[channel] = sample;
                        }
                    }
                }
            },
        );
    }

    /// With a constant number of channels, the compiler turns these loops into shuffles of vectors.
    #[inline(always)]
    fn split<const N: usize>(&mut self, frames: &[T], start: usize) {
        let (frames, mut planes) =
            (frames.as_chunks::<N>().0, self.samples.chunks_mut(self.stride));
        let mut planes: [_; N] = std::array::from_fn(|_| {
            &mut planes.next().unwrap_or_default()[start..][..frames.len()]
        });
        for (index, frame) in frames.iter().enumerate() {
            for (plane, &sample) in planes.iter_mut().zip(frame) {
                plane[index] = normal_or_zero(sample);
            }
        }
    }

    #[inline(always)]
    fn merge<const N: usize>(&self, start: usize, frames: &mut [T]) {
        let frames = frames.as_chunks_mut::<N>().0;
        let planes: [_; N] = std::array::from_fn(|channel| &self[channel][start..][..frames.len()]);
        for (index, frame) in frames.iter_mut().enumerate() {
            for (plane, sample) in planes.iter().zip(frame) {
                *sample = plane[index];
            }
        }
    }
}

impl<T> Index<usize> for Planes<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, channel: usize) -> &[T] {
        &self.samples[channel * self.stride..][..self.stride - GAP]
    }
}

impl<T> IndexMut<usize> for Planes<T> {
    #[inline(always)]
    fn index_mut(&mut self, channel: usize) -> &mut [T] {
        &mut self.samples[channel * self.stride..][..self.stride - GAP]
    }
}
