//! Estimating the taps of every output of a [`Dataset`], once its signals are lined up.

use std::fmt;

use super::review::{self, Warning};
use super::{Attack, Record, Report, Truth, undo_drift};
use crate::error::require;
use crate::model::Feedback;
use crate::{Dataset, Progress, Result, Step, Taps, limits};

/// From this rate on, in Hz, a record is taken for sound, and is not tested for a controller.
const AUDIO_RATE: u32 = 22_050;

/// A number that is given, or is to be found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Setting<T> {
    /// This one.
    Given(T),
    /// The one that fits the record best.
    Auto,
}

/// How the outputs of a record lie against its inputs. By default they are in line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Alignment {
    /// The samples by which the outputs lag, below 0 if they lead. All share one delay, and the one
    /// that is found is that of the earliest.
    pub delay: Setting<i64>,
    /// The parts per million by which their clock runs fast.
    pub drift: Option<Setting<f64>>,
}

impl Default for Alignment {
    fn default() -> Self {
        Self { delay: Setting::Given(0), drift: None }
    }
}

/// The taps from each input of a [`Dataset`] to each output, and what would make them mislead.
///
/// ```
/// use firveil::identify::{Alignment, Attack, Identification, Warning};
/// use firveil::{Dataset, Series};
///
/// let input: Vec<f64> = (0..99).map(|t| f64::from(t * t % 17) - 8.0).collect();
/// let output: Vec<f64> = input.iter().map(|u| 2.0 * u + 20.0).collect();
/// let log = Dataset::new(vec![Series::new("u", input)], vec![Series::new("y", output)])?;
/// let found = Identification::new(&log, &Attack::new(1), Alignment::default(), &|_, _| {})?;
/// assert_eq!(found.warnings, [Warning::Offset]);
/// # Ok::<(), firveil::Error>(())
/// ```
#[derive(Clone)]
pub struct Identification {
    /// The attack that was made: with the dataset's inputs and rate, and the delay or the lead.
    pub attack: Attack,
    /// One for each output. Each has an estimate.
    pub reports: Vec<Report>,
    /// Each once, for all the outputs.
    pub warnings: Vec<Warning>,
    /// What was undone, in parts per million.
    pub drift: Option<f64>,
    /// The dataset's.
    pub step: Option<Step>,
    /// Interleaved, and as long as each response.
    probe: Vec<f64>,
    responses: Vec<Vec<f64>>,
    /// The samples that the inputs and the outputs had.
    pub(super) held: [usize; 2],
    pub(super) is_timed: bool,
}

impl Identification {
    /// Lines the signals up, estimates the taps, and checks the attack's assumptions. The attack's
    /// own inputs, rate, delay and lead are replaced.
    pub fn new(
        dataset: &Dataset,
        attack: &Attack,
        alignment: Alignment,
        progress: Progress<'_>,
    ) -> Result<Self> {
        require!(!dataset.outputs().is_empty(), "the dataset has no output: choose one");
        let (inputs, step) = (dataset.inputs().len(), dataset.step());
        let mut found = Self {
            attack: Attack { inputs, rate: step.and_then(Step::rate), ..attack.clone() },
            reports: Vec::new(),
            warnings: Vec::new(),
            drift: None,
            step,
            probe: dataset.frames(0..dataset.rows()),
            responses: dataset.outputs().iter().map(|output| output.values().to_vec()).collect(),
            held: dataset.held,
            is_timed: dataset.is_timed,
        };
        found.align(alignment, progress)?;
        for output in 0..found.responses.len() {
            let report = found.record(output).identify_with_progress(
                &found.attack,
                &Truth::default(),
                progress,
            )?;
            review::require_estimate(&found, &report)?;
            progress("checking the assumptions", 0.0);
            for warning in review::warnings(&found, output, &report)? {
                if !found.warnings.contains(&warning) {
                    found.warnings.push(warning);
                }
            }
            found.reports.push(report);
        }
        if found.attack.rate.is_none_or(|rate| rate < AUDIO_RATE) {
            let feedback = Feedback::find(dataset, &[]);
            found.warnings.extend(feedback.map(|it| Warning::Feedback(it.warning(dataset))));
        }
        Ok(found)
    }

    /// Undoes the drift, and sets the attack's delay.
    fn align(&mut self, alignment: Alignment, progress: Progress<'_>) -> Result<()> {
        if let Some(drift) = alignment.drift {
            let ppm = match drift {
                Setting::Given(ppm) => ppm,
                Setting::Auto => {
                    // Drift smears the taps, so this delay is rough, and may not be found at all.
                    self.set_lag(self.find_lag(alignment.delay, progress).unwrap_or(0));
                    self.record(0).find_drift(&self.attack, progress)?
                }
            };
            for response in &mut self.responses {
                *response = undo_drift(response, ppm)?;
            }
            self.drift = Some(ppm);
        }
        self.set_lag(self.find_lag(alignment.delay, progress)?);
        // Undoing a drift leaves the last samples unknown. They are no hole, so they are cut off.
        let heard = self.samples();
        let lost = self.drift.map_or(0, |ppm| 100 + (1e-6 * ppm.max(0.0) * heard as f64) as usize);
        let last = self.responses[0][..heard].iter().rev().take(lost);
        let length = heard - last.take_while(|sample| sample.is_nan()).count();
        // A lead beyond the limit is refused later, and needs no room.
        let rows = length + self.attack.lead.min(limits::TAPS);
        // An input that has ended is silence, and an output that has ended is unknown.
        self.probe.resize(rows * self.attack.inputs, if self.is_timed { f64::NAN } else { 0.0 });
        for response in &mut self.responses {
            response.truncate(length);
            response.resize(rows, f64::NAN);
        }
        Ok(())
    }

    fn find_lag(&self, delay: Setting<i64>, progress: Progress<'_>) -> Result<i64> {
        if let Setting::Given(lag) = delay {
            return Ok(lag);
        }
        let mut earliest = i64::MAX;
        for output in 0..self.responses.len() {
            earliest = earliest.min(self.record(output).find_onset(&self.attack, progress)?.start);
        }
        Ok(earliest)
    }

    fn set_lag(&mut self, lag: i64) {
        let samples = usize::try_from(lag.unsigned_abs()).unwrap_or(usize::MAX);
        (self.attack.delay, self.attack.lead) = if lag < 0 { (0, samples) } else { (samples, 0) };
    }

    /// The lag of the first tap.
    pub fn lag(&self) -> i64 {
        self.attack.delay as i64 - self.attack.lead as i64
    }

    /// The samples that each output had.
    pub fn samples(&self) -> usize {
        self.held[1]
    }

    /// The signals of one output, counting from 0, as they were lined up.
    pub fn record(&self, output: usize) -> Record<'_> {
        Record { probe: &self.probe, inputs: self.attack.inputs, response: &self.responses[output] }
    }

    /// The estimate from [`Self::lag`] on, in the order of [`Taps::outputs`].
    pub fn plant(&self) -> Result<Taps> {
        Ok(Taps::from_channels(self.filters(|report| &report.estimate))?.with_step(self.step))
    }

    /// The standard errors of those taps, if the attack asked for them.
    pub fn standard_errors(&self) -> Vec<Vec<f64>> {
        self.filters(|report| &report.standard_errors)
    }

    fn filters(&self, values: fn(&Report) -> &Option<Vec<f64>>) -> Vec<Vec<f64>> {
        let filter = |input: usize, report| {
            Some(values(report).as_ref()?.chunks(self.attack.length).nth(input)?.to_vec())
        };
        (0..self.attack.inputs)
            .flat_map(|input| self.reports.iter().filter_map(move |report| filter(input, report)))
            .collect()
    }
}

impl fmt::Debug for Identification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Identification");
        fields
            .field("attack", &self.attack)
            .field("warnings", &self.warnings)
            .finish_non_exhaustive()
    }
}
