//! Convolution with a long filter, in FFT blocks that grow with the lag.

use std::sync::Arc;

use pulp::Arch;

use super::planes::{self, PLANE, Plane};
use super::sample::{Aligned, Sample, vectorized, zeros};
use super::stage::{Partitions, Stage};

/// The longest block. Its transforms must fit between two short buffers.
const MAX_BLOCK: usize = 1 << 15;

/// A long filter for each channel of an interleaved stream.
pub(super) struct Partitioned<T> {
    channels: Vec<Channel<T>>,
    planes: Aligned<T>,
    scratch: Scratch<T>,
}

struct Channel<T> {
    first: Stage<T>,
    later: Vec<Stage<T>>,
}

struct Scratch<T> {
    /// What the later stages give.
    sum: Aligned<T>,
    spectrum: Aligned<T>,
}

/// The block of each stage. Each stage serves the taps up to the lag of the next one's block.
///
/// A stage's transforms cost about as much as a dozen partitions, so a further stage pays only if
/// it spares more than those.
fn blocks(length: usize) -> Vec<usize> {
    // A long first block suits long buffers, but a short buffer pays for a whole block's transforms.
    let first = match length {
        ..=256 => 128,
        257..=2048 => 256,
        _ => 512,
    };
    let next = |&block: &usize| match length.div_ceil(block) {
        _ if block == MAX_BLOCK => None,
        ..=20 => None,
        21..=32 => Some(MAX_BLOCK.min(4 * block)),
        _ => Some(MAX_BLOCK.min(8 * block)),
    };
    std::iter::successors(Some(first), next).collect()
}

impl<T: Sample> Partitioned<T> {
    /// `filters` has taps for each channel, or one run of taps for all.
    pub(super) fn new(arch: Arch, filters: &[Vec<T>], channels: usize) -> Self {
        let blocks = blocks(filters[0].len());
        let plan = |taps: &Vec<T>| -> Vec<_> {
            let lags = [&[0], &blocks[1..], &[taps.len()]].concat();
            (lags.windows(2).zip(&blocks))
                .map(|(lags, &block)| {
                    Arc::new(Partitions::new(arch, &taps[lags[0]..lags[1]], block))
                })
                .collect()
        };
        let plans: Vec<_> = filters.iter().map(plan).collect();
        let channel = |plan: &Vec<Arc<Partitions<T>>>| Channel {
            first: Stage::new(plan[0].clone()),
            later: plan[1..].iter().cloned().map(Stage::new).collect(),
        };
        Self {
            channels: plans.iter().cycle().take(channels).map(channel).collect(),
            planes: zeros(channels * size_of::<Plane<u8>>()),
            scratch: Scratch { sum: zeros(PLANE), spectrum: zeros(2 * blocks[blocks.len() - 1]) },
        }
    }

    pub(super) fn reset(&mut self) {
        for Channel { first, later } in &mut self.channels {
            later.iter_mut().chain([first]).for_each(Stage::reset);
        }
    }

    /// Filters whole frames in place.
    pub(super) fn process(&mut self, arch: Arch, mut samples: &mut [T]) {
        while !samples.is_empty() {
            // A chunk ends with a block, so that cutting it here costs no further transform.
            let room = (PLANE - self.channels[0].first.filled()) * self.channels.len();
            let chunk;
            (chunk, samples) = samples.split_at_mut(room.min(samples.len()));
            if let [channel] = &mut self.channels[..] {
                channel.process(arch, chunk, &mut self.scratch);
                continue;
            }
            let (planes, frames) =
                (self.planes.as_chunks_mut().0, chunk.len() / self.channels.len());
            planes::separate(chunk, planes);
            for (channel, plane) in self.channels.iter_mut().zip(&mut *planes) {
                channel.process(arch, &mut plane[..frames], &mut self.scratch);
            }
            planes::interleave(planes, chunk);
        }
    }
}

impl<T: Sample> Channel<T> {
    fn process(&mut self, arch: Arch, samples: &mut [T], scratch: &mut Scratch<T>) {
        if self.later.is_empty() {
            return self.first.filter(arch, samples, &mut scratch.spectrum);
        }
        let sum = &mut scratch.sum[..samples.len()];
        sum.fill(T::zero());
        for stage in &mut self.later {
            stage.add(arch, samples, sum, &mut scratch.spectrum);
        }
        self.first.filter(arch, samples, &mut scratch.spectrum);
        vectorized(
            #[inline(always)]
            || samples.iter_mut().zip(sum).for_each(|(sample, sum)| *sample = *sample + *sum),
        );
    }
}
