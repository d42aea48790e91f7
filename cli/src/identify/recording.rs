//! The signals that the adversary has recorded, and how they line up.

use anyhow::{Result, ensure};
use firveil::Progress;
use firveil::identify::{Attack, Record, undo_drift};

use super::arguments::{Arguments, Setting};
use crate::args::{Rate, columns, interleave, read_record};
use crate::console::warn;

/// The reference and each response are equally long. A hole is NaN.
pub struct Recording {
    /// Interleaved, if there are several inputs.
    pub reference: Vec<f64>,
    pub inputs: usize,
    pub responses: Vec<Vec<f64>>,
    /// The samples that the files held.
    pub reference_length: usize,
    pub response_length: usize,
    /// Whether both had times. What lies outside such a log is unknown, and not silence.
    pub timed: bool,
    pub rate: Option<u32>,
    /// What has been undone, in parts per million.
    pub drift: Option<f64>,
}

impl Recording {
    pub fn read(arguments: &Arguments) -> Result<Self> {
        let mut rate = Rate::from_flag(arguments.rate);
        let (reference, response) = (&arguments.reference, &arguments.response);
        let reference_columns = columns(&arguments.reference_column, arguments.matrix)?;
        let response_columns = columns(&arguments.response_column, arguments.matrix)?;
        let paired =
            read_record(reference, &reference_columns, response, &response_columns, &mut rate)?;
        if !arguments.matrix {
            reference.require_mono(paired.probe.len(), "--reference-column, or add --matrix")?;
            response.require_mono(paired.response.len(), "--response-column, or add --matrix")?;
        }
        if paired.response.iter().any(|response| paired.probe.contains(response)) {
            warn("the reference and the response are the same signal: check the files and columns");
        }
        ensure!(
            arguments.band.is_none() || rate.hertz().is_some(),
            "a band in Hz needs the sample rate, and no file gives it: add --rate"
        );
        let (reference_length, response_length) = (paired.probe[0].len(), paired.response[0].len());
        let mut recording = Self {
            inputs: paired.probe.len(),
            reference: interleave(paired.probe),
            responses: paired.response,
            reference_length,
            response_length,
            timed: paired.timed,
            rate: rate.hertz(),
            drift: None,
        };
        recording.resize(reference_length.max(response_length));
        Ok(recording)
    }

    /// A reference that has ended is silence, and a response that has ended is unknown.
    fn resize(&mut self, samples: usize) {
        self.reference.resize(samples * self.inputs, if self.timed { f64::NAN } else { 0.0 });
        self.responses.iter_mut().for_each(|response| response.resize(samples, f64::NAN));
    }

    /// One for each output.
    pub fn records(&self) -> Result<Vec<Record<'_>>> {
        let record = |response| Ok(Record::with_inputs(&self.reference, self.inputs, response)?);
        self.responses.iter().map(Vec::as_slice).map(record).collect()
    }

    /// Undoes the drift, and sets the attack's delay.
    pub fn align(
        &mut self,
        attack: &mut Attack,
        arguments: &Arguments,
        progress: Progress<'_>,
    ) -> Result<()> {
        if let Some(drift) = arguments.drift {
            let ppm = match drift {
                Setting::Given(ppm) => ppm,
                Setting::Auto => {
                    // Drift smears the taps, so this delay is rough, and may not be found at all.
                    set_lag(attack, self.lag(attack, arguments.delay, progress).unwrap_or(0));
                    self.records()?[0].find_drift(attack, progress)?
                }
            };
            for response in &mut self.responses {
                *response = undo_drift(response, ppm)?;
            }
            self.drift = Some(ppm);
        }
        set_lag(attack, self.lag(attack, arguments.delay, progress)?);
        // Undoing a drift leaves the last samples unknown. They are no hole, so they are cut off.
        let lost = self
            .drift
            .map_or(0, |ppm| 100 + (1e-6 * ppm.max(0.0) * self.response_length as f64) as usize);
        let last = self.responses[0][..self.response_length].iter().rev().take(lost);
        let length = self.response_length - last.take_while(|sample| sample.is_nan()).count();
        self.responses.iter_mut().for_each(|response| response.truncate(length));
        // A lead beyond the limit is refused later, and needs no room.
        self.resize(length + attack.lead.min(firveil::limits::TAPS));
        Ok(())
    }

    /// All outputs share one delay: that of the earliest.
    fn lag(&self, attack: &Attack, delay: Setting<i64>, progress: Progress<'_>) -> Result<i64> {
        if let Setting::Given(lag) = delay {
            return Ok(lag);
        }
        let mut earliest = i64::MAX;
        for record in self.records()? {
            earliest = earliest.min(record.find_onset(attack, progress)?.start);
        }
        Ok(earliest)
    }
}

fn set_lag(attack: &mut Attack, lag: i64) {
    let samples = usize::try_from(lag.unsigned_abs()).unwrap_or(usize::MAX);
    (attack.delay, attack.lead) = if lag < 0 { (0, samples) } else { (samples, 0) };
}

/// The lag of the first tap.
pub fn lag(attack: &Attack) -> i64 {
    attack.delay as i64 - attack.lead as i64
}
