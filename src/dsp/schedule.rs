//! Which stages of a partitioned convolution are cheapest for the buffers that arrive.
//!
//! This is dynamic programming over the stages, from the shortest block to the longest. There are at
//! most seven, so it is done again whenever the buffers change. Costs are for each sample, in
//! products with one partition.

use super::fft::MIN_BLOCK;

/// The longest block. Its transforms must fit between two short buffers.
const MAX_BLOCK: usize = 1 << 15;
/// The most blocks of a stage in one of its parent's.
const MAX_RATIO: usize = 16;
/// The longest block that may be transformed again for each piece of it that arrives.
const MAX_REPEATED: usize = 1024;

/// A forward and an inverse transform.
const TRANSFORMS: f32 = 15.0;
/// What it costs to start on a block, for the block as a whole.
const OVERHEAD: f32 = 400.0;

/// How a stream is cut into buffers.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Buffers {
    frames: usize,
    /// The largest power of two that divides the position of every cut.
    alignment: usize,
}

impl Buffers {
    /// Buffers of so many frames, of which one starts at `position`.
    pub(super) fn new(frames: usize, position: usize) -> Self {
        Self { frames, alignment: 1 << (frames | position).trailing_zeros() }
    }

    /// The mean number of pieces in which a block arrives. A piece starts with each block and with
    /// each buffer, and `alignment / frames` of the blocks start with a buffer.
    fn pieces(self, block: usize) -> f32 {
        1.0 + block.saturating_sub(self.alignment) as f32 / self.frames as f32
    }
}

#[derive(Clone, Copy)]
struct Choice {
    block: usize,
    /// The cheapest of the shorter stages to find what a block gives to itself, and its cost.
    helper: Option<(usize, f32)>,
    /// Whether that is cheaper than to transform the block again for each piece.
    delegates: bool,
}

/// The choices for each stage. Stages count from the longest.
pub(super) struct Schedule {
    length: usize,
    buffers: Option<Buffers>,
    choices: Vec<Choice>,
    outermost: usize,
}

impl Schedule {
    /// For a filter of `length` taps.
    pub(super) fn new(length: usize) -> Self {
        let longest = match length {
            ..=16_384 => length.next_power_of_two().clamp(512, MAX_REPEATED),
            16_385..=65_536 => 8192,
            65_537..=262_144 => 16_384,
            _ => MAX_BLOCK,
        };
        let shorter = |&block: &usize| match block {
            MIN_BLOCK => None,
            MAX_BLOCK => Some(block / 8),
            _ => Some(MAX_REPEATED.min(block / 2)),
        };
        let blocks = std::iter::successors(Some(longest), shorter);
        let choices = blocks.map(|block| Choice { block, helper: None, delegates: false });
        Self { length, buffers: None, choices: choices.collect(), outermost: 0 }
    }

    /// Each stage's block, and the most partitions that it can meet.
    pub(super) fn stages(&self) -> impl Iterator<Item = (usize, usize)> {
        self.choices.iter().enumerate().map(|(stage, &Choice { block, .. })| {
            let (all, ratio) = (self.partitions(block), self.choices[0].block / block);
            (block, if stage < self.candidates() { all } else { ratio.min(MAX_RATIO) })
        })
    }

    /// The stage that should hear the whole past.
    pub(super) fn outermost(&self) -> usize {
        self.outermost
    }

    /// The stage to help with a block of `stage` that arrives in pieces, if any should.
    pub(super) fn helper(&self, stage: usize) -> Option<usize> {
        let Choice { helper, delegates, .. } = self.choices[stage];
        helper.filter(|_| delegates).map(|(helper, _)| helper)
    }

    pub(super) fn adapt(&mut self, buffers: Buffers) {
        if self.buffers.replace(buffers) == Some(buffers) {
            return;
        }
        let (mut least, stages) = (f32::INFINITY, self.choices.len());
        for stage in (0..stages).rev() {
            let block = self.choices[stage].block;
            self.choices[stage].helper = (stage + 1..stages)
                .map(|helper| (helper, block / self.choices[helper].block))
                .filter(|&(_, ratio)| ratio <= MAX_RATIO)
                .map(|(helper, ratio)| (helper, self.cost(helper, ratio as f32 / 2.0, buffers).0))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            // How many partitions a helper meets depends on its parent, and hardly sways its choice.
            let is_candidate = stage < self.candidates();
            let partitions = if is_candidate { self.partitions(block) } else { MAX_RATIO / 4 };
            let (cost, delegates) = self.cost(stage, partitions as f32, buffers);
            self.choices[stage].delegates = delegates || block > MAX_REPEATED;
            if is_candidate && cost < least {
                (least, self.outermost) = (cost, stage);
            }
        }
    }

    /// The least cost of a stage and those below it, and whether that is with a helper.
    fn cost(&self, stage: usize, partitions: f32, buffers: Buffers) -> (f32, bool) {
        let Choice { block, helper, .. } = self.choices[stage];
        let once = TRANSFORMS + partitions + OVERHEAD / block as f32;
        let alone = buffers.pieces(block) * once;
        let helped = helper.map_or(f32::INFINITY, |(_, cost)| once + cost);
        (alone.min(helped), helped < alone)
    }

    fn partitions(&self, block: usize) -> usize {
        (self.length - 1).div_ceil(block) + 1
    }

    /// How many of the stages can be the outermost. A stage that takes over needs the whole past,
    /// and only one longest block of input is kept.
    fn candidates(&self) -> usize {
        if self.length <= self.choices[0].block { self.choices.len() } else { 1 }
    }
}
