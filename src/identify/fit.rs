//! Solving one experiment.

use super::attack::Plan;
use super::colour::{self, Residual};
use super::kernel::Gain;
use super::moments::Moments;
use super::regressor::Regressor;
use super::{Attack, Experiment, Kernel, Report};
use crate::dsp::vector::{
    add_multiple, autocorrelation, dot, energy, even_convolve, even_dot, padded, scaled,
};
use crate::linalg::{Matrix, apply, columns, product, symmetric_product};

/// Rounds of learning the noise's colour and fitting again. More change nothing that shows.
const WHITENING_ROUNDS: usize = 3;

/// A fit to one set of moments, which may have been whitened.
struct Fit {
    moments: Moments,
    gram: Matrix,
    kernel: Kernel,
    gain: Gain,
    estimate: Vec<f64>,
}

impl Fit {
    /// `None` if the record does not identify the plant.
    fn new(moments: Moments, attack: &Attack) -> Option<Self> {
        let regressor = Regressor::new(&moments, attack.length, attack.offset);
        regressor.spare_rows()?;
        let (gram, cross) = (regressor.gram(), regressor.cross());
        let kernel = attack.kernel.tuned(&gram, &cross, regressor.response_energy(), moments.rows);
        let gain = kernel.gain(&gram, &[]).ok()?;
        let mut estimate = apply(&gain.0, &cross);
        if kernel == Kernel::None {
            // One step of refinement wins back what multiplying by an inverse loses.
            let mut missed = cross;
            add_multiple(&mut missed, -1.0, &apply(&gram, &estimate));
            add_multiple(&mut estimate, 1.0, &apply(&gain.0, &missed));
        }
        Some(Self { moments, gram, kernel, gain, estimate })
    }

    fn regressor(&self, attack: &Attack) -> Regressor<'_> {
        Regressor::new(&self.moments, attack.length, attack.offset)
    }

    /// The variance of what `estimate` leaves unexplained, corrected for the taps that were fitted.
    fn residual_variance(&self, attack: &Attack, estimate: &[f64]) -> Option<f64> {
        let regressor = self.regressor(attack);
        let explained =
            2.0 * dot(estimate, &regressor.cross()) - dot(estimate, &apply(&self.gram, estimate));
        // A kernel uses up fewer degrees of freedom than there are taps: Tr(A·RᵀR) of them.
        let spared = match self.kernel {
            Kernel::None => 0.0,
            _ => attack.length as f64 - dot(self.gain.0.as_slice(), self.gram.as_slice()),
        };
        let freedom = regressor.spare_rows()? as f64 + spared;
        (freedom > 0.5).then(|| (regressor.response_energy() - explained).max(0.0) / freedom)
    }
}

/// Generalised least squares, with the noise's colour learnt from the residuals. Gives the fit
/// and its whitening filter, or `None` if the noise shows no colour.
fn whiten(record: &Moments, first: &[f64], plan: &Plan) -> Option<(Fit, Vec<f64>)> {
    let mut latest: Option<(Fit, Vec<f64>)> = None;
    for _ in 0..WHITENING_ROUNDS {
        let estimate = latest.as_ref().map_or(first, |(fit, _)| &fit.estimate);
        let filter = Residual::new(record, estimate, plan.attack.offset).whitening_filter();
        if filter.len() == 1 {
            break;
        }
        let mut moments =
            record.mix([[&filter, &[]], [&[], &filter]], plan.lags() - colour::LAGS - 1);
        moments.skip(filter.len() - 1);
        let Some(fit) = Fit::new(moments, &plan.attack) else { break };
        latest = Some((fit, filter));
    }
    latest
}

/// The report on this experiment alone.
pub(super) fn solve(experiment: &Experiment, plan: &Plan) -> Report {
    let attack = &plan.attack;
    let all = experiment.all();
    let mut report = Report {
        samples: all.rows as u64,
        samples_left_out: experiment.left_out,
        ..Report::default()
    };
    let Some(plain) = Fit::new(all, attack) else {
        return report;
    };
    let whitened =
        attack.prewhiten.then(|| whiten(&experiment.unbroken(), &plain.estimate, plan)).flatten();
    let (fit, filter) =
        whitened.as_ref().map_or((&plain, &[1.0][..]), |(fit, filter)| (fit, filter));
    let estimate = &fit.estimate;

    report.identifiable = true;
    report.condition = plain.kernel.condition(&plain.gram, &plain.gain);
    report.offset = plain.regressor(attack).offset(estimate);
    report.residual_variance = plain.residual_variance(attack, estimate);
    let spread = Regressor::new(&plain.moments, 1, true).response_energy()
        / (plain.moments.rows as f64 - 1.0);
    report.fit = report
        .residual_variance
        .map(|variance| 1.0 - variance / spread)
        .filter(|fit| fit.is_finite());
    (report.beta, report.eta) = (fit.kernel.beta(), fit.kernel.eta());
    report.whitening_order = attack.prewhiten.then_some(filter.len() as u64 - 1);
    report.squared_error = plan.plant.as_ref().map(|plant| {
        let mut error = padded(estimate, plant.len().max(attack.length));
        add_multiple(&mut error, -1.0, plant);
        energy(&error)
    });

    // The autocovariance of the noise that this fit sees, after any whitening.
    let variance = fit.residual_variance(attack, estimate);
    let noise = match &plan.noise {
        Some(noise) => {
            Some(even_convolve(&autocorrelation(filter), noise, noise.len() + filter.len() - 1))
        }
        None if attack.prewhiten => variance.map(|variance| vec![variance]),
        None => variance.map(|variance| {
            scaled(
                &Residual::new(&experiment.unbroken(), estimate, attack.offset).autocorrelation(),
                variance,
            )
        }),
    };
    if let Some(noise) = noise {
        let (regressor, gain) = (fit.regressor(attack), &fit.gain.0);
        let traces = match (fit.kernel, noise.len()) {
            (Kernel::None, 1) => vec![gain.trace()],
            _ => regressor.lagged_traces(&symmetric_product(gain, gain), noise.len()),
        };
        let plant = plan.plant.as_ref().filter(|_| fit.kernel != Kernel::None);
        let bias = plant.map_or(0.0, |plant| energy(&fit.gain.bias(&fit.gram, plant)));
        report.trace_p = Some(even_dot(&traces, &noise).max(0.0) + bias);
        report.trace_p_exact = Some(plan.noise.is_some());
        report.trace_p_believed = variance.map(|variance| variance * traces[0]);
        report.standard_errors = attack.standard_errors.then(|| {
            let half = product(&regressor.noise_gram(&noise), gain);
            columns(gain).zip(columns(&half)).map(|(a, b)| dot(a, b).max(0.0).sqrt()).collect()
        });
    }
    report.estimate = Some(estimate.clone());
    report
}
