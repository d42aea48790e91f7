//! Non-uniformly partitioned convolution with no latency, for long filters.
//!
//! The outermost [`Stage`] cuts the stream into blocks. When one begins, the stage writes all that
//! earlier blocks give to it. What the block gives to itself is a convolution from rest, and is left
//! to a shorter stage, which does the same in turn. A stage that is handed all or most of a block at
//! once needs no help, so a [`Schedule`] fits the stages that run to the size of the buffers.
//!
//! A sample costs a forward and an inverse transform, O(log B), in each stage that runs. A stage with
//! r blocks in its parent's meets r/2 partitions on average, since it starts from rest each time:
//! half as many as in Gardner's scheme ("Efficient convolution without input–output delay", 1995).
//! This is the division of van der Hoeven's relaxed product ("Relax, but don't be too lazy", 2002).

use std::ops::Range;

use pulp::Arch;

use super::matrix::{Filter, Matrix};
use super::sample::Sample;
use super::schedule::{Buffers, Schedule};
use super::stage::{Output, Stage, Workspace};

/// Beyond this many taps, the longest stage spreads its sums over the buffers.
const SPREAD_LENGTH: usize = 1 << 17;

/// A matrix of long filters for an interleaved stream.
pub(super) struct Partitioned<T> {
    channels: usize,
    schedule: Schedule,
    /// From the longest block to the shortest.
    stages: Vec<Stage<T>>,
    /// For each stage, the one that finds what the block under way gives to itself, if any.
    helpers: Vec<Option<usize>>,
    /// The stage that hears the whole past, unless there has been none since rest.
    outermost: Option<usize>,
    work: Workspace<T>,
    /// The frames of the longest block that have arrived.
    filled: usize,
}

impl<T: Sample> Partitioned<T> {
    pub(super) fn new(arch: Arch, matrix: &Matrix<T>) -> Self {
        let (schedule, channels) = (Schedule::new(matrix.length), matrix.rows.len());
        let stage = |(block, partitions)| Stage::new(arch, matrix, block, partitions);
        let mut stages: Vec<_> = schedule.stages().map(stage).collect();
        if matrix.length > SPREAD_LENGTH {
            stages[0].work_ahead();
        }
        let work = Workspace::new(arch, channels, stages[0].block());
        let helpers = vec![None; stages.len()];
        Self { channels, schedule, stages, helpers, outermost: None, work, filled: 0 }
    }

    /// Gives the outermost stage. Between two of the longest blocks another may take over, which
    /// first hears the block that has just ended.
    fn outermost(&mut self) -> usize {
        let wanted = self.schedule.outermost();
        if self.filled == 0 && self.outermost != Some(wanted) {
            let past = self.outermost.replace(wanted).map_or(0, |_| self.stages[0].block());
            let stage = &mut self.stages[wanted];
            stage.reset(Output::Write);
            for start in (0..past).step_by(stage.block()) {
                stage.analyse(&mut self.work, start + stage.block());
                stage.end_block();
            }
        }
        self.outermost.unwrap_or(wanted)
    }

    /// Runs a stage over `range`. Nothing from `horizon` on will need what it has heard.
    fn convolve(&mut self, index: usize, mut range: Range<usize>, horizon: usize) {
        let block = self.stages[index].block();
        while !range.is_empty() {
            let start = range.start & !(block - 1);
            let (end, piece) = (start + block, range.start..range.end.min(start + block));
            if piece.start == start {
                self.helpers[index] = self.schedule.helper(index).filter(|_| piece.end < end);
                if let Some(helper) = self.helpers[index] {
                    self.stages[index].synthesise(&mut self.work, start..end, 1);
                    self.stages[helper].reset(Output::Add);
                }
            }
            if let Some(helper) = self.helpers[index] {
                self.convolve(helper, piece.clone(), end);
                if piece.end == end && end < horizon {
                    self.stages[index].analyse(&mut self.work, end);
                }
            } else {
                self.stages[index].analyse(&mut self.work, piece.end);
                self.stages[index].synthesise(&mut self.work, piece.clone(), 0);
            }
            self.stages[index].prepare(piece.end - start);
            if piece.end == end {
                self.stages[index].end_block();
            }
            range.start = piece.end;
        }
    }
}

impl<T: Sample> Filter<T> for Partitioned<T> {
    fn reset(&mut self) {
        (self.outermost, self.filled) = (None, 0);
    }

    fn process(&mut self, mut samples: &mut [T]) {
        let (mut left, block) = (samples.len() / self.channels, self.stages[0].block());
        if left > 0 {
            self.schedule.adapt(Buffers::new(left, self.filled));
        }
        while left > 0 {
            let (stage, range) = (self.outermost(), self.filled..block.min(self.filled + left));
            let chunk;
            (chunk, samples) = samples.split_at_mut(range.len() * self.channels);
            self.work.inputs.deinterleave(chunk, range.start);
            self.convolve(stage, range.clone(), usize::MAX);
            self.work.outputs.interleave(range.start, chunk);
            (self.filled, left) = (range.end & (block - 1), left - range.len());
        }
    }
}
