//! Cutting a stream of probe and response into experiments, around any holes in it.

use std::collections::VecDeque;
use std::fmt;

use super::attack::Plan;
use super::moments::{Moments, Run};
use super::residual;
use crate::dsp::sample::vectorized;
use crate::dsp::vector::{after, deinterleave};
use crate::limits;

/// Samples larger than this would overflow the sums, and count as missing.
const LARGEST: f64 = 1e100;
/// Samples that are worked on at a time.
const CHUNK: usize = 4096;

/// The record of one experiment, for an [`Estimator`](super::Estimator) to solve. Its size does
/// not grow with the number of samples.
#[derive(Clone, Default)]
pub struct Experiment {
    /// The runs that are long enough to show the noise's colour.
    long: Moments,
    short: Moments,
    pub(super) left_out: u64,
}

impl Experiment {
    fn add(&mut self, run: Run) {
        let part = if run.rows() >= 2 * residual::LAGS { &mut self.long } else { &mut self.short };
        part.merge(run.into_moments());
    }

    pub(super) fn rows(&self) -> usize {
        self.long.rows + self.short.rows
    }

    pub(super) fn all(&self) -> Moments {
        let mut all = self.long.clone();
        all.merge(self.short.clone());
        all
    }

    /// The rows from which to learn the noise's colour. The shortest run bounds the lags that
    /// can be seen, so short ones are left out, unless they are most of the record.
    pub(super) fn unbroken(&self) -> Moments {
        if self.long.rows >= self.short.rows { self.long.clone() } else { self.all() }
    }
}

impl fmt::Debug for Experiment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Experiment").field("rows", &self.rows()).finish_non_exhaustive()
    }
}

/// An experiment that is still being recorded.
#[derive(Clone)]
struct Open {
    end: u64,
    experiment: Experiment,
    run: Option<Run>,
}

impl Open {
    fn close_run(&mut self) {
        let (Some(run), experiment) = (self.run.take(), &mut self.experiment) else { return };
        if experiment.long.edge_values() + experiment.short.edge_values() < limits::HOLE_VALUES {
            experiment.add(run);
        } else {
            experiment.left_out += run.rows() as u64;
        }
    }

    fn into_experiment(mut self) -> Experiment {
        if let Some(run) = self.run {
            self.experiment.add(run);
        }
        self.experiment
    }
}

/// The streaming half of the adversary, for one output: it only gathers, so it is fast.
///
/// A sample that is NaN or infinite is a hole. Rows that a hole touches are left out and counted.
pub struct Recorder {
    inputs: usize,
    lags: usize,
    /// n_h − 1, the frames of the probe's past that a row needs.
    order: usize,
    window: u64,
    hop: u64,
    /// The samples by which the response lags the probe, or leads it.
    delay: usize,
    leads: bool,
    /// The samples of the earlier signal that have not yet met the other's.
    waiting: VecDeque<f64>,
    /// Room for those that have, and for each signal of a chunk apart, so that nothing is allocated.
    matched: Vec<f64>,
    signals: Vec<Vec<f64>>,
    /// The latest probe: `order` frames at least.
    past: Vec<f64>,
    /// Rows that must pass before the probe's past is whole again.
    blind: usize,
    position: u64,
    next_start: u64,
    open: VecDeque<Open>,
    finished: Vec<Experiment>,
}

impl Recorder {
    pub(super) fn new(plan: &Plan) -> Self {
        let attack = &plan.attack;
        let window = if attack.window == 0 { u64::MAX } else { attack.window };
        let order = attack.length - 1;
        let mut recorder = Self {
            inputs: attack.inputs,
            lags: plan.lags(),
            order,
            window,
            hop: if attack.hop == 0 { window } else { attack.hop },
            delay: attack.delay.max(attack.lead),
            leads: attack.lead > 0,
            waiting: VecDeque::new(),
            matched: Vec::new(),
            signals: (0..=attack.inputs).map(|_| Vec::with_capacity(CHUNK)).collect(),
            past: vec![0.0; order * attack.inputs],
            blind: if attack.at_rest { 0 } else { order },
            position: 0,
            next_start: 0,
            open: VecDeque::new(),
            finished: Vec::new(),
        };
        recorder.advance(0);
        recorder
    }

    /// Keeps only the lags of an ordinary fit, before any sample is in. Each hole costs their square.
    pub(super) fn for_ordinary_fit(self) -> Self {
        let length = self.order + 1;
        Self { lags: self.lags.min(length + length / 16 + 1), ..self }
    }

    /// Keeps so many lags from now on. Rows that were recorded with fewer are left out.
    pub(super) fn keep_lags(&mut self, lags: usize) {
        if lags <= self.lags {
            return;
        }
        self.lags = lags;
        for Open { experiment, run, .. } in &mut self.open {
            let rows = experiment.rows() + run.take().map_or(0, |run| run.rows());
            let left_out = experiment.left_out + rows as u64;
            *experiment = Experiment { left_out, ..Experiment::default() };
        }
    }

    /// Records samples of the probe r and of the response y that were taken at the same times. With
    /// several inputs, the probe is interleaved.
    ///
    /// # Panics
    /// Unless there is one frame of the probe for each sample of the response.
    pub fn push(&mut self, probe: &[f64], response: &[f64]) {
        let inputs = self.inputs;
        assert_eq!(
            probe.len(),
            inputs * response.len(),
            "each frame of the probe needs one sample of the response"
        );
        for (probe, response) in probe.chunks(CHUNK * inputs).zip(response.chunks(CHUNK)) {
            if self.delay == 0 {
                self.push_rows(probe, response);
                continue;
            }
            let (earlier, width) = if self.leads { (response, 1) } else { (probe, inputs) };
            self.waiting.extend(earlier);
            let ready = (self.waiting.len() / width).saturating_sub(self.delay);
            let mut earlier = std::mem::take(&mut self.matched);
            earlier.clear();
            earlier.extend(self.waiting.drain(..ready * width));
            let unmatched = response.len() - ready;
            if self.leads {
                // The response to these came before the stream began.
                probe[..unmatched * inputs].chunks(inputs).for_each(|frame| self.pass(frame));
                self.push_rows(&probe[unmatched * inputs..], &earlier);
            } else {
                self.push_rows(&earlier, &response[unmatched..]);
            }
            self.matched = earlier;
        }
    }

    /// Records a hole of `samples` samples in both signals, in a time that does not depend on
    /// its length. Experiments that lie wholly inside it are passed over.
    pub fn skip(&mut self, samples: u64) {
        let flushed = vec![f64::NAN; samples.min(self.delay as u64) as usize];
        self.push(&flushed.repeat(self.inputs), &flushed);
        let end = self.position.saturating_add(samples - flushed.len() as u64).min(u64::MAX / 2);
        while self.position < end {
            self.blind = self.order;
            let inside = end.saturating_sub(self.next_start).saturating_sub(self.window);
            self.next_start += inside / self.hop * self.hop;
            self.leave_out(self.until_boundary().min(end - self.position));
        }
    }

    /// The experiments whose windows have ended since the last call.
    pub fn take_finished(&mut self) -> Vec<Experiment> {
        std::mem::take(&mut self.finished)
    }

    /// The oldest experiment that is under way, as far as it has got.
    pub fn current(&self) -> Experiment {
        self.open.front().cloned().map(Open::into_experiment).unwrap_or_default()
    }

    /// [`Self::current`], without the copy.
    pub(super) fn into_current(mut self) -> Experiment {
        self.open.pop_front().map(Open::into_experiment).unwrap_or_default()
    }

    fn push_rows(&mut self, mut probe: &[f64], mut response: &[f64]) {
        let inputs = self.inputs;
        while !response.is_empty() {
            let limit = if self.blind > 0 {
                0
            } else {
                self.until_boundary().min(response.len() as u64) as usize
            };
            let valid = count_valid(&response[..limit]);
            let valid = count_valid(&probe[..valid * inputs]) / inputs;
            if valid > 0 {
                self.record(&probe[..valid * inputs], &response[..valid]);
            } else {
                self.pass(&probe[..inputs]);
                self.leave_out(1);
            }
            (probe, response) = (&probe[valid.max(1) * inputs..], &response[valid.max(1)..]);
        }
    }

    /// Takes in a frame of the probe that makes no row.
    fn pass(&mut self, frame: &[f64]) {
        self.blind = if frame.iter().copied().all(is_valid) {
            self.blind.saturating_sub(1)
        } else {
            self.order
        };
        self.remember(frame);
    }

    fn remember(&mut self, probe: &[f64]) {
        let needed = self.order * self.inputs;
        if self.past.len() > 2 * needed {
            self.past.drain(..self.past.len() - needed);
        }
        self.past.extend_from_slice(after(probe, probe.len().saturating_sub(needed)));
    }

    fn record(&mut self, probe: &[f64], response: &[f64]) {
        let (inputs, order) = (self.inputs, self.order);
        for (input, signal) in self.signals.iter_mut().enumerate() {
            signal.clear();
            match input {
                _ if input == inputs => signal.extend_from_slice(response),
                _ if inputs == 1 => signal.extend_from_slice(probe),
                _ => signal.extend(probe[input..].iter().step_by(inputs)),
            }
        }
        for open in &mut self.open {
            let run = open.run.get_or_insert_with(|| {
                let mut past = deinterleave(&self.past[self.past.len() - order * inputs..], inputs);
                past.push(vec![0.0; order].into());
                let mut run = Run::new(inputs + 1, self.lags, order);
                run.push(&past);
                run
            });
            run.push(&self.signals);
        }
        self.remember(probe);
        self.advance(response.len() as u64);
    }

    fn leave_out(&mut self, rows: u64) {
        for open in &mut self.open {
            open.close_run();
            open.experiment.left_out += rows;
        }
        self.advance(rows);
    }

    /// Rows until an experiment starts or ends.
    fn until_boundary(&self) -> u64 {
        self.next_start.min(self.open.front().map_or(u64::MAX, |open| open.end)) - self.position
    }

    fn advance(&mut self, rows: u64) {
        self.position += rows;
        if self.open.front().is_some_and(|open| open.end == self.position)
            && let Some(open) = self.open.pop_front()
        {
            self.finished.push(open.into_experiment());
        }
        if self.position == self.next_start {
            let end = self.position.saturating_add(self.window);
            self.open.push_back(Open { end, experiment: Experiment::default(), run: None });
            self.next_start = self.next_start.saturating_add(self.hop);
        }
    }
}

impl fmt::Debug for Recorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorder").field("position", &self.position).finish_non_exhaustive()
    }
}

#[inline(always)]
fn is_valid(sample: f64) -> bool {
    sample.abs() <= LARGEST
}

/// The number of samples before the first hole.
fn count_valid(samples: &[f64]) -> usize {
    const GROUP: usize = 64;
    let whole = vectorized(
        #[inline(always)]
        || {
            let mut count = 0;
            for group in samples.as_chunks::<GROUP>().0 {
                // No early exit within a group, so that the test is made in vectors.
                let mut valid = true;
                for &sample in group {
                    valid &= is_valid(sample);
                }
                if !valid {
                    break;
                }
                count += GROUP;
            }
            count
        },
    );
    whole + samples[whole..].iter().take_while(|&&sample| is_valid(sample)).count()
}
