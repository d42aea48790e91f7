//! Non-uniformly partitioned convolution with no latency, for long filters.
//!
//! The longest [`Stage`] cuts the stream into blocks. When one begins, the stage writes all that
//! earlier blocks give to it. What the block gives to itself is a convolution from rest, and is left
//! to a shorter stage, which does the same in turn. A stage that is handed all or most of a block at
//! once needs no help, so the stages that run follow the size of the buffers.
//!
//! A sample costs a forward and an inverse transform, O(log B), in each stage that runs. A stage with
//! r blocks in its parent's meets r/2 partitions on average, since it starts from rest each time:
//! half as many as in Gardner's scheme ("Efficient convolution without input–output delay", 1995).
//! This is the division of van der Hoeven's relaxed product ("Relax, but don't be too lazy", 2002).

use std::ops::Range;

use pulp::Arch;

use super::fft::MIN_BLOCK;
use super::matrix::{Filter, Matrix};
use super::sample::Sample;
use super::stage::{Stage, Workspace};

/// The longest block. Its transforms must fit between two short buffers.
const MAX_BLOCK: usize = 1 << 15;
/// The longest block that may be transformed again for each piece of it that arrives.
const MAX_REPEATED: usize = 1024;
/// The most blocks of a stage in one of its parent's.
const MAX_RATIO: usize = 16;
/// From this many taps on, the longest stage spreads its sums over the buffers.
const SPREAD_LENGTH: usize = 1 << 17;

/// A matrix of long filters for an interleaved stream.
pub(super) struct Partitioned<T> {
    channels: usize,
    /// From the longest block to the shortest.
    levels: Vec<Level<T>>,
    work: Workspace<T>,
    /// The frames of the longest block that have arrived.
    filled: usize,
}

struct Level<T> {
    stage: Stage<T>,
    /// Which of the shorter levels, if any, finds what the block under way gives to itself.
    helper: Option<usize>,
}

/// The block of each stage, from the longest.
fn blocks(length: usize) -> Vec<usize> {
    // A stage's transforms cost about as much as a dozen partitions.
    let longest = match length {
        ..=256 => 128,
        257..=2048 => 256,
        2049..=8192 => 512,
        8193..=16_384 => 1024,
        _ => (length.next_power_of_two() / 8).min(MAX_BLOCK),
    };
    let shorter = |&block: &usize| match block {
        MIN_BLOCK => None,
        MAX_BLOCK => Some(block / 8),
        _ => Some(MAX_REPEATED.min(block / 2)),
    };
    std::iter::successors(Some(longest), shorter).collect()
}

impl<T: Sample> Partitioned<T> {
    pub(super) fn new(arch: Arch, matrix: &Matrix<T>) -> Self {
        let (blocks, channels) = (blocks(matrix.length), matrix.rows.len());
        let level = |&block: &usize| {
            let span = (block < blocks[0]).then(|| blocks[0].min(MAX_RATIO * block));
            Level { stage: Stage::new(arch, matrix, block, span), helper: None }
        };
        let mut levels: Vec<_> = blocks.iter().map(level).collect();
        if matrix.length >= SPREAD_LENGTH {
            levels[0].stage.work_ahead();
        }
        Self { channels, levels, work: Workspace::new(arch, channels, blocks[0]), filled: 0 }
    }
}

impl<T: Sample> Filter<T> for Partitioned<T> {
    fn reset(&mut self) {
        self.levels[0].stage.reset();
        self.filled = 0;
    }

    fn process(&mut self, mut samples: &mut [T]) {
        let (buffer, block) = (samples.len() / self.channels, self.levels[0].stage.block());
        let mut left = buffer;
        while left > 0 {
            let range = self.filled..block.min(self.filled + left);
            let chunk;
            (chunk, samples) = samples.split_at_mut(range.len() * self.channels);
            self.work.inputs.deinterleave(chunk, range.start);
            convolve(&mut self.levels, &mut self.work, range.clone(), buffer, usize::MAX);
            self.work.outputs.interleave(range.start, chunk);
            (self.filled, left) = (range.end & (block - 1), left - range.len());
        }
    }
}

/// Runs the first of `levels` over `range`, in a parent's block that ends at `parent_end`. The frames
/// came in a buffer of `buffer` frames.
fn convolve<T: Sample>(
    levels: &mut [Level<T>],
    work: &mut Workspace<T>,
    mut range: Range<usize>,
    buffer: usize,
    parent_end: usize,
) {
    let [Level { stage, helper }, shorter @ ..] = levels else { return };
    let block = stage.block();
    while !range.is_empty() {
        let start = range.start & !(block - 1);
        let (end, piece) = (start + block, range.start..range.end.min(start + block));
        if piece.start == start {
            let is_alone = piece.end == end || suits(block, buffer);
            *helper = if is_alone { None } else { choose_helper(shorter, block, buffer) };
            if let Some(helper) = *helper {
                stage.synthesise(work, start..end, 1);
                shorter[helper].stage.reset();
            }
        }
        if let Some(helper) = *helper {
            convolve(&mut shorter[helper..], work, piece.clone(), buffer, end);
            if piece.end == end && end < parent_end {
                stage.analyse(work, end);
            }
        } else {
            stage.analyse(work, piece.end);
            stage.synthesise(work, piece.clone(), 0);
        }
        stage.prepare(piece.end - start);
        if piece.end == end {
            stage.end_block();
        }
        range.start = piece.end;
    }
}

/// Whether buffers cut these blocks so seldom that it is cheapest to transform them again.
fn suits(block: usize, buffer: usize) -> bool {
    block <= MAX_REPEATED && 4 * buffer >= 3 * block
}

/// Of the levels that can span `block`, the longest that suits the buffers, or else the shortest.
fn choose_helper<T: Sample>(shorter: &[Level<T>], block: usize, buffer: usize) -> Option<usize> {
    let mut chosen = None;
    for (index, own) in shorter.iter().map(|level| level.stage.block()).enumerate() {
        if MAX_RATIO * own >= block {
            chosen = Some(index);
            if suits(own, buffer) || own <= buffer {
                break;
            }
        }
    }
    chosen
}
