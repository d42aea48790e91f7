//! Adversaries who have a prior: they shrink, or drop, what the record barely shows.
//!
//! A coefficient of energy P, whose unbiased estimate has the variance v, is left with the error
//! P·v/(P + v) by the best shrinkage (Donoho and Johnstone, Biometrika 81, 1994). No adversary knows
//! every P, so this errs on the adversary's side. The coefficients are the plant's frequencies, or
//! cosines on tiles that lengthen with the lag, which suit a response that decays.

use std::ops::Range;
use std::sync::Arc;

use rustdct::DctPlanner;

use super::exposure::{Exposure, Grid};
use crate::dsp::bands::share_of_bin;
use crate::dsp::vector::{dot, energy};
use crate::numeric::toeplitz::Band;

/// The bands among which a chosen probe shares out its power.
const BANDS: usize = 96;
/// These sums are good to a few per cent. With this on their times, an exact figure stands where a
/// prior gains less.
const ALLOWANCE: f64 = 1.02;
/// The share of an unseen coefficient's energy that is guessed from those that are seen. On a smooth
/// decay a tuned stable-spline kernel does that, and beat the plain sum by up to 2 dB.
const GUESSED: f64 = 0.35;
/// The taps in the first tile.
const FIRST_TILE: usize = 8;

/// Coefficients that are evenly spaced in frequency from 0, each half a cycle per tile apart.
struct Tile {
    input: usize,
    energies: Vec<f64>,
    /// The lag at its end, from the response's start. A fit resolves the reciprocal of this.
    reach: usize,
}

/// A plant in each of the bases that an adversary may shrink it in.
pub(super) struct Coefficients {
    tilings: Vec<Vec<Tile>>,
    /// The plant's part of its energy in each bin.
    spectrum: Vec<f64>,
    /// Numbers of taps, and the share of the energy that comes after so many.
    pub(super) tails: Arc<[(usize, f64)]>,
}

impl Coefficients {
    /// `plant` has a filter for each input. Of one that `is_assumed`, only the spectrum counts.
    pub(super) fn new(plant: &[Vec<f64>], grid: &Grid, is_assumed: bool) -> Self {
        let (mut tilings, mut planner) = ([(); 3].map(|()| Vec::new()), DctPlanner::new());
        let (mut spectrum, mut powers) = (vec![0.0; grid.bins()], Vec::new());
        for (input, taps) in plant.iter().enumerate() {
            let (length, response) = (taps.len(), grid.response(taps));
            for (bin, sum) in spectrum.iter_mut().enumerate() {
                *sum += response[bin].norm_sqr() * grid.width(bin);
            }
            let mean = |index: usize| {
                let bins = &response[cell(grid, index, length, 0.5)];
                bins.iter().map(|it| it.norm_sqr()).sum::<f64>() / (bins.len() * length) as f64
            };
            tilings[0].push(Tile {
                input,
                energies: (0..length).map(mean).collect(),
                reach: length,
            });

            let (least, mut sum) = (1e-3 * energy(taps), 0.0);
            let is_before = |tap: &&f64| {
                sum += *tap * *tap;
                sum < least
            };
            let onset = taps.iter().take_while(is_before).count();
            for (tiling, growth) in tilings[1..].iter_mut().zip([1.5, 4.0]) {
                let mut rows = 0..if onset > 0 { onset } else { FIRST_TILE.min(length) };
                while !rows.is_empty() {
                    let mut energies = taps[rows.clone()].to_vec();
                    planner.plan_dct2(rows.len()).process_dct2(&mut energies);
                    energies.iter_mut().for_each(|it| *it *= *it * 2.0 / rows.len() as f64);
                    energies[0] /= 2.0;
                    let reach = rows.end - onset;
                    tiling.push(Tile { input, energies, reach: reach.max(rows.len()) });
                    let next = ((reach as f64 * growth) as usize).max(FIRST_TILE);
                    rows = rows.end..length.min(onset + next);
                }
            }
            powers.resize(length, 0.0);
            powers.iter_mut().zip(taps).for_each(|(power, tap)| *power += tap * tap);
        }
        let (mut tails, mut end, mut left) = (Vec::new(), powers.len(), 0.0);
        let total: f64 = powers.iter().sum();
        while end > 0 {
            let start = (end - 1) * 19 / 20;
            tails.push((start + 1, left / total));
            left += powers[start..end].iter().sum::<f64>();
            end = start;
        }
        let mut tilings = Vec::from(tilings);
        if is_assumed {
            tilings.truncate(1);
            tails = vec![(plant.len() * powers.len(), 0.0)];
        }
        Self { tilings, spectrum, tails: tails.into() }
    }

    /// One who listens, in each basis. `noise` is its spectrum. For a `copy`, each frequency counts
    /// by the probe's power there.
    pub(super) fn listening(
        &self,
        exposure: &Exposure,
        noise: &[f64],
        band: &Band,
        copy: bool,
    ) -> impl Iterator<Item = Shrinkage> {
        let (grid, counted) = (&exposure.grid, counted(&exposure.grid, band));
        let whole = dot(if copy { &exposure.signal } else { &self.spectrum }, &counted);
        self.tilings.iter().map(move |tiles| {
            let mut histogram = Histogram::default();
            each_cell(tiles, grid, |input, energy, own, near| {
                let (probe, count) = (&exposure.probes[input], near.len() as f64);
                let weight = |bin: usize| counted[bin] * if copy { probe[bin] } else { 1.0 };
                let weight = own.clone().map(weight).sum::<f64>() / own.len() as f64;
                let information = near.map(|bin| probe[bin] / noise[bin]).sum::<f64>() / count;
                histogram.add(weight * energy / whole, energy * information);
            });
            Shrinkage(vec![(1.0, histogram.into_classes())])
        })
    }

    /// One who chooses a probe of this power, and puts it where it tells most.
    pub(super) fn choosing(
        &self,
        grid: &Grid,
        noise: &[f64],
        band: &Band,
        power: f64,
    ) -> impl Iterator<Item = Shrinkage> {
        let counted = counted(grid, band);
        let (whole, total) = (dot(&self.spectrum, &counted), counted.iter().sum::<f64>());
        // The lowest bands are the narrowest, since a slow plant has everything there.
        let (mut sum, mut widths) = (0.0, [0.0; BANDS]);
        let mut place = |(bin, share): (usize, &f64)| {
            let index = ((sum / total).cbrt() * BANDS as f64).min(BANDS as f64 - 1.0) as usize;
            (sum, widths[index]) = (sum + share, widths[index] + share * grid.width(bin));
            index
        };
        let bands: Vec<usize> = counted.iter().enumerate().map(&mut place).collect();
        self.tilings.iter().map(move |tiles| {
            let mut histograms = vec![Histogram::default(); BANDS];
            each_cell(tiles, grid, |_, energy, own, near| {
                // A sine anywhere within the fit's resolution serves.
                let ratio =
                    energy * power / noise[near].iter().fold(f64::INFINITY, |a, &b| a.min(b));
                let (mut first, each) = (own.start, energy / (whole * own.len() as f64));
                for same in bands[own].chunk_by(|a, b| a == b) {
                    let share: f64 = counted[first..first + same.len()].iter().sum();
                    histograms[same[0]].add(share * each, ratio);
                    first += same.len();
                }
            });
            let all = widths.into_iter().zip(histograms.into_iter().map(Histogram::into_classes));
            Shrinkage(all.filter(|(_, classes)| !classes.is_empty()).collect())
        })
    }
}

/// How much of each bin lies in the band.
fn counted(grid: &Grid, band: &Band) -> Vec<f64> {
    let (size, intervals) = (grid.fourier.size() as f64, band.intervals(None));
    let share = |bin: usize| {
        let inside = intervals.iter().map(|[low, high]| share_of_bin(bin, low * size, high * size));
        inside.sum::<f64>() * 2.0 / (size * grid.width(bin))
    };
    (0..grid.bins()).map(share).collect()
}

/// The bins within `reach` spacings of the middle of one of `count` equal cells. There is at least one.
fn cell(grid: &Grid, index: usize, count: usize, reach: f64) -> Range<usize> {
    let at = |cells: f64| (cells / count as f64 * grid.bins() as f64).round() as usize;
    let start = at(index as f64 + 0.5 - reach).min(grid.bins() - 1);
    start..at(index as f64 + 0.5 + reach).clamp(start + 1, grid.bins())
}

/// Gives each coefficient's input and energy, the bins that it stands for, and those that tell of it.
fn each_cell(
    tiles: &[Tile],
    grid: &Grid,
    mut sink: impl FnMut(usize, f64, Range<usize>, Range<usize>),
) {
    for Tile { input, energies, reach } in tiles {
        let (count, resolution) = (energies.len(), energies.len() as f64 / *reach as f64);
        for (index, &energy) in energies.iter().enumerate() {
            let near = cell(grid, index, count, resolution.max(0.5));
            sink(*input, energy, cell(grid, index, count, 0.5), near);
        }
    }
}

/// Coefficients, gathered by the ratio P/v that one sample gives them, to half an octave.
#[derive(Clone, Default)]
struct Histogram(Vec<[f64; 2]>);

impl Histogram {
    /// `share` is the relative error of giving the coefficient up.
    fn add(&mut self, share: f64, ratio: f64) {
        const OCTAVES: u64 = 128;
        if share > 0.0 {
            self.0.resize(4 * OCTAVES as usize, [0.0; 2]);
            let halves = (ratio.to_bits() >> 51).saturating_sub(2 * (1023 - OCTAVES));
            let class = &mut self.0[halves.min(4 * OCTAVES - 1) as usize];
            *class = [class[0] + share, class[1] + share / ratio.min(1e200)];
        }
    }

    /// Each with the ratio that keeps its error in a long record.
    fn into_classes(self) -> Vec<[f64; 2]> {
        self.0
            .into_iter()
            .filter(|class| class[0] > 0.0)
            .map(|[share, sum]| [share, share / sum])
            .collect()
    }
}

/// One adversary's relative error as the record grows: for each band of the probe, its share of all
/// frequencies, and its classes of coefficients.
#[derive(Clone, PartialEq)]
pub(super) struct Shrinkage(Vec<(f64, Vec<[f64; 2]>)>);

impl Shrinkage {
    /// It is not, if the plant or its response has no energy where errors count.
    pub(super) fn is_sound(&self) -> bool {
        self.error(1.0) < f64::INFINITY && self.0.iter().any(|(_, classes)| !classes.is_empty())
    }

    pub(super) fn error(&self, samples: f64) -> f64 {
        // Each round moves the probe's power towards the bands where more of it would gain most.
        let rounds = if self.0.len() == 1 { 1 } else { 10 };
        let (mut levels, mut least) = (vec![1.0; self.0.len()], f64::INFINITY);
        for _ in 0..rounds {
            let power: f64 = self.0.iter().zip(&levels).map(|(band, level)| band.0 * level).sum();
            let mut error = 0.0;
            for ((width, classes), level) in self.0.iter().zip(&mut levels) {
                let (exposure, mut gain) = (samples / ALLOWANCE * *level / power, 0.0);
                for &[share, ratio] in classes {
                    let left = 1.0 / (1.0 + exposure * ratio);
                    error += share * left * (1.0 - GUESSED * left);
                    gain += share * left * (1.0 - left);
                }
                *level = (gain * *level / (power * width)).sqrt().max(1e-100);
            }
            least = least.min(error);
        }
        least
    }

    /// The samples that take the error down to this, if any do.
    pub(super) fn samples(&self, error: f64) -> Option<f64> {
        let (mut low, mut high) = (-60.0_f64, 200.0_f64);
        (self.error(high.exp()) <= error).then(|| {
            while high - low > 1e-6 {
                let middle = (low + high) / 2.0;
                *(if self.error(middle.exp()) > error { &mut low } else { &mut high }) = middle;
            }
            high.exp()
        })
    }
}
