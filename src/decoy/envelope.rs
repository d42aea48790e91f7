//! Drawing a decoy under a plant's envelope.
//!
//! δ = c·W·Tᵀ·diag(σ)·z, where T is an orthonormal transform into time and frequency, σ is the RMS of
//! Th over each tile, z is standard normal, and the taper W is 1 except where h fades in or out.
//! A few coefficients may carry most of a plant, so c is set after z is drawn, to bring ‖δ‖² near
//! the level that was asked for. A draw costs O(n log n) for n taps.

use std::fmt;

use rand::RngExt;
use rand_distr::StandardNormal;
use rustdct::DctPlanner;

use super::tiling::Tiling;
use crate::dsp::Entropy;
use crate::dsp::entropy::{Purpose, Words};
use crate::dsp::vector::{dot, energy, scaled};
use crate::error::require;
use crate::io::Bits;
use crate::{Result, Taps};

/// Below this distortion, in dB, δ would drown in the rounding of h + δ.
const LEAST_DISTORTION: f64 = -120.0;
/// The standard deviation of ‖δ‖², in dB. If it were exact, one who knew all taps but one could
/// solve for that one.
const SPREAD: f64 = 0.3;
/// A channel repeats another if a multiple of that one leaves less than this share of its energy.
const REPEAT: f64 = 1e-6;

/// A plant with its coarse envelope in time and frequency, from which its decoys are drawn.
pub struct Envelope {
    pub(super) plant: Taps,
    pub(super) filters: Vec<Filter>,
}

/// A filter that one or more channels hold. They share one δ, or their mean would have less of it.
pub(super) struct Filter {
    pub(super) channel: usize,
    /// Later channels, each with its gain.
    repeats: Vec<(usize, f64)>,
    pub(super) tiling: Tiling,
}

/// One draw.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoy {
    /// h + δ, for the device to run.
    pub plant: Taps,
    /// δ, which is as secret as h.
    pub difference: Taps,
    /// ‖δ‖² over ‖h‖², in dB.
    pub distortion_db: f64,
    /// The same for what is left of h once each channel of the decoy has been given its best gain:
    /// the error of one who captures the device perfectly. It is −∞ for a plant of one tap.
    pub floor_db: f64,
}

impl Envelope {
    /// Measures every channel. The plant must not be silent.
    pub fn of(plant: &Taps) -> Result<Self> {
        require!(plant.energy() > 0.0, "the plant is silent: give one that is not all zeros");
        require!(
            (1e-200..1e200).contains(&plant.energy()),
            "the plant's taps are too large or too small to square: scale them toward 1"
        );
        let (mut filters, mut planner) = (Vec::<Filter>::new(), DctPlanner::new());
        for (channel, taps) in plant.channels().iter().enumerate() {
            let own = energy(taps);
            if own < 1e-60 * plant.energy() {
                continue;
            }
            let repeated = filters.iter_mut().find_map(|filter| {
                let earlier = &plant.channels()[filter.channel];
                let product = dot(taps, earlier);
                let gain = product / energy(earlier);
                (gain * product > (1.0 - REPEAT) * own).then_some((filter, gain))
            });
            match repeated {
                Some((filter, gain)) => filter.repeats.push((channel, gain)),
                None => {
                    let tiling = Tiling::of(taps, &mut planner);
                    filters.push(Filter { channel, repeats: Vec::new(), tiling });
                }
            }
        }
        Ok(Self { plant: plant.clone(), filters })
    }

    /// How many numbers the envelope has. An adversary is taken to know them.
    pub fn tiles(&self) -> usize {
        self.filters.iter().map(|filter| filter.tiling.tiles.len()).sum()
    }

    /// Draws a decoy whose δ lies about `distortion_db` from the plant, in every channel.
    ///
    /// A device must keep its draw. If it draws again, the adversary averages δ away.
    pub fn draw(&self, distortion_db: f64, entropy: &mut Entropy) -> Result<Decoy> {
        require!(
            (LEAST_DISTORTION..=0.0).contains(&distortion_db),
            "the distortion is {distortion_db} dB: give a level from {LEAST_DISTORTION} to 0, such as -30"
        );
        let mut random = Words::new(entropy.split(Purpose::Decoy));
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        let original = self.plant.channels();
        let mut differences = vec![vec![0.0; self.plant.length()]; original.len()];
        for Filter { channel, repeats, tiling } in &self.filters {
            let taps = tiling.synthesise(&mut normal);
            repeats.iter().for_each(|&(other, gain)| differences[other] = scaled(&taps, gain));
            differences[*channel] = taps;
        }
        let drawn =
            differences.iter().map(|taps| energy(taps)).sum::<f64>() / original.len() as f64;
        let amplitude = 10_f64.powf((distortion_db + SPREAD * normal()) / 20.0);
        let scale = amplitude * (self.plant.energy() / drawn).sqrt();
        differences.iter_mut().flatten().for_each(|tap| *tap *= scale);

        let sum = |(taps, difference): (&Vec<f64>, &Vec<f64>)| {
            taps.iter().zip(difference).map(|(h, d)| h + d).collect()
        };
        self.measure(original.iter().zip(&differences).map(sum).collect(), differences)
    }

    /// A decoy as a WAV file of these `bits` holds it, with the difference and the floor that are
    /// then left. Integers clip where δ takes a tap past full scale, which the plant must not pass.
    pub fn round(&self, decoy: &Decoy, bits: Bits) -> Result<Decoy> {
        bits.check(&self.plant)?;
        if bits == Bits::Float64 {
            return Ok(decoy.clone());
        }
        let round = |taps: &Vec<f64>| taps.iter().map(|&tap| bits.round(tap)).collect();
        let rounded: Vec<Vec<f64>> = decoy.plant.channels().iter().map(round).collect();
        let difference = |(sum, taps): (&Vec<f64>, &Vec<f64>)| {
            sum.iter().zip(taps).map(|(s, h)| s - h).collect()
        };
        let differences: Vec<Vec<f64>> =
            rounded.iter().zip(self.plant.channels()).map(difference).collect();
        let decoy_energy = decoy.difference.energy();
        let rounded = self.measure(rounded, differences)?;
        require!(
            (0.5..2.0).contains(&(rounded.difference.energy() / decoy_energy)),
            "{} bits are too few to hold so small a change: use more bits, or a greater distortion",
            bits as u32
        );
        Ok(rounded)
    }

    /// From h + δ and δ, for each channel.
    fn measure(&self, decoy: Vec<Vec<f64>>, differences: Vec<Vec<f64>>) -> Result<Decoy> {
        let mut left = 0.0;
        for (sum, difference) in decoy.iter().zip(&differences) {
            // h = sum − δ, so the best multiple of the sum leaves the part of δ that is across it.
            let gain = dot(difference, sum) / energy(sum).max(f64::MIN_POSITIVE);
            left += difference.iter().zip(sum).map(|(d, s)| (d - gain * s).powi(2)).sum::<f64>();
        }
        let [plant, difference] = [decoy, differences]
            .map(|channels| Taps::from_channels(channels).map(|t| t.with_step(self.plant.step())));
        let (plant, difference) = (plant?, difference?);
        let level = |energy: f64| 10.0 * (energy / self.plant.energy()).log10();
        let left = left / plant.channels().len() as f64;
        let is_rounding = left < 1e-24 * difference.energy();
        Ok(Decoy {
            distortion_db: level(difference.energy()),
            floor_db: level(if is_rounding { 0.0 } else { left }),
            plant,
            difference,
        })
    }
}

/// Leaves out the levels, which tell much about the plant.
impl fmt::Debug for Envelope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Envelope").field("tiles", &self.tiles()).finish_non_exhaustive()
    }
}
