//! Scoring decoys against a suspect, with a false-alarm rate that is exact.
//!
//! The suspect and the plant alone give a vector v: see [`super::residual`]. Each decoy gives its
//! own z back, up to a scale, since δ = c·W·Tᵀ·diag(σ)·z can be undone. If the suspect was not
//! made from that decoy, z is independent of v, and their cosine has a known distribution whatever
//! was done to the suspect. Within each tile, the part along h is taken out of both: a change of
//! gain hides it. A decoy costs one transform, O(n log n) for n taps.

use std::collections::HashSet;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::envelope::Envelope;
use super::residual::{Reference, Residual};
use super::significance::Evidence;
use super::storage;
use super::tiling::{Tile, Tiling};
use crate::dsp::vector::{add_multiple, dot, energy, peak};
use crate::error::require;
use crate::io::Bits;
use crate::{Result, Taps};

/// Tiles below this share of a filter's highest level are left out, so that a decoy that was stored
/// in single precision still gives its z.
const FAINTEST: f64 = 1e-5;
/// A tile counts only if δ has this many times the energy of the rounding in a stored decoy.
const ABOVE_ROUNDING: f64 = 100.0;
/// A check of the list fails at this score, which chance passes 3 times in 10¹⁴.
const IMPLAUSIBLE: f64 = 7.5;

/// Scores decoys of one plant against one suspect. It keeps 8 bytes for each decoy that it has seen.
pub struct Matcher<'a> {
    envelope: &'a Envelope,
    /// For each filter: the plant's coefficients, and the tiles that count.
    filters: Vec<(Vec<f64>, Vec<&'a Tile>)>,
    dimensions: usize,
    /// v
    residual: Vec<f64>,
    explained: f64,
    /// The sum of the directions of all z so far, and the hashes of their decoys.
    common: Vec<f64>,
    seen: HashSet<u64>,
}

/// A decoy's z, tile by tile.
#[derive(Default)]
struct Whitened {
    across: Vec<f64>,
    /// The coordinates in `across` that are free. Those of a tile that rounding has drowned are 0.
    dimensions: usize,
    /// The component along h, for each tile.
    along: Vec<f64>,
    /// Each tile's energy and number of coefficients.
    tiles: Vec<(f64, f64)>,
}

impl<'a> Matcher<'a> {
    /// Fits the plant to the suspect, which may have any rate, length and number of channels.
    pub fn new(envelope: &'a Envelope, suspect: &Taps) -> Result<Self> {
        let plant = &envelope.plant;
        require!(
            suspect.channels().iter().any(|taps| peak(taps).is_normal()),
            "the suspect is silent: give one that is not all zeros"
        );
        let suspect = plant.rate().map_or(Ok(suspect.clone()), |rate| suspect.resampled(rate))?;
        let references: Vec<Reference> = (envelope.filters.iter())
            .map(|filter| {
                let (channel, tiling) = (filter.channel, &filter.tiling);
                Reference { channel, taps: &plant.channels()[channel], tiling }
            })
            .collect();
        let Residual { weighted, explained } = Residual::of(suspect.channels(), &references);

        let (mut filters, mut residual, mut dimensions) = (Vec::new(), Vec::new(), 0);
        for (Reference { taps, tiling, .. }, mut weighted) in references.into_iter().zip(weighted) {
            let highest = tiling.tiles.iter().map(|tile| tile.level).fold(0.0, f64::max);
            let tiles: Vec<&Tile> =
                tiling.tiles.iter().filter(|tile| tile.level > FAINTEST * highest).collect();
            let coefficients = tiling.analyse(taps.to_vec());
            weighted.resize(taps.len(), 0.0);
            for range in tiles.iter().map(|tile| &tile.coefficients) {
                project_out(&mut weighted[range.clone()], &coefficients[range.clone()]);
                residual.extend(&weighted[range.clone()]);
                dimensions += range.len() - 1;
            }
            filters.push((coefficients, tiles));
        }
        require!(
            dimensions >= 2,
            "the plant is too short to tell its decoys apart: it needs 3 taps or more"
        );
        let (common, seen) = (vec![0.0; residual.len()], HashSet::new());
        Ok(Self { envelope, filters, dimensions, residual, explained, common, seen })
    }

    /// The share of the suspect's energy that the plant explains, from 0 to 1, once its gain, delay
    /// and equalisation are fitted. A low share means that the suspect is hardly this plant.
    pub fn likeness(&self) -> f64 {
        self.explained
    }

    /// Scores the next decoy of the list, which must be as [`Envelope::draw`] made it, or that
    /// rounded to 16 bits or more.
    ///
    /// The false-alarm rate rests on each δ being an independent draw for this plant. Taps that
    /// plainly are not are refused.
    pub fn score(&mut self, decoy: &Taps) -> Result<Evidence> {
        let plant = &self.envelope.plant;
        let shape = |taps: &Taps| format!("{} × {}", taps.channels().len(), taps.length());
        let (own, expected) = (shape(decoy), shape(plant));
        require!(
            own == expected,
            "it has {own} taps and the plant {expected}, so it is not a decoy of this plant: \
             take it off the list"
        );
        let whitened = self.whiten(decoy);
        require!(
            self.envelope
                .filters
                .iter()
                .any(|it| decoy.channels()[it.channel] != plant.channels()[it.channel]),
            "it is the plant itself, and not a decoy: take it off the list"
        );
        require!(
            whitened.dimensions >= 2,
            "it differs from the plant by little more than its rounding: list the decoy with all its bits"
        );
        require!(
            whitened.is_white(),
            "it is not a decoy of this plant, or has been changed since it was drawn: \
             list the decoys as they were written, with the plant or master decoy that they were \
             drawn from"
        );

        let Whitened { across: z, dimensions, .. } = whitened;
        let mut hasher = DefaultHasher::new();
        bytemuck::cast_slice::<f64, u8>(&z).hash(&mut hasher);
        if self.seen.insert(hasher.finish()) {
            require!(
                evidence(&z, &self.common, dimensions).score < IMPLAUSIBLE,
                "it shares part of its difference with decoys before it, so all of them would be \
                 named together: if they were drawn from a master decoy, give that as the plant"
            );
            add_multiple(&mut self.common, energy(&z).max(f64::MIN_POSITIVE).sqrt().recip(), &z);
        }
        Ok(evidence(&z, &self.residual, dimensions))
    }

    fn whiten(&self, decoy: &Taps) -> Whitened {
        let mut whitened = Whitened::default();
        for (filter, (plant, tiles)) in self.envelope.filters.iter().zip(&self.filters) {
            let (taps, original) = (
                &decoy.channels()[filter.channel],
                &self.envelope.plant.channels()[filter.channel],
            );
            let mut difference = taps.clone();
            add_multiple(&mut difference, -1.0, original);
            let bits = storage::bits(taps);
            let clear = clear_tiles(
                &filter.tiling,
                tiles,
                &difference,
                storage::rounding_noise(taps, original, bits),
                bits,
            );
            let standardise = |taps: &[f64]| {
                let (all, mut z) = (filter.tiling.recover(taps), vec![0.0; taps.len()]);
                for Tile { coefficients, level } in &clear {
                    add_multiple(
                        &mut z[coefficients.clone()],
                        level.recip(),
                        &all[coefficients.clone()],
                    );
                }
                z
            };
            // What a clipped tap has lost is not known, so z loses its part in that direction.
            let (mut z, mut lost) = (standardise(&difference), Vec::<Vec<f64>>::new());
            for lag in storage::clipped(taps, bits) {
                let mut click = vec![0.0; taps.len()];
                click[lag] = 1.0;
                let mut direction = standardise(&click);
                lost.iter().for_each(|earlier| _ = project_out(&mut direction, earlier));
                if energy(&direction) > 0.0 {
                    project_out(&mut z, &direction);
                    lost.push(direction);
                }
            }
            let mut clear = clear.iter().peekable();
            for Tile { coefficients, .. } in tiles {
                let z = &mut z[coefficients.clone()];
                if clear.next_if(|tile| tile.coefficients == *coefficients).is_some() {
                    whitened.tiles.push((energy(z), z.len() as f64));
                    whitened.along.push(project_out(z, &plant[coefficients.clone()]));
                    whitened.dimensions += z.len() - 1;
                }
                whitened.across.extend(&*z);
            }
        }
        whitened
    }
}

impl Whitened {
    /// Whether z has one variance in all tiles (Bartlett's test), and no lean toward or against h.
    fn is_white(&self) -> bool {
        let (total, count) = self.tiles.iter().fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
        let deviance = |&(energy, count): &(f64, f64)| count * (energy / count).ln();
        let bartlett = deviance(&(total, count)) - self.tiles.iter().map(deviance).sum::<f64>();
        // That is near χ² with a degree for each tile. The bound is Laurent and Massart's (2000).
        let (degrees, surprise) = (self.tiles.len() as f64, IMPLAUSIBLE * IMPLAUSIBLE / 2.0);
        let bound = 1.1 * (degrees + 2.0 * (degrees * surprise).sqrt() + 2.0 * surprise);

        let lean = self.along.iter().zip(&self.tiles).map(|(along, tile)| along * tile.1.sqrt());
        let cosine = lean.sum::<f64>() / (total * count).sqrt();
        bartlett < bound && Evidence::of_cosine(cosine.abs(), count as usize).score < IMPLAUSIBLE
    }
}

/// The `tiles` in which δ stands well above the `noise` of rounding. That depends on δ only through
/// its level, so what is left of an innocent z is still uniform in direction.
fn clear_tiles<'a>(
    tiling: &Tiling,
    tiles: &[&'a Tile],
    difference: &[f64],
    noise: Vec<f64>,
    bits: Bits,
) -> Vec<&'a Tile> {
    if bits == Bits::Float64 {
        return tiles.to_vec();
    }
    let expected = |tile: &&Tile| tile.level * tile.level * tile.coefficients.len() as f64;
    let scale = energy(difference) / tiles.iter().map(expected).sum::<f64>();
    let noise = tiling.recover(&noise);
    let is_clear = |tile: &&Tile| {
        scale * expected(tile) > ABOVE_ROUNDING * energy(&noise[tile.coefficients.clone()])
    };
    tiles.iter().copied().filter(is_clear).collect()
}

/// Takes the part along `direction` out of `values`, and gives its signed length.
fn project_out(values: &mut [f64], direction: &[f64]) -> f64 {
    let length = energy(direction).sqrt();
    let along = dot(values, direction) / length;
    add_multiple(values, -along / length, direction);
    along
}

fn evidence(z: &[f64], other: &[f64], dimensions: usize) -> Evidence {
    let counted = other.iter().zip(z).filter(|&(_, &z)| z != 0.0).map(|(other, _)| other * other);
    let lengths = energy(z).sqrt() * counted.sum::<f64>().sqrt();
    Evidence::of_cosine(if lengths > 0.0 { dot(z, other) / lengths } else { 0.0 }, dimensions)
}

/// Leaves out the plant and the residual.
impl fmt::Debug for Matcher<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matcher").field("dimensions", &self.dimensions).finish_non_exhaustive()
    }
}
