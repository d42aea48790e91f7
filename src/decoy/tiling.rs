//! One filter's envelope: tiles of time and frequency, in each of which its power is about even.
//!
//! The taps are first cut into blocks along the decay, so that no slow atom of a low band outlasts
//! it. A block's bands are octaves, halved where the spectrum falls steeply, so that a stop band
//! gets tiles of its own. Each band is then cut in time by binary segmentation: cut where two
//! variances explain the coefficients best, if that beats one variance by more than chance would,
//! and repeat on both sides. The cost is O(n log n) for n taps.
//!
//! A tile's power is one number that an adversary may learn, so a tile holds several coefficients.
//!
//! Decoys do not record their tiling: a match works it out again from the plant. **Any change to
//! these rules stops stored decoys from matching.**

use std::ops::Range;

use rustdct::DctPlanner;

use super::packets::{Packets, SineTransform, fold};
use crate::dsp::vector::{energy, mean, peak};

/// A block ends where this share of its energy is left, unless it would be shorter than so many taps.
const DECAY: f64 = 1e-3;
const SHORTEST_BLOCK: usize = 128;
/// A block with fewer taps has no envelope to spare, and is one tile.
const SHORT: usize = 32;
/// The fewest coefficients that a cut leaves in a tile.
const SMALLEST_TILE: usize = 4;
/// An octave is not split into bands of fewer coefficients, or narrower than 1/24 of their top.
const SMALLEST_BAND: usize = 12;
const NARROWEST: usize = 24;
/// A band is halved if its power varies by this ratio, counting where it overlaps its neighbours.
const STEEP: f64 = 300.0;
/// Powers below this share of the mean are rounding, which must not steer the tiling.
const FAINTEST: f64 = 1e-15;

pub(super) struct Tile {
    pub(super) coefficients: Range<usize>,
    /// The RMS of the filter's coefficients there.
    pub(super) level: f64,
}

/// A stretch of taps that has bands of its own.
struct Block {
    taps: Range<usize>,
    /// How far it and the block before reach into each other.
    overlap: usize,
}

/// An orthonormal basis for the taps from a filter's first that is not zero to its last.
pub(super) struct Tiling {
    blocks: Vec<Block>,
    packets: Vec<Packets>,
    pub(super) tiles: Vec<Tile>,
    /// W, a gain for each tap.
    taper: Vec<f64>,
}

impl Tiling {
    pub(super) fn of(taps: &[f64], planner: &mut DctPlanner<f64>) -> Self {
        let (blocks, mut folded) = (blocks(taps), taps.to_vec());
        fold_blocks(&blocks, &mut folded, 1.0);
        let faintest = FAINTEST * energy(taps) / support(taps).len() as f64;
        let (mut all_packets, mut tiles) = (Vec::new(), Vec::new());
        for Block { taps: block, .. } in &blocks {
            let coefficients = &mut folded[block.clone()];
            let mut spectrum = coefficients.to_vec();
            SineTransform::new(planner, block.len()).apply(&mut spectrum);
            let bands = bands(&powers(&spectrum, faintest));
            let packets = Packets::new(planner, &bands);

            packets.analyse(coefficients);
            let powers = powers(coefficients, faintest);
            let cut = |tile: &_| change_point(&powers, tile).filter(|_| block.len() >= SHORT);
            tiles.extend(subdivide(bands, cut).into_iter().map(|tile| Tile {
                coefficients: block.start + tile.start..block.start + tile.end,
                level: mean(&powers[tile]).sqrt(),
            }));
            all_packets.push(packets);
        }
        Self { taper: taper(taps, &blocks), blocks, packets: all_packets, tiles }
    }

    /// The coefficients of taps that are as long as the filter. Outside the tiles they mean nothing.
    pub(super) fn analyse(&self, mut taps: Vec<f64>) -> Vec<f64> {
        fold_blocks(&self.blocks, &mut taps, 1.0);
        for (block, packets) in self.blocks.iter().zip(&self.packets) {
            packets.analyse(&mut taps[block.taps.clone()]);
        }
        taps
    }

    /// The taps whose coefficients are each `draw()` times their tile's level, tapered.
    pub(super) fn synthesise(&self, mut draw: impl FnMut() -> f64) -> Vec<f64> {
        let mut taps = vec![0.0; self.taper.len()];
        for tile in &self.tiles {
            taps[tile.coefficients.clone()].fill_with(|| tile.level * draw());
        }
        for (block, packets) in self.blocks.iter().zip(&self.packets) {
            packets.synthesise(&mut taps[block.taps.clone()]);
        }
        fold_blocks(&self.blocks, &mut taps, -1.0);
        taps.iter().zip(&self.taper).map(|(tap, gain)| tap * gain).collect()
    }

    /// The coefficients from which [`Self::synthesise`] made these taps.
    pub(super) fn recover(&self, taps: &[f64]) -> Vec<f64> {
        self.analyse(taps.iter().zip(&self.taper).map(|(tap, gain)| tap / gain).collect())
    }
}

fn fold_blocks(blocks: &[Block], taps: &mut [f64], direction: f64) {
    blocks.iter().for_each(|block| fold(taps, block.taps.start, block.overlap, direction));
}

/// The silence before the onset, and then one block for each [`DECAY`] of the energy that remains.
fn blocks(taps: &[f64]) -> Vec<Block> {
    let Range { start, end } = support(taps);
    // Schroeder's backward integral.
    let mut remaining = vec![0.0; end + 1];
    (0..end).rev().for_each(|time| remaining[time] = remaining[time + 1] + taps[time].powi(2));
    let fallen =
        |from: usize, share: f64| remaining.partition_point(|&e| e > share * remaining[from]);

    let mut edge = start + onset(&taps[start..end]);
    let mut blocks =
        Vec::from_iter((edge > start).then_some(Block { taps: start..edge, overlap: 0 }));
    let mut overlap = 0;
    while edge < end {
        let next = fallen(edge, DECAY).max(edge + SHORTEST_BLOCK);
        let is_last = next + SHORTEST_BLOCK > end || remaining[edge] < FAINTEST * remaining[0];
        let taps = edge..if is_last { end } else { next };
        blocks.push(Block { taps: taps.clone(), overlap: overlap.min(taps.len() / 2) });
        // The next overlap keeps clear of this block's loud part, which it would echo.
        overlap = (taps.end.saturating_sub(fallen(edge, 10.0 * DECAY))).min(taps.len() / 2);
        edge = taps.end;
    }
    blocks
}

/// Follows a windowed filter down at its ends. A δ that stopped short there would fill stop bands.
fn taper(taps: &[f64], blocks: &[Block]) -> Vec<f64> {
    let mut taper = vec![1.0; taps.len()];
    let mut fade_in = |block: &Block, times: &mut dyn Iterator<Item = usize>| {
        let knee = DECAY * energy(&taps[block.taps.clone()]) / block.taps.len() as f64;
        // The power so far is summed twice, or its ripple would modulate δ into the stop bands.
        let (mut sum, mut sum_of_sums) = (0.0, 0.0);
        for (count, time) in (1..).map(f64::from).zip(times).filter(|_| block.taps.len() >= SHORT) {
            sum += taps[time] * taps[time];
            sum_of_sums += sum;
            let power =
                2.0 * sum_of_sums / (count * (count + 1.0)) + 1e-6 * knee + f64::MIN_POSITIVE;
            taper[time] *= (power / (power + knee)).sqrt();
        }
    };
    for (index, block) in blocks.iter().enumerate() {
        if block.overlap == 0 {
            fade_in(block, &mut block.taps.clone());
        }
        if index + 1 == blocks.len() {
            fade_in(block, &mut block.taps.clone().rev());
        }
    }
    taper
}

/// From the first tap that is not zero to the last.
pub(super) fn support(taps: &[f64]) -> Range<usize> {
    let start = taps.iter().position(|&tap| tap != 0.0).unwrap_or(0);
    start..taps.iter().rposition(|&tap| tap != 0.0).map_or(0, |last| last + 1)
}

/// The first tap that stands clear of the noise with which a measured response begins.
fn onset(taps: &[f64]) -> usize {
    let first_above = |level: f64| taps.iter().position(|tap| tap.abs() > level).unwrap_or(0);
    let rise = first_above(0.1 * peak(taps));
    let onset = first_above(4.0 * peak(&taps[..rise.div_ceil(8)])).min(rise);
    if onset < 2 * SMALLEST_TILE { 0 } else { onset }
}

fn powers(coefficients: &[f64], faintest: f64) -> Vec<f64> {
    coefficients.iter().map(|value| value * value + faintest).collect()
}

/// Cuts each range where `cut` says, and its parts likewise, and gives the pieces in order.
fn subdivide(
    mut ranges: Vec<Range<usize>>,
    cut: impl Fn(&Range<usize>) -> Option<usize>,
) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    while let Some(range) = ranges.pop() {
        match cut(&range) {
            Some(point) => ranges.extend([range.start..point, point..range.end]),
            None => pieces.push(range),
        }
    }
    pieces.reverse();
    pieces
}

fn bands(spectrum: &[f64]) -> Vec<Range<usize>> {
    let is_steep = |band: &Range<usize>| {
        let overlap = band.len() / 2;
        let reach = &spectrum[band.start - overlap..(band.end + overlap).min(spectrum.len())];
        let levels = reach.chunks_exact((band.len() / 4).max(2 * SMALLEST_TILE)).map(mean);
        levels.clone().fold(0.0, f64::max) > STEEP * levels.fold(f64::MAX, f64::min)
    };
    subdivide(std::iter::once(0..spectrum.len()).collect(), |band| {
        let half = band.len() / 2;
        // Halving the lowest band again and again makes the octaves.
        let is_cut = match band.start {
            0 => half >= SMALLEST_TILE && spectrum.len() >= SHORT,
            _ => half >= SMALLEST_BAND.max(band.end / NARROWEST) && is_steep(band),
        };
        is_cut.then_some(band.start + half)
    })
}

/// Where the variance changes, if the likelihood ratio passes a penalty of Schwarz's kind.
fn change_point(powers: &[f64], tile: &Range<usize>) -> Option<usize> {
    let powers = &powers[tile.clone()];
    let count = powers.len();
    // Each side is summed from its own end: a difference of sums would lose a faint tail.
    let deviances = |powers: &mut dyn Iterator<Item = &f64>| -> Vec<f64> {
        let mut sum = 0.0;
        let deviance = |(index, power): (usize, &f64)| {
            sum += power;
            (index + 1) as f64 * (sum / (index + 1) as f64).ln()
        };
        powers.enumerate().map(deviance).collect()
    };
    let (before, after) = (deviances(&mut powers.iter()), deviances(&mut powers.iter().rev()));
    let gain = |point: usize| before[count - 1] - before[point - 1] - after[count - point - 1];
    let points = SMALLEST_TILE..=count.saturating_sub(SMALLEST_TILE);
    let best = points.max_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;
    (gain(best) > 4.0 + 4.0 * (count as f64).ln()).then_some(tile.start + best)
}
