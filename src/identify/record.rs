//! Attacking a record that is held whole, and looking it over first.

use super::moments::{Moments, RESPONSE};
use super::regressor::Regressor;
use super::{Attack, Estimator, Recorder, Report, Truth};
use crate::dsp::sample::finite_or_zero;
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::{after, energy};
use crate::error::require;
use crate::linalg::Cholesky;
use crate::{Error, Result, limits};

/// A probe r and the response y to it, sampled at the same times.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    probe: &'a [f64],
    response: &'a [f64],
}

/// Ways in which a record plainly does not fit an [`Attack`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Doubts {
    /// The response has an offset, and none is fitted.
    pub offset: bool,
    /// The plant was already moving when the record began, and is taken to be at rest.
    pub not_at_rest: bool,
}

impl<'a> Record<'a> {
    /// The two must be equally long.
    pub fn new(probe: &'a [f64], response: &'a [f64]) -> Result<Self> {
        let (r, y) = (probe.len(), response.len());
        require!(r == y, "the probe has {r} samples and the response {y}: cut them to one length");
        Ok(Self { probe, response })
    }

    fn recorded(self, estimator: &Estimator) -> Recorder {
        let mut recorder = estimator.recorder();
        recorder.push(self.probe, self.response);
        recorder
    }

    /// Runs the adversary on the whole record.
    pub fn identify(self, attack: &Attack, truth: &Truth) -> Result<Report> {
        let mut estimator = Estimator::new(attack, truth)?;
        let mut recorder = estimator.recorder();
        for (probe, response) in self.probe.chunks(1 << 12).zip(self.response.chunks(1 << 12)) {
            recorder.push(probe, response);
            recorder.take_finished().iter().for_each(|experiment| estimator.add(experiment));
        }
        Ok(estimator.report(&recorder.current()))
    }

    /// Compares the attack's assumptions with a fit that makes neither of them.
    pub fn doubts(self, attack: &Attack) -> Result<Doubts> {
        // Coloured noise inflates the usual F statistics, so only a gross gain in fit counts.
        const PLAIN: f64 = 25.0;
        // For the mean square of the first rows. However alike their noise is, chance passes this
        // once in 600 long records.
        const PLAIN_ONSET: f64 = 10.0;
        let length = attack.length;
        let moments = |at_rest| {
            let attack = Attack { at_rest, delay: attack.delay, ..Attack::new(length) };
            Ok::<_, Error>(
                self.recorded(&Estimator::new(&attack, &Truth::default())?).current().all(),
            )
        };
        let mid_stream = moments(false)?;
        let spare =
            Regressor::new(&mid_stream, length, true).spare_rows().filter(|&rows| rows >= 10);
        let Some((spare, least)) =
            spare.and_then(|rows| Some((rows, unexplained(&mid_stream, length, true)?)))
        else {
            return Ok(Doubts::default());
        };
        let variance = least / spare as f64;
        let offset = !attack.offset
            && unexplained(&mid_stream, length, false)
                .is_some_and(|without| without - least > (PLAIN * variance).max(0.2 * least));
        let not_at_rest = attack.at_rest
            && unexplained(&moments(true)?, length, true).is_some_and(|from_rest| {
                from_rest - least > PLAIN_ONSET * variance * length as f64
            });
        Ok(Doubts { offset, not_at_rest })
    }

    /// The lag of the first tap that stands clear of the noise, such that `attack.length` taps
    /// from there hold the most of the response.
    pub fn find_delay(self, attack: &Attack) -> Result<usize> {
        attack.check()?;
        let (length, peak) = (attack.length, self.strongest_lag());
        let before = peak.min(length - 1).min(limits::PLANT_LENGTH - length);
        let wide = Attack {
            delay: peak - before,
            offset: true,
            at_rest: false,
            standard_errors: true,
            ..Attack::new(before + length)
        };
        let report = self.identify(&wide, &Truth::default())?;
        let failure = |cause: &str| {
            Error::Invalid(format!(
                "the delay cannot be found, because {cause}: give it as a number"
            ))
        };
        let Some((taps, errors)) = report.estimate.zip(report.standard_errors) else {
            return Err(failure("the record does not identify the taps around it"));
        };
        let floor = 1e-3 * taps.iter().fold(0.0, |largest: f64, tap| largest.max(tap.abs()));
        let clear: Vec<f64> = taps
            .iter()
            .zip(errors)
            .map(|(&tap, error)| if tap.abs() > floor.max(5.0 * error) { tap } else { 0.0 })
            .collect();
        let held =
            |start: &usize| energy(&after(&clear, *start)[..length.min(clear.len() - start)]);
        let starts = (0..clear.len()).filter(|&start| clear[start] != 0.0);
        let start = starts.max_by(|a, b| held(a).total_cmp(&held(b)));
        Ok(wide.delay + start.ok_or_else(|| failure("no tap stands clear of the noise"))?)
    }

    /// The lag at which the cross-correlation peaks, once the probe's colour is divided out.
    fn strongest_lag(self) -> usize {
        let length = self.probe.len().min(2 * limits::TAPS);
        let fourier = Fourier::new((2 * length).next_power_of_two());
        let [probe, response] = [self.probe, self.response].map(|signal| {
            let signal: Vec<f64> = signal[..length].iter().copied().map(finite_or_zero).collect();
            let mean = signal.iter().sum::<f64>() / length as f64;
            fourier.forward(&signal.iter().map(|sample| sample - mean).collect::<Vec<_>>())
        });
        // The floor keeps bands where the probe is empty from amplifying the noise.
        let floor = 0.1 * probe.iter().map(|r| r.norm_sqr()).sum::<f64>() / probe.len() as f64;
        let ratio = probe
            .iter()
            .zip(response)
            .map(|(r, y)| y * r.conj() / (r.norm_sqr() + floor))
            .collect();
        let response = fourier.inverse(ratio);
        (0..length.div_ceil(2))
            .max_by(|&a, &b| response[a].abs().total_cmp(&response[b].abs()))
            .unwrap_or(0)
    }
}

impl std::fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Record").field("samples", &self.probe.len()).finish_non_exhaustive()
    }
}

/// The residual energy of plain least squares, kept above the rounding in the sums.
fn unexplained(moments: &Moments, length: usize, centred: bool) -> Option<f64> {
    let regressor = Regressor::new(moments, length, centred);
    let explained = energy(&Cholesky::new(regressor.gram())?.forward(&regressor.cross()));
    Some((regressor.response_energy() - explained).max(1e-9 * moments.energy(RESPONSE)))
}
