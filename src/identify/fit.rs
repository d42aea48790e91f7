//! Solving one experiment.

use super::attack::Plan;
use super::gain::{Covariance, Gain};
use super::moments::Moments;
use super::regressor::Regressor;
use super::residual::{self, Residual};
use super::{Attack, Experiment, Kernel, Report};
use crate::dsp::vector::{
    add_multiple, autocorrelation, dot, even_convolve, even_dot, padded, scaled,
};
use crate::numeric::toeplitz::{Band, Shape, Solver};
use crate::{Error, Progress, Result};

/// Rounds of learning the noise's colour and fitting again. More change nothing that shows.
const WHITENING_ROUNDS: usize = 3;

/// Residuals belie the given noise if they have this many times the energy that Gaussian noise
/// passes once in e^`RARITY` records. The factor leaves room for noise with heavier tails.
const EXCESS: f64 = 2.0;
const RARITY: f64 = 20.0;
/// The share of the response's energy that the rounding of single floats and of the sums may leave.
const ROUNDING: f64 = 1e-10;

/// A fit to one set of moments, which may have been whitened.
pub(super) struct Fit<'a> {
    moments: Moments,
    shape: Shape,
    centred: bool,
    kernel: Kernel,
    gain: Gain<'a>,
    pub(super) estimate: Vec<f64>,
}

impl<'a> Fit<'a> {
    /// Fails if the record determines no band of the plant.
    pub(super) fn new(moments: Moments, attack: &Attack, progress: Progress<'a>) -> Result<Self> {
        let (shape, centred) = (attack.shape(), attack.offset);
        let too_short = || {
            Error::Unidentifiable(
                "it has fewer usable samples than unknowns: use a longer one".into(),
            )
        };
        (moments.rows > 0).then_some(()).ok_or_else(too_short)?;
        let regressor = Regressor::new(&moments, shape, centred);
        regressor.spare_rows().ok_or_else(too_short)?;
        let (gram, cross) = (regressor.gram(), regressor.cross());
        let kernel = attack.kernel.tuned(&gram, &cross, regressor.response_energy(), moments.rows);
        let gain = Gain::new(gram, kernel, &[], progress)?;
        let mut estimate = gain.solve(&cross);
        if kernel == Kernel::None && gain.solver().is_none() {
            // One step of refinement wins back what multiplying by a dense inverse loses.
            let mut missed = cross;
            add_multiple(&mut missed, -1.0, &gain.gram_times(&estimate));
            add_multiple(&mut estimate, 1.0, &gain.solve(&missed));
        }
        Ok(Self { moments, shape, centred, kernel, gain, estimate })
    }

    fn regressor(&self) -> Regressor<'_> {
        Regressor::new(&self.moments, self.shape, self.centred)
    }

    pub(super) fn offset(&self) -> Option<f64> {
        self.regressor().offset(&self.estimate)
    }

    /// ‖R·taps‖²
    fn response_energy(&self, taps: &[f64]) -> f64 {
        dot(taps, &self.gain.gram_times(taps))
    }

    /// ‖y − R·taps‖²
    pub(super) fn unexplained(&self, taps: &[f64]) -> f64 {
        let regressor = self.regressor();
        (regressor.response_energy() - 2.0 * dot(taps, &regressor.cross())
            + self.response_energy(taps))
        .max(0.0)
    }

    /// The rows that the fit leaves free. A kernel or a narrow probe uses fewer than there are taps.
    pub(super) fn freedom(&self) -> f64 {
        let used = self.gain.coverage() * self.shape.size() as f64 + f64::from(self.centred);
        self.moments.rows as f64 - used
    }

    fn residual_variance(&self, estimate: &[f64]) -> Option<f64> {
        (self.freedom() > 0.5).then(|| self.unexplained(estimate) / self.freedom())
    }

    /// Whether noise of this autocovariance can account for the residuals.
    ///
    /// A fit leaves no more than the noise's own energy, but for a kernel's bias. The bound on that
    /// energy is Laurent and Massart's (Annals of Statistics 28, 2000, lemma 1).
    fn is_explained_by(&self, noise: &[f64], plant: Option<&[f64]>) -> bool {
        let rows = self.moments.rows as f64;
        let frobenius = (rows * even_dot(noise, noise)).sqrt();
        let spectral =
            (2.0 * noise.iter().map(|lag| lag.abs()).sum::<f64>() - noise[0]).min(frobenius);
        let most = rows * noise[0] + 2.0 * frobenius * RARITY.sqrt() + 2.0 * spectral * RARITY;
        let rounding = ROUNDING * self.moments.energy(self.shape.inputs);
        let left = self.unexplained(&self.estimate);
        let biased = || {
            let bias = self.gain.bias(plant.unwrap_or(&self.estimate));
            bias.map_or(0.0, |bias| self.response_energy(&bias))
        };
        left <= EXCESS * most + rounding || left <= EXCESS * (most.sqrt() + biased().sqrt()).powi(2)
    }

    /// Generalised least squares, with the noise's colour learnt from the residuals. Gives the fit
    /// and its whitening filter, or `None` if the noise shows no colour.
    fn whitened(
        &self,
        record: &Moments,
        plan: &Plan,
        progress: Progress<'a>,
    ) -> Option<(Self, Vec<f64>)> {
        let mut latest: Option<(Self, Vec<f64>)> = None;
        for _ in 0..WHITENING_ROUNDS {
            let estimate = &latest.as_ref().map_or(self, |(fit, _)| fit).estimate;
            let filter =
                Residual::new(record, self.shape, estimate, self.centred).whitening_filter();
            if filter.len() == 1 {
                break;
            }
            let alone = |signal: usize| [vec![&[][..]; signal], vec![&filter[..]]].concat();
            let filters: Vec<_> = (0..record.signals()).map(alone).collect();
            let moments = record
                .mix(&filters, plan.lags() - residual::LAGS - 1)
                .with_more_lead(filter.len() - 1);
            let Ok(fit) = Self::new(moments, &plan.attack, progress) else { break };
            latest = Some((fit, filter));
        }
        latest
    }

    /// The expected ‖R(ĥ − h)‖², for an estimate of this covariance under this noise.
    fn copy_energy(&self, covariance: &Covariance, noise: &[f64]) -> f64 {
        match (&covariance.matrix, self.gain.solver().and_then(Solver::covered)) {
            (Some(matrix), _) => self.gain.trace_with_gram(matrix).max(0.0),
            // Each direction that is fitted takes up the noise at its own frequency.
            (None, covered) => {
                self.shape.size() as f64 * covered.map_or(noise[0], |band| band.power(noise))
            }
        }
    }
}

/// The report on this experiment alone.
pub(super) fn solve(experiment: &Experiment, plan: &Plan, progress: Progress<'_>) -> Report {
    let (attack, all) = (&plan.attack, experiment.all());
    let mut report = Report {
        samples: all.rows as u64,
        samples_left_out: experiment.left_out,
        ..Report::default()
    };
    let raw = match Fit::new(all, attack, progress) {
        Ok(fit) => fit,
        Err(Error::Unidentifiable(cause)) => return Report { failure: Some(cause), ..report },
        Err(error) => return Report { failure: Some(error.to_string()), ..report },
    };
    let whitened =
        attack.prewhiten.then(|| raw.whitened(&experiment.unbroken(), plan, progress)).flatten();
    let (fit, filter) = whitened.as_ref().map_or((&raw, &[1.0][..]), |(fit, filter)| (fit, filter));
    let estimate = &fit.estimate;

    let covered = fit.gain.solver().and_then(Solver::covered);
    let counted = fit.gain.counted(&plan.band);
    report.identifiable = counted.as_ref().is_some_and(|band| band.share() >= plan.band.share());
    report.coverage = Some(fit.gain.coverage().clamp(0.0, 1.0));
    report.covered = covered.map(|band| band.intervals(attack.rate));
    report.condition = raw.gain.condition();
    report.offset = raw.regressor().offset(estimate);
    report.residual_variance = raw.residual_variance(estimate);
    let centred = Regressor::new(&raw.moments, Shape { length: 1, ..raw.shape }, true);
    let spread = centred.response_energy() / (raw.moments.rows as f64 - 1.0);
    report.fit = report
        .residual_variance
        .map(|variance| 1.0 - variance / spread)
        .filter(|fit| fit.is_finite());
    (report.beta, report.eta) = (fit.kernel.beta(), fit.kernel.eta());
    report.whitening_order = attack.prewhiten.then_some(filter.len() as u64 - 1);
    report.estimate = Some(estimate.clone());
    let Some(band) = counted else { return report };
    report.squared_error =
        plan.plant.as_ref().map(|plant| squared_error(estimate, plant, raw.shape, &band));

    let coloured = |variance: f64| {
        let residual = Residual::new(&experiment.unbroken(), raw.shape, estimate, attack.offset);
        scaled(&residual.autocorrelation(), variance)
    };
    let plant = plan.plant.as_ref().map(|plant| raw.shape.gather(|input| plant[input].clone()));
    report.residual_excess = (plan.noise.as_ref().zip(report.residual_variance))
        .filter(|(noise, _)| !raw.is_explained_by(noise, plant.as_deref()))
        .map(|(noise, variance)| (variance / noise[0]).min(f64::MAX));
    let given = plan.noise.as_ref().filter(|_| report.residual_excess.is_none());
    // The autocovariance of the noise that this fit sees, after any whitening.
    let variance = fit.residual_variance(estimate);
    let noise = match (given, variance) {
        (Some(noise), _) => {
            even_convolve(&autocorrelation(filter), noise, noise.len() + filter.len() - 1)
        }
        (None, None) => return report,
        (None, Some(variance)) if attack.prewhiten => vec![variance],
        (None, Some(variance)) => coloured(variance),
    };
    let covariance = fit.gain.covariance(&fit.regressor(), &band, &noise);
    let bias = plant.as_ref().and_then(|plant| fit.gain.bias(plant));
    report.trace_p = Some(covariance.trace + bias.as_ref().map_or(0.0, |bias| band.energy(bias)));
    report.trace_p_standard_error = covariance.standard_error;
    report.trace_p_exact = Some(given.is_some());
    report.trace_p_believed = variance.map(|variance| variance * covariance.white_trace);

    let unwhitened = match (given, &whitened) {
        (Some(noise), _) => noise.clone(),
        (None, Some(_)) if covariance.matrix.is_none() => {
            coloured(report.residual_variance.unwrap_or(0.0))
        }
        (None, _) => noise,
    };
    let copy = raw.copy_energy(&covariance, &unwhitened)
        + bias.map_or(0.0, |bias| raw.response_energy(&bias));
    let signal = raw.response_energy(plant.as_ref().unwrap_or(estimate));
    report.copy_error = Some(copy / signal).filter(|error| error.is_finite());
    report.standard_errors =
        attack.standard_errors.then(|| standard_errors(&covariance, covered.is_some(), attack));
    report
}

/// ‖ĥ − h‖² in the band. Taps of h beyond the estimate's count too.
fn squared_error(estimate: &[f64], plant: &[Vec<f64>], shape: Shape, band: &Band) -> f64 {
    let of_input = |(estimate, plant): (&[f64], &Vec<f64>)| {
        let mut error = padded(estimate, plant.len().max(shape.length));
        add_multiple(&mut error, -1.0, plant);
        band.energy_of(&error)
    };
    shape.blocks(estimate).zip(plant).map(of_input).sum()
}

/// Their squares add up to the trace, so with a band they are each tap's share of the error in it.
/// With a narrow probe the taps' own variances lie in the empty band, and say nothing of that.
fn standard_errors(covariance: &Covariance, is_narrow: bool, attack: &Attack) -> Vec<f64> {
    let shares: Vec<f64> = covariance
        .variances
        .iter()
        .map(|variance| if is_narrow { 1.0 } else { variance.max(0.0) })
        .collect();
    let scale = covariance.trace / shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let scale = if attack.errors_ignore_band && !is_narrow { 1.0 } else { scale };
    shares.iter().map(|share| (share * scale).sqrt()).collect()
}
