//! How long a plant holds against three adversaries, all of whom know the noise's spectrum.
//!
//! Each one's error, relative to the plant, falls as 1/N. So one number tells all: the samples
//! after which that error would be 1.

use super::analysis::Analysis;
use super::informed::{self, Source, spectral};
use super::objective::Target;
use super::{Average, Design};
use crate::Result;
use crate::error::{positive, require};
use crate::identify::Kernel;
use crate::identify::regressor::Regressor;
use crate::numeric::toeplitz::{Form, Gram};

/// Above this condition of RᵀR, part of the band holds nothing but the probe's rounding, and one
/// who wants a copy does not fit it.
const NEARLY_NARROW: f64 = 1e9;

/// What an adversary can do, and what it wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Threat {
    /// Plays random signs at the input limit, and wants every tap: Tr(P_h)/‖h‖² on that probe.
    ChosenProbe,
    /// Listens to the given probes, and wants a filter that behaves alike on such signals:
    /// Tr(RᵀR·P_h)/‖Rh‖².
    Copy,
    /// Listens to the given probes, and wants every tap: Tr(P_h)/‖h‖².
    EveryTap,
}

impl Threat {
    /// All three.
    pub const ALL: [Self; 3] = [Self::ChosenProbe, Self::Copy, Self::EveryTap];
}

/// How long one plant holds under one noise.
#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    /// For each threat, its relative error times the samples.
    scales: [Option<f64>; 3],
    /// No attack takes fewer samples than there are taps.
    least: f64,
    signal_power: f64,
}

impl Verdict {
    /// The samples that take this adversary's error down to `decibels`, relative to the plant.
    /// `None` if that error cannot be worked out.
    pub fn samples_to_reach(&self, threat: Threat, decibels: f64) -> Option<f64> {
        let samples = self.scales[threat as usize]? / 10_f64.powf(decibels / 10.0);
        Some(samples.max(self.least).ceil())
    }

    /// Its expected error after so many samples, in dB relative to the plant.
    pub fn error_after(&self, threat: Threat, samples: f64) -> Option<f64> {
        Some(10.0 * (self.scales[threat as usize]? / samples).log10())
    }

    /// The quickest adversary first. One whose time is not known may be the quickest.
    pub fn ranked(&self) -> Vec<Threat> {
        let error = |threat: &Threat| self.error_after(*threat, 1.0).unwrap_or(f64::NEG_INFINITY);
        let mut threats = Threat::ALL.to_vec();
        threats.sort_by(|a, b| error(a).total_cmp(&error(b)));
        threats
    }

    /// The mean power of the plant's response to the given probes.
    pub fn signal_power(&self) -> f64 {
        self.signal_power
    }
}

impl Analysis<'_> {
    /// For a design that this analysis made or scored, on a device that limits its input to
    /// ±`input_limit`. The problem needs its plant, a plain average and no kernel.
    pub fn verdict(&self, design: &Design, input_limit: f64) -> Result<Verdict> {
        let (problem, ensemble) = (&self.problem, &self.ensemble);
        require!(
            problem.kernel == Kernel::None && problem.average == Average::Plain,
            "with a kernel or a relative average the error does not fall as 1/N, so there is no verdict: leave those out"
        );
        let limit = positive("the input limit", input_limit)?;
        let (plant, noise) =
            (problem.estimated_taps("a verdict")?, self.path.autocovariance(&design.taps));
        let (samples, band) =
            (ensemble.mean(|draw| draw.samples as f64), &ensemble.objective.target.band);

        // Whoever chooses the probe is not bound to the band of the given ones.
        let white = spectral::white_probe_error(problem.plant_length, band, &noise);
        let chosen_probe = white
            .map(|error| problem.inputs as f64 * error / (limit * limit * band.energy(&plant)));
        let scored = self.each_informed(&noise);
        let copies = ensemble.each_draw(Some("scoring a copy"), |index, source| {
            let unaware = &ensemble.draws[index].unaware;
            let is_wide = unaware.narrow.is_none()
                && unaware.condition.is_none_or(|condition| condition < NEARLY_NARROW);
            let informed = scored[index].as_ref().filter(|informed| informed.exact && is_wide);
            let covariance = informed.and_then(|informed| informed.covariance.as_ref());
            Imitation::new(source, (unaware.gram.as_ref(), covariance), &plant, &noise)
        });
        let copies = copies.into_iter().collect::<Result<Vec<_>>>()?;
        let total = |part: fn(&Imitation) -> f64| copies.iter().map(part).sum::<f64>();
        let whole = total(|copy| copy.error) / total(|copy| copy.energy);
        // Noise outside the band spoils no copy that is judged inside it.
        let in_band = plant.len() as f64 * self.counted().power(&noise) * copies.len() as f64
            / total(|copy| copy.energy_in_band);
        let copy = if problem.band.is_some() { whole.min(in_band) } else { whole };
        let every_tap = design.trace_p_informed.map(|error| error / self.counted().energy(&plant));
        Ok(Verdict {
            scales: [chosen_probe, Some(samples * copy), every_tap.map(|error| samples * error)]
                .map(|scale| scale.filter(|scale| scale.is_finite())),
            least: plant.len() as f64,
            signal_power: total(|copy| copy.energy) / (samples * copies.len() as f64),
        })
    }
}

/// How well an estimate from one probe imitates the plant on it.
struct Imitation {
    /// The expected ‖R(ĥ − h)‖².
    error: f64,
    /// ‖Rh‖²
    energy: f64,
    energy_in_band: f64,
}

impl Imitation {
    /// `known` is RᵀR and the informed covariance, where they have been kept.
    fn new(
        source: Source<'_>,
        known: (Option<&Gram>, Option<&Form>),
        plant: &[f64],
        noise: &[f64],
    ) -> Result<Self> {
        let Target { shape, band, ridges } = source.target;
        let gram = match known.0 {
            Some(gram) => gram.clone(),
            None => Regressor::new(&source.moments(shape.length)?, *shape, false).gram(),
        };
        let exact = || match known.1 {
            Some(covariance) => Some(covariance.trace_with(&gram.to_form())),
            None if noise[0] == 0.0 || informed::is_long(source.target, noise.len()) => None,
            None => Some(
                informed::regularised_covariance(source, &gram, noise)?.trace_with(&gram.to_form()),
            ),
        };
        // Otherwise each direction that is fitted takes up the noise at its own frequency.
        let power = if ridges.is_empty() { noise[0] } else { band.power(noise) };
        let error = exact().filter(|&error| error > 0.0).unwrap_or(shape.size() as f64 * power);

        let energy = gram.energy(plant);
        if band.is_whole() {
            return Ok(Self { error, energy, energy_in_band: energy });
        }
        // The response's autocorrelation, tapered so that the band's sharp edges do not ring.
        const LAGS: usize = 1 << 14;
        let moments = source.moments(shape.length + LAGS)?;
        let mut products = Regressor::new(&moments, *shape, false).lagged_energies(plant, LAGS);
        products
            .iter_mut()
            .enumerate()
            .for_each(|(lag, product)| *product *= 1.0 - (lag as f64 / LAGS as f64).powi(2));
        Ok(Self { error, energy, energy_in_band: band.power(&products) })
    }
}
