//! Planar audio, and its conversion from and to interleaved frames.
//!
//! The compiler vectorises one and two channels by itself. From four on, samples move in tiles.

use std::ops::{Index, IndexMut};
use std::slice::ChunksExactMut;

use bytemuck::{Zeroable, bytes_of, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::sample::{Aligned, Sample, lanes, load, normal_or_zero, zeros};
use super::shuffle::transpose_blocks;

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
        self.arch.dispatch(Deinterleave { planes: self, frames, start });
    }

    /// Fills `frames` from the planes, from `start` on.
    pub(super) fn interleave(&self, start: usize, frames: &mut [T]) {
        self.arch.dispatch(Interleave { planes: self, frames, start });
    }
}

struct Deinterleave<'a, T> {
    planes: &'a mut Planes<T>,
    frames: &'a [T],
    start: usize,
}

impl<T: Sample> WithSimd for Deinterleave<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { planes: Planes { channels, stride, samples, .. }, frames, start } = self;
        let (channels, stride, planes) = (*channels, *stride, &mut samples[start..]);
        if channels == 1 {
            return planes.iter_mut().zip(frames).for_each(|(to, &x)| *to = normal_or_zero(x));
        } else if channels == 2 {
            let (left, right) = planes.split_at_mut(stride);
            for ((left, right), frame) in left.iter_mut().zip(right).zip(frames.as_chunks::<2>().0)
            {
                (*left, *right) = (normal_or_zero(frame[0]), normal_or_zero(frame[1]));
            }
            return;
        }
        let (lanes, count) = (lanes::<T, S>(), frames.len() / channels);
        let tiled = tiled::<T, S>(channels, count);
        for first in tiles(channels, tiled) {
            let [a, b, c, d] = rows_mut(&mut planes[first * stride..], stride, lanes);
            let vectors = a.zip(b).zip(c).zip(d);
            for ((((a, b), c), d), frames) in vectors.zip(frames.chunks_exact(lanes * channels)) {
                let mut tile = [T::Vector::<S>::zeroed(); 4];
                let pieces: &mut [[T; 4]] = cast_slice_mut(&mut tile);
                for frame in 0..lanes {
                    pieces[place(frame, lanes)]
                        .copy_from_slice(&frames[frame * channels + first..][..4]);
                }
                let tile = transpose_blocks::<T, S, 1>(simd, tile);
                for (plane, vector) in [a, b, c, d].into_iter().zip(&tile) {
                    for (to, &x) in plane.iter_mut().zip(cast_slice(bytes_of(vector))) {
                        *to = normal_or_zero(x);
                    }
                }
            }
        }
        for (at, frame) in frames.chunks_exact(channels).enumerate().skip(tiled) {
            for (channel, &x) in frame.iter().enumerate() {
                planes[channel * stride + at] = normal_or_zero(x);
            }
        }
    }
}

struct Interleave<'a, T> {
    planes: &'a Planes<T>,
    frames: &'a mut [T],
    start: usize,
}

impl<T: Sample> WithSimd for Interleave<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { planes: &Planes { channels, stride, ref samples, .. }, frames, start } = self;
        let planes = &samples[start..];
        if channels == 1 {
            return frames.copy_from_slice(&planes[..frames.len()]);
        } else if channels == 2 {
            let pairs = planes.iter().zip(&planes[stride..]);
            for (frame, (&left, &right)) in frames.as_chunks_mut().0.iter_mut().zip(pairs) {
                *frame = [left, right];
            }
            return;
        }
        let (lanes, count) = (lanes::<T, S>(), frames.len() / channels);
        let tiled = tiled::<T, S>(channels, count);
        for first in tiles(channels, tiled) {
            let [a, b, c, d] =
                [0, 1, 2, 3].map(|row| planes[(first + row) * stride..].chunks_exact(lanes));
            let vectors = a.zip(b).zip(c).zip(d);
            for ((((a, b), c), d), frames) in vectors.zip(frames.chunks_exact_mut(lanes * channels))
            {
                let tile = [
                    load::<T, S>(a, 0),
                    load::<T, S>(b, 0),
                    load::<T, S>(c, 0),
                    load::<T, S>(d, 0),
                ];
                let tile = transpose_blocks::<T, S, 1>(simd, tile);
                let pieces: &[[T; 4]] = cast_slice(&tile);
                for frame in 0..lanes {
                    frames[frame * channels + first..][..4]
                        .copy_from_slice(&pieces[place(frame, lanes)]);
                }
            }
        }
        for (at, frame) in frames.chunks_exact_mut(channels).enumerate().skip(tiled) {
            for (channel, sample) in frame.iter_mut().enumerate() {
                *sample = planes[channel * stride + at];
            }
        }
    }
}

/// How many of `count` frames are moved in tiles, of four channels and as many frames as lanes.
#[inline(always)]
fn tiled<T: Sample, S: Simd>(channels: usize, count: usize) -> usize {
    let lanes = lanes::<T, S>();
    if lanes >= 4 && channels >= 4 { count / lanes * lanes } else { 0 }
}

/// The first channel of each tile. The last tile may overlap the one before it.
#[inline(always)]
fn tiles(channels: usize, tiled: usize) -> impl Iterator<Item = usize> {
    (0..if tiled > 0 { channels.div_ceil(4) } else { 0 })
        .map(move |tile| (4 * tile).min(channels - 4))
}

/// Where a frame's four samples stand in a tile, before it is transposed into planes.
#[inline(always)]
fn place(frame: usize, lanes: usize) -> usize {
    frame % 4 * (lanes / 4) + frame / 4
}

/// The first four planes, a vector at a time.
#[inline(always)]
fn rows_mut<T>(planes: &mut [T], stride: usize, lanes: usize) -> [ChunksExactMut<'_, T>; 4] {
    let (a, rest) = planes.split_at_mut(stride);
    let (b, rest) = rest.split_at_mut(stride);
    let (c, d) = rest.split_at_mut(stride);
    [a, b, c, d].map(|plane| plane.chunks_exact_mut(lanes))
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Vectors of 16 lanes, which not every CPU that runs the tests has.
    #[test]
    fn the_widest_tiles_keep_each_sample_in_its_place() {
        for channels in 1..=9 {
            let frames: Vec<f32> = (1..=37 * channels).map(|index| index as f32).collect();
            let (mut planes, mut back) =
                (Planes::new(Arch::Scalar, channels, 48), vec![0.0; frames.len()]);
            Deinterleave { planes: &mut planes, frames: &frames, start: 5 }
                .with_simd(pulp::Scalar512b);
            for (index, &sample) in frames.iter().enumerate() {
                assert_eq!(planes[index % channels][5 + index / channels], sample);
            }
            Interleave { planes: &planes, frames: &mut back, start: 5 }.with_simd(pulp::Scalar512b);
            assert_eq!(back, frames);
        }
    }
}
