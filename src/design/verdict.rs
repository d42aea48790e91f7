//! How long a plant holds against each kind of adversary, all of whom know the noise's spectrum.
//!
//! An unbiased estimate's error, relative to the plant, falls as 1/N. So one number tells all: the
//! samples after which that error would be 1. Adversaries with a prior do better early on.

use std::fmt;

use super::analysis::Analysis;
use super::curve::Curve;
use super::exposure::Exposure;
use super::informed::{self, Source, spectral};
use super::objective::Target;
use super::prior::{Coefficients, Shrinkage};
use super::{Average, Design};
use crate::Result;
use crate::error::{positive, require};
use crate::identify::Kernel;
use crate::identify::regressor::Regressor;
use crate::model::Structure;
use crate::numeric::toeplitz::{Band, Form, Gram};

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
    /// Listens to the given probes, and fits a process model. Its error is the relative variance of
    /// the gain or of the slowest time constant, whichever is smaller, so −20 dB is 10%.
    Model,
    /// Fits a process model, and plays random signs at the input limit that it holds for a while.
    ModelChosenProbe,
}

impl Threat {
    /// The three who estimate free taps.
    pub const ALL: [Self; 3] = [Self::ChosenProbe, Self::Copy, Self::EveryTap];
    /// The two who fit a process model. A verdict counts them where one fits the plant.
    pub const MODEL_FITS: [Self; 2] = [Self::Model, Self::ModelChosenProbe];
}

/// How long one plant holds under one noise.
///
/// For each [`Threat`] it knows the plain attack, and stronger ones of that kind: those who shrink
/// what the probe barely covers, who keep a chosen probe to the band or to where the noise is weak,
/// and who fit a simpler model than the plant's own.
#[derive(Clone, PartialEq)]
pub struct Verdict {
    /// For each threat.
    plain: [Option<Curve>; 5],
    stronger: [Vec<Curve>; 5],
    structures: Vec<Structure>,
    /// For [`Threat::Model`], under white noise of the same cost.
    model_under_white: Option<Curve>,
    signal_power: f64,
    signal_variance: f64,
}

pub(super) fn ratio(decibels: f64) -> f64 {
    10_f64.powf(decibels / 10.0)
}

impl Verdict {
    /// The samples that take the error of this adversary's plain, unbiased estimate down to
    /// `decibels`, relative to the plant. `None` if that error cannot be worked out.
    pub fn samples_to_reach(&self, threat: Threat, decibels: f64) -> Option<f64> {
        Some(self.plain[threat as usize].as_ref()?.samples(ratio(decibels)))
    }

    /// That estimate's expected error after so many samples, in dB relative to the plant.
    pub fn error_after(&self, threat: Threat, samples: f64) -> Option<f64> {
        Some(10.0 * self.plain[threat as usize].as_ref()?.error(samples).log10())
    }

    /// As [`Self::samples_to_reach`], for the strongest adversary of this kind.
    pub fn least_samples(&self, threat: Threat, decibels: f64) -> Option<f64> {
        let each = self.curves(threat, true).map(|curve| curve.samples(ratio(decibels)));
        each.reduce(f64::min).filter(|samples| samples.is_finite())
    }

    /// As [`Self::error_after`], for the strongest adversary of this kind.
    pub fn least_error(&self, threat: Threat, samples: f64) -> Option<f64> {
        let each = self.curves(threat, true).map(|curve| curve.error(samples));
        Some(10.0 * each.reduce(f64::min)?.log10())
    }

    /// The fewest samples that any adversary takes.
    pub fn soonest(&self, decibels: f64) -> Option<f64> {
        self.threats().filter_map(|threat| self.least_samples(threat, decibels)).reduce(f64::min)
    }

    /// The kinds that count for this plant, with the quickest to `decibels` first. One whose time is
    /// not known may be the quickest.
    pub fn ranked(&self, decibels: f64) -> Vec<Threat> {
        let key = |threat| {
            let samples = self.least_samples(threat, decibels).unwrap_or(0.0);
            (threat, samples, self.least_error(threat, samples.max(1.0)).unwrap_or(0.0))
        };
        let mut threats: Vec<_> = self.threats().map(key).collect();
        threats.sort_by(|a, b| a.1.total_cmp(&b.1).then(a.2.total_cmp(&b.2)));
        threats.into_iter().map(|(threat, ..)| threat).collect()
    }

    /// The model that is fitted for each input. There are none if no model fits the plant.
    pub fn structures(&self) -> &[Structure] {
        &self.structures
    }

    /// The samples that [`Threat::Model`] would take under white noise of the same cost.
    pub fn model_under_white(&self, decibels: f64) -> Option<f64> {
        Some(self.model_under_white.as_ref()?.samples(ratio(decibels)))
    }

    /// The mean power of the plant's response to the given probes. It holds any operating point.
    pub fn signal_power(&self) -> f64 {
        self.signal_power
    }

    /// The variance of that response about its mean, which is what the noise competes with.
    pub fn signal_variance(&self) -> f64 {
        self.signal_variance
    }

    pub(super) fn threats(&self) -> impl Iterator<Item = Threat> {
        Threat::ALL
            .into_iter()
            .chain(Threat::MODEL_FITS.into_iter().filter(|_| !self.structures.is_empty()))
    }

    pub(super) fn curves(&self, threat: Threat, strongest: bool) -> impl Iterator<Item = &Curve> {
        let stronger = self.stronger[threat as usize].iter().filter(move |_| strongest);
        self.plain[threat as usize].iter().chain(stronger)
    }
}

/// Leaves out the curves, which tell of the plant.
impl fmt::Debug for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verdict")
            .field("soonest_to_40_db", &self.soonest(-40.0))
            .finish_non_exhaustive()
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
        let least = plant.len() as f64;
        let [chosen_probe, copy, every_tap] =
            [chosen_probe, Some(samples * copy), every_tap.map(|error| samples * error)].map(
                |scale| {
                    Some(Curve::Falling {
                        scale: scale.filter(|scale| scale.is_finite())?,
                        floor: 0.0,
                        least,
                    })
                },
            );

        let (exposure, coefficients) = self.spectra.get_or_init(|| {
            let filters: Vec<_> = plant.chunks(problem.plant_length).map(<[f64]>::to_vec).collect();
            let exposure = Exposure::new(ensemble, &filters, self.path.span());
            let coefficients =
                Coefficients::new(&filters, &exposure.grid, problem.plant_is_assumed);
            (exposure, coefficients)
        });
        let [shaping, shrinking_copy, shrinking] =
            self.with_priors(exposure, coefficients, &noise, limit * limit);
        let fitters = self.fitters();
        let [mut listening, mut choosing] = fitters.map_or_else(Default::default, |fitters| {
            [fitters.listening(&noise), fitters.choosing(&noise, limit * limit)]
        });
        let [model, model_chosen_probe] =
            [&mut listening, &mut choosing].map(|all| (!all.is_empty()).then(|| all.remove(0)));
        Ok(Verdict {
            plain: [chosen_probe, copy, every_tap, model, model_chosen_probe],
            stronger: [shaping, shrinking_copy, shrinking, listening, choosing],
            structures: fitters.iter().flat_map(|it| &it.models).map(|it| it.structure()).collect(),
            model_under_white: fitters.map(|it| it.listening(&self.white(&noise)).remove(0)),
            signal_power: total(|copy| copy.energy) / (samples * copies.len() as f64),
            signal_variance: exposure.signal.iter().sum(),
        })
    }

    /// For each of [`Threat::ALL`], where a chosen probe has this power.
    fn with_priors(
        &self,
        exposure: &Exposure,
        coefficients: &Coefficients,
        noise: &[f64],
        power: f64,
    ) -> [Vec<Curve>; 3] {
        // With no noise only the response's own length holds anyone up, as under the faintest.
        let noise = exposure.grid.noise(if noise[0] > 0.0 { noise } else { &[1e-150] });
        let target = &self.ensemble.objective.target;
        let (band, whole, counted) = (&target.band, Band::whole(target.shape), self.counted());
        let curves = |all: &mut dyn Iterator<Item = Shrinkage>| -> Vec<Curve> {
            all.filter(Shrinkage::is_sound)
                .map(|it| Curve::Shrinking(it, coefficients.tails.clone()))
                .collect()
        };
        let copy_bands = [&whole].into_iter().chain((!band.is_whole()).then_some(band));
        [
            curves(&mut coefficients.choosing(
                &exposure.grid,
                &noise,
                band,
                power * target.shape.inputs as f64,
            )),
            curves(
                &mut copy_bands
                    .flat_map(|band| coefficients.listening(exposure, &noise, band, true)),
            ),
            curves(&mut coefficients.listening(exposure, &noise, &counted, false)),
        ]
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
