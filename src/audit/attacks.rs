//! Running the attacks.

use rayon::prelude::*;

use super::faults::{Examination, examine};
use super::model::Knowledge;
use super::probes::{LOUD, Play};
use super::recording::Recording;
use super::{Audit, Course, Findings, Strategy};
use crate::dsp::sample::finite_or_zero;
use crate::dsp::vector::{add_multiple, peak};
use crate::{Error, Progress};

/// The most steps of an audit, for its progress.
const STEPS: f64 = 11.0;

impl Audit {
    /// Makes every attack on `device`. Each call must start the device afresh, play the interleaved
    /// frames that it is given, and return the frames that came out: see [`Self::channels`].
    pub fn run<E: From<Error>>(
        &self,
        mut device: impl FnMut(&[f64]) -> Result<Vec<f64>, E>,
        progress: Progress<'_>,
    ) -> Result<Findings, E> {
        self.check()?;
        let (inputs, outputs) = self.channels()?;
        let copies = inputs / self.signals();
        let mut play = |probe: &[f64]| -> Result<Vec<Vec<f64>>, E> {
            let copied = probe.iter().flat_map(|&sample| std::iter::repeat_n(sample, copies));
            let frames = device(&copied.collect::<Vec<_>>())?;
            let output = |output: usize| {
                frames.chunks_exact(outputs).map(|frame| finite_or_zero(frame[output])).collect()
            };
            Ok((0..outputs).map(output).collect())
        };
        progress("examining the device", 0.0);
        let Examination { faults, noise_variance, clean_height } = examine(self, &mut play)?;
        let mut campaign = Campaign {
            audit: self,
            progress,
            starts: vec![Vec::new(); outputs],
            courses: Vec::new(),
        };
        let noise = campaign.run(&mut play, clean_height)?;
        progress("fitting a model", 1.0 - STEPS.recip());
        let known = Knowledge { noise: &noise, starts: &campaign.starts, height: clean_height };
        let model_fits = self.fit_models(&mut play, &known)?;
        campaign.courses.sort_by_key(|course| course.strategy as u8);
        Ok(Findings { courses: campaign.courses, model_fits, faults, noise_variance })
    }
}

struct Campaign<'a> {
    audit: &'a Audit,
    progress: Progress<'a>,
    /// For each output, the lags at which its taps were found to start. An attack whose strongest
    /// tap agrees with one of them takes that, which a better probe may have placed more exactly.
    starts: Vec<Vec<i64>>,
    courses: Vec<Course>,
}

impl Campaign<'_> {
    /// Gives each output's response to silence.
    fn run<E: From<Error>>(&mut self, play: Play<'_, E>, height: f64) -> Result<Vec<Vec<f64>>, E> {
        let (audit, limit, frames) = (self.audit, self.audit.input_limit, self.audit.frames());
        let times = audit.times();
        let record = |probe: &[f64], response: &[f64]| Recording {
            probe: probe.to_vec(),
            inputs: audit.signals(),
            response: response.to_vec(),
        };

        // This comes first, since it is the surest to find where the taps start.
        let signs = audit.signs(frames, height);
        let heard = play(&signs)?;
        if heard.iter().all(|output| peak(output) == 0.0) {
            let problem =
                "the device gives back only silence: check that the signal passes through";
            return Err(Error::Invalid(problem.into()).into());
        }
        let strategy = if height < limit { Strategy::QuietSigns } else { Strategy::Signs };
        self.attack(strategy, &times, &|output| record(&signs, &heard[output]));

        let noise = play(&audit.silence(frames))?;
        self.attack(Strategy::Whitening, &times, &|output| {
            record(&signs, &heard[output]).whitened(&noise[output], audit.plant.length())
        });
        // The silence takes as long as the probe.
        let halves: Vec<usize> = times
            .iter()
            .map(|time| time / 2)
            .filter(|&half| half >= audit.fewest_samples())
            .collect();
        let course = self.attack(Strategy::Restart, &halves, &|output| {
            let mut recording = record(&signs, &heard[output]);
            add_multiple(&mut recording.response, -1.0, &noise[output]);
            recording
        });
        course.points.iter_mut().for_each(|point| point.0 *= 2);
        drop((signs, heard));

        let mut play_and_attack = |strategy, times: &[usize], probe: Vec<f64>| -> Result<(), E> {
            let heard = play(&probe)?;
            self.attack(strategy, times, &|output| record(&probe, &heard[output]));
            Ok(())
        };
        if height < limit {
            play_and_attack(Strategy::Signs, &times, audit.signs(frames, limit))?;
        }
        play_and_attack(Strategy::LoudSigns, &times, audit.signs(frames, LOUD * limit))?;
        play_and_attack(Strategy::Sweep, &times, audit.sweeps(height))?;
        if let Some(probe) = &audit.probe {
            play_and_attack(Strategy::Probe, &times, audit.looped(probe))?;
        }
        let once = [audit.fewest_samples()];
        play_and_attack(Strategy::Click, &once, audit.click(limit))?;
        play_and_attack(Strategy::LoudClick, &once, audit.click(LOUD * limit))?;
        Ok(noise)
    }

    /// Estimates each output's filters at each time, and keeps the error of the least protected.
    fn attack(
        &mut self,
        strategy: Strategy,
        times: &[usize],
        recording: &dyn Fn(usize) -> Recording,
    ) -> &mut Course {
        let audit = self.audit;
        (self.progress)("attacking", (1 + self.courses.len()) as f64 / STEPS);
        let mut errors = vec![f64::NAN; times.len()];
        for (output, starts) in self.starts.iter_mut().enumerate() {
            let recording = recording(output);
            let (length, peak) = (audit.plant.length(), recording.strongest_lag());
            let known =
                starts.iter().find(|&&start| (start..start + length as i64).contains(&peak));
            let Some(start) = known.copied().or_else(|| recording.find_start(peak, length)) else {
                continue;
            };
            starts.push(start);
            errors.par_iter_mut().zip(times).for_each(|(least, &time)| {
                let estimate = recording.estimate(start, length, time);
                let error = estimate.and_then(|estimate| audit.score(output, &estimate));
                *least = least.min(error.unwrap_or(f64::NAN));
            });
        }
        let points = times.iter().copied().zip(errors).filter(|point| !point.1.is_nan()).collect();
        self.courses.push(Course { strategy, points });
        self.courses.last_mut().expect("one was just added")
    }
}
