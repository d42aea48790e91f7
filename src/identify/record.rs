//! Attacking a record that is held whole, and looking it over first.

use super::fit::Fit;
use super::moments::Moments;
use super::{Attack, Estimator, Report, Truth, delay, drift};
use crate::dsp::sample::finite_or_zero;
use crate::dsp::vector::{add_multiple, after, convolve_start, deinterleave, energy};
use crate::error::require;
use crate::progress::UNWATCHED;
use crate::{Progress, Result, limits};

/// A probe r and the response y to it, sampled at the same times. A sample that is NaN is a hole.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    /// Interleaved, if the plant has several inputs.
    pub(super) probe: &'a [f64],
    pub(super) inputs: usize,
    pub(super) response: &'a [f64],
}

/// Ways in which a record evidently does not fit an [`Attack`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Doubts {
    /// The response has an offset, and none is fitted.
    pub offset: bool,
    /// The plant was already moving when the record began, and is taken to be at rest.
    pub not_at_rest: bool,
}

/// Where a plant's response to a click begins, relative to the click.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Onset {
    /// The lag of the first tap that the record shows. It is below 0 if the response leads.
    pub lag: i64,
    /// Where to start the taps: as `lag`, or a little earlier if noise could hide a first tap and
    /// the taps have room to spare.
    pub start: i64,
}

impl<'a> Record<'a> {
    /// The two must be equally long.
    pub fn new(probe: &'a [f64], response: &'a [f64]) -> Result<Self> {
        Self::with_inputs(probe, 1, response)
    }

    /// For one output of a plant with several inputs. The probe holds one frame of `inputs`
    /// samples for each sample of the response.
    pub fn with_inputs(probe: &'a [f64], inputs: usize, response: &'a [f64]) -> Result<Self> {
        limits::check("the number of inputs", inputs, limits::CHANNELS)?;
        let (r, y) = (probe.len().div_ceil(inputs), response.len());
        require!(
            probe.len() == inputs * y,
            "the probe has {r} samples and the response {y}: cut them to one length"
        );
        Ok(Self { probe, inputs, response })
    }

    /// The probe, interleaved if there are several inputs.
    pub fn probe(self) -> &'a [f64] {
        self.probe
    }

    /// The response.
    pub fn response(self) -> &'a [f64] {
        self.response
    }

    fn estimator(self, attack: &Attack, truth: &Truth) -> Result<Estimator> {
        let (has, wants) = (self.inputs, attack.inputs);
        require!(
            has == wants,
            "the probe has {has} inputs and the attack {wants}: give both the same number"
        );
        Estimator::new(attack, truth)
    }

    /// The whole record as one experiment, for a [`Fit`] and not for its errors.
    fn moments(self, attack: &Attack) -> Result<Moments> {
        let mut recorder = self.estimator(attack, &Truth::default())?.recorder().for_ordinary_fit();
        recorder.push(self.probe, self.response);
        Ok(recorder.into_current().all())
    }

    /// Runs the adversary on the whole record.
    pub fn identify(self, attack: &Attack, truth: &Truth) -> Result<Report> {
        self.identify_with_progress(attack, truth, UNWATCHED)
    }

    /// [`Self::identify`], telling `progress` how far each long solve has got.
    pub fn identify_with_progress(
        self,
        attack: &Attack,
        truth: &Truth,
        progress: Progress<'_>,
    ) -> Result<Report> {
        const FRAMES: usize = 1 << 12;
        let mut estimator = self.estimator(attack, truth)?;
        let mut recorder = estimator.recorder();
        for (probe, response) in
            self.probe.chunks(FRAMES * self.inputs).zip(self.response.chunks(FRAMES))
        {
            recorder.push(probe, response);
            recorder.take_finished().iter().for_each(|experiment| estimator.add(experiment));
        }
        Ok(estimator.report_with_progress(&recorder.into_current(), progress))
    }

    /// The ordinary estimate alone, which costs less than a report with its errors.
    pub(crate) fn estimate(self, attack: &Attack) -> Option<Vec<f64>> {
        Fit::new(self.moments(attack).ok()?, attack, UNWATCHED).ok().map(|fit| fit.estimate)
    }

    /// The lag of the strongest tap, by cross-correlation.
    pub(crate) fn strongest_lag(self) -> i64 {
        let inputs = self.channels();
        delay::strongest_lag(&inputs, self.response)
    }

    /// The probe's inputs apart, with holes as zeros.
    fn channels(self) -> Vec<Vec<f64>> {
        let channels = deinterleave(self.probe, self.inputs);
        channels.iter().map(|input| input.iter().copied().map(finite_or_zero).collect()).collect()
    }

    /// What a report's estimate makes of the probe, at the times of the response. It is NaN wherever a
    /// hole in the probe reaches.
    pub fn fitted(self, attack: &Attack, report: &Report) -> Vec<f64> {
        let (estimate, count) =
            (report.estimate.as_deref().unwrap_or_default(), self.response.len());
        let mut fitted = vec![report.offset.unwrap_or(0.0); count];
        for (input, taps) in self.channels().iter().zip(estimate.chunks(attack.length.max(1))) {
            let output = convolve_start(input, taps, count + attack.lead);
            add_multiple(&mut fitted[attack.delay.min(count)..], 1.0, &output[attack.lead..]);
        }
        let (mut frames, mut reached) = (self.probe.chunks(self.inputs), 0);
        for t in 0..count + attack.lead {
            if frames.next().is_some_and(|frame| !frame.iter().all(|sample| sample.is_finite())) {
                reached = t + attack.length;
            }
            let row = (t + attack.delay).checked_sub(attack.lead).filter(|_| t < reached);
            row.and_then(|row| fitted.get_mut(row)).into_iter().for_each(|value| *value = f64::NAN);
        }
        fitted
    }

    /// Compares the attack's assumptions with a fit that makes neither of them.
    pub fn doubts(self, attack: &Attack) -> Result<Doubts> {
        // Coloured noise inflates the usual F statistics, so only a gross gain in fit counts.
        const EVIDENT: f64 = 25.0;
        // For the mean square of the first rows. However alike their noise is, chance passes this
        // once in 600 long records.
        const EVIDENT_ONSET: f64 = 10.0;
        // The residual energy, kept above the rounding in the sums, and its degrees of freedom.
        let moments = |at_rest| self.moments(&Attack { at_rest, ..attack.ordinary() });
        let residual = |moments: Moments, offset| {
            let attack = Attack { offset, ..attack.ordinary() };
            let rounding = if moments.rows > 0 { 1e-9 * moments.energy(self.inputs) } else { 0.0 };
            let fit = Fit::new(moments, &attack, UNWATCHED).ok();
            fit.map(|fit| (fit.unexplained(&fit.estimate).max(rounding), fit.freedom()))
        };
        let mid_stream = moments(false)?;
        let Some((least, freedom)) =
            residual(mid_stream.clone(), true).filter(|&(_, freedom)| freedom >= 10.0)
        else {
            return Ok(Doubts::default());
        };
        let variance = least / freedom;
        let offset = !attack.offset
            && residual(mid_stream, false).is_some_and(|(without, _)| {
                without - least > (EVIDENT * variance).max(0.2 * least)
            });
        let not_at_rest = attack.at_rest
            && residual(moments(true)?, true).is_some_and(|(from_rest, _)| {
                from_rest - least > EVIDENT_ONSET * variance * attack.length as f64
            });
        Ok(Doubts { offset, not_at_rest })
    }

    /// [`Self::doubts`] for an attack that has been run. For a long plant the further fits are slow,
    /// so they are made only if the residual has a mean, or is larger at the start.
    pub fn doubts_after(self, attack: &Attack, report: &Report) -> Result<Doubts> {
        const LONG: usize = 1024;
        if attack.length > LONG {
            let fitted = self.fitted(attack, report);
            let pairs = self.response.iter().zip(&fitted).skip(attack.delay);
            let residual: Vec<f64> = pairs.map(|(y, fitted)| finite_or_zero(y - fitted)).collect();
            let later = after(&residual, attack.length);
            let power = |part: &[f64]| energy(part) / part.len().max(1) as f64;
            let noise = power(later)
                + 1e-9 * power(&fitted.into_iter().map(finite_or_zero).collect::<Vec<_>>());
            let mean = later.iter().sum::<f64>() / later.len().max(1) as f64;
            let start = power(&residual[..residual.len().min(attack.length)]);
            if mean * mean < 0.01 * noise && (start < 2.0 * noise || !attack.at_rest) {
                return Ok(Doubts::default());
            }
        }
        self.doubts(attack)
    }

    /// Whether twice the taps evidently fit better. For a long plant that is too slow to try.
    pub(super) fn outlasts(self, attack: &Attack, report: &Report) -> bool {
        const LONG: usize = 1024;
        // For each further tap. White noise gives about 1, and coloured noise gives more.
        const EVIDENT: f64 = 10.0;
        let judge = || {
            let longer = Attack { length: 2 * attack.length, ..attack.ordinary() };
            let moments = self.moments(&longer).ok().filter(|moments| moments.rows > 0)?;
            let rounding = 1e-9 * moments.energy(self.inputs);
            let fit =
                Fit::new(moments, &longer, UNWATCHED).ok().filter(|fit| fit.freedom() >= 10.0)?;
            let variance = fit.unexplained(&fit.estimate).max(rounding) / fit.freedom();
            let gain = report.residual_variance? / variance - 1.0;
            Some(
                gain > 0.5 && gain * fit.freedom() > EVIDENT * (self.inputs * attack.length) as f64,
            )
        };
        // A kernel leaves a residual of its own, and an exact fit leaves nothing to gain.
        let is_ordinary = attack.kernel == super::Kernel::None && report.fit < Some(1.0 - 1e-8);
        is_ordinary && self.inputs * attack.length <= LONG && judge() == Some(true)
    }

    /// The lag of the first tap that stands clear of the noise, such that `attack.length` taps
    /// from there hold the most of the response. For a response that may lead, use
    /// [`Self::find_onset`].
    pub fn find_delay(self, attack: &Attack) -> Result<usize> {
        Ok(self.find_onset(attack, UNWATCHED)?.lag.max(0) as usize)
    }

    /// Where `attack.length` taps must start to leave the least residual. The attack's own delay
    /// and lead are ignored.
    pub fn find_onset(self, attack: &Attack, progress: Progress<'_>) -> Result<Onset> {
        self.estimator(attack, &Truth::default())?;
        let inputs = self.channels();
        let fit = |start: i64, rows: std::ops::Range<usize>| {
            // The probe is silent outside the record, and is moved to meet the rows.
            let frames =
                (rows.start as i64 - start - attack.length as i64 + 1)..(rows.end as i64 - start);
            let frame = |t: i64| {
                usize::try_from(t)
                    .ok()
                    .and_then(|t| self.probe.get(t * self.inputs..(t + 1) * self.inputs))
            };
            let silence = vec![0.0; self.inputs];
            let probe: Vec<f64> =
                frames.flat_map(|t| frame(t).unwrap_or(&silence)).copied().collect();
            let response = [&vec![f64::NAN; attack.length - 1], &self.response[rows]].concat();
            let attack = Attack { delay: 0, lead: 0, offset: true, ..attack.ordinary() };
            let moments =
                Record { probe: &probe, response: &response, ..self }.moments(&attack).ok()?;
            let total = (moments.rows > 0).then(|| moments.energy(self.inputs))?;
            let centred =
                total - moments.lagged_sums(self.inputs, 1)[0].powi(2) / moments.rows as f64;
            let fit = Fit::new(moments, &attack, UNWATCHED).ok()?;
            let unexplained = fit.unexplained(&fit.estimate).max(1e-12 * total);
            Some(delay::Trial {
                unexplained,
                explained: centred - unexplained,
                freedom: fit.freedom(),
            })
        };
        let (lag, start) = delay::search(&inputs, self.response, attack.length, &fit, progress)?;
        Ok(Onset { lag, start })
    }

    /// The parts per million by which the response's clock runs fast, up to [`limits::DRIFT`]. Undo
    /// them with [`undo_drift`](super::undo_drift). The attack's delay may be rough.
    ///
    /// It needs a probe that returns to its frequencies, such as noise or music. To a single sweep,
    /// drift is just another plant.
    pub fn find_drift(self, attack: &Attack, progress: Progress<'_>) -> Result<f64> {
        self.estimator(attack, &Truth::default())?;
        let attack = attack.ordinary();
        let rough = self.rough_drift(&attack).map_or(0.0, |rough| rough.ppm);
        drift::refine(rough, self.response.len(), progress, &|ppm| {
            let response = drift::undo_drift(self.response, ppm).ok()?;
            let record = Record { response: &response, ..self };
            let fit = Fit::new(record.moments(&attack).ok()?, &attack, UNWATCHED).ok()?;
            let report =
                Report { offset: fit.offset(), estimate: Some(fit.estimate), ..Report::default() };
            let start =
                (attack.delay + if attack.at_rest { 0 } else { attack.length }).min(response.len());
            Some(drift::slip(&response[start..], &record.fitted(&attack, &report)[start..]))
        })
    }

    /// About the drift in parts per million, if the record evidently has one. This is quick.
    pub fn plain_drift(self, attack: &Attack) -> Option<f64> {
        self.rough_drift(attack).filter(drift::Rough::is_evident).map(|rough| rough.ppm)
    }

    fn rough_drift(self, attack: &Attack) -> Option<drift::Rough> {
        let first = deinterleave(self.probe, self.inputs).swap_remove(0);
        drift::rough(after(&first, attack.lead), after(self.response, attack.delay))
    }
}

impl std::fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Record").field("samples", &self.response.len()).finish_non_exhaustive()
    }
}
