//! Cutting a stream of probe and response into experiments, around any holes in it.

use std::collections::VecDeque;
use std::fmt;

use super::attack::Plan;
use super::colour;
use super::moments::{Moments, Run};
use crate::dsp::sample::vectorized;
use crate::dsp::vector::after;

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
    fn add(&mut self, run: &Run) {
        let moments = run.moments();
        if moments.rows >= 2 * colour::LAGS { &mut self.long } else { &mut self.short }
            .merge(&moments);
    }

    pub(super) fn all(&self) -> Moments {
        let mut all = self.long.clone();
        all.merge(&self.short);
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
        f.debug_struct("Experiment")
            .field("rows", &(self.long.rows + self.short.rows))
            .finish_non_exhaustive()
    }
}

/// An experiment that is still being recorded.
struct Open {
    end: u64,
    experiment: Experiment,
    run: Option<Run>,
}

impl Open {
    fn close_run(&mut self) {
        if let Some(run) = self.run.take() {
            self.experiment.add(&run);
        }
    }
}

/// The streaming half of the adversary, for one channel: it only gathers, so it is fast.
///
/// A sample that is NaN or infinite is a hole. Rows that a hole touches are left out and counted.
pub struct Recorder {
    lags: usize,
    /// n_h − 1, the past of the probe that a row needs.
    lead: usize,
    window: u64,
    hop: u64,
    delay: usize,
    /// The probe that has not yet met its response.
    delayed: VecDeque<f64>,
    /// The latest probe: `lead` samples at least.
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
        let lead = attack.length - 1;
        let mut recorder = Self {
            lags: plan.lags(),
            lead,
            window,
            hop: if attack.hop == 0 { window } else { attack.hop },
            delay: attack.delay,
            delayed: VecDeque::new(),
            past: vec![0.0; lead],
            blind: if attack.at_rest { 0 } else { lead },
            position: 0,
            next_start: 0,
            open: VecDeque::new(),
            finished: Vec::new(),
        };
        recorder.advance(0);
        recorder
    }

    /// Records samples of the probe r and of the response y that were taken at the same times.
    ///
    /// # Panics
    /// If their lengths differ.
    pub fn push(&mut self, probe: &[f64], response: &[f64]) {
        assert_eq!(
            probe.len(),
            response.len(),
            "each sample of the probe needs one of the response"
        );
        for (probe, response) in probe.chunks(CHUNK).zip(response.chunks(CHUNK)) {
            if self.delay == 0 {
                self.push_rows(probe, response);
            } else {
                let mut delayed = std::mem::take(&mut self.delayed);
                delayed.extend(probe);
                let ready = delayed.len().saturating_sub(self.delay);
                let (older, newer) = delayed.as_slices();
                let (first, second) =
                    response[response.len() - ready..].split_at(ready.min(older.len()));
                self.push_rows(&older[..first.len()], first);
                self.push_rows(&newer[..second.len()], second);
                delayed.drain(..ready);
                self.delayed = delayed;
            }
        }
    }

    /// Records a hole of `samples` samples in both signals, in a time that does not depend on
    /// its length. Experiments that lie wholly inside it are passed over.
    pub fn skip(&mut self, samples: u64) {
        let flushed = vec![f64::NAN; samples.min(self.delay as u64) as usize];
        self.push(&flushed, &flushed);
        let end = self.position.saturating_add(samples - flushed.len() as u64).min(u64::MAX / 2);
        while self.position < end {
            self.blind = self.lead;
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
        let mut experiment =
            self.open.front().map(|open| open.experiment.clone()).unwrap_or_default();
        if let Some(run) = self.open.front().and_then(|open| open.run.as_ref()) {
            experiment.add(run);
        }
        experiment
    }

    fn push_rows(&mut self, mut probe: &[f64], mut response: &[f64]) {
        while !probe.is_empty() {
            let limit = self.until_boundary().min(probe.len() as u64) as usize;
            let sound =
                if self.blind > 0 { 0 } else { count_sound(&probe[..limit], &response[..limit]) };
            let count = sound.max(1);
            if sound > 0 {
                self.record(&probe[..count], &response[..count]);
            } else {
                self.blind =
                    if is_sound(probe[0]) { self.blind.saturating_sub(1) } else { self.lead };
                self.leave_out(1);
            }
            if self.past.len() > 2 * self.lead {
                self.past.drain(..self.past.len() - self.lead);
            }
            self.past.extend_from_slice(after(&probe[..count], count.saturating_sub(self.lead)));
            (probe, response) = (&probe[count..], &response[count..]);
        }
    }

    fn record(&mut self, probe: &[f64], response: &[f64]) {
        for open in &mut self.open {
            let run = open.run.get_or_insert_with(|| {
                let mut run = Run::new(self.lags, self.lead);
                run.push([&self.past[self.past.len() - self.lead..], &vec![0.0; self.lead]]);
                run
            });
            run.push([probe, response]);
        }
        self.advance(probe.len() as u64);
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
            && let Some(mut open) = self.open.pop_front()
        {
            open.close_run();
            self.finished.push(open.experiment);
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
fn is_sound(sample: f64) -> bool {
    sample.abs() <= LARGEST
}

/// The number of rows before the first hole.
fn count_sound(probe: &[f64], response: &[f64]) -> usize {
    const GROUP: usize = 64;
    let rows = |start: usize| probe[start..].iter().zip(&response[start..]);
    let mut start = 0;
    vectorized(
        #[inline(always)]
        || {
            // No early exit within a group, so that the test is made in vectors.
            for (probe, response) in
                probe.as_chunks::<GROUP>().0.iter().zip(response.as_chunks::<GROUP>().0)
            {
                let mut sound = true;
                for (&r, &y) in probe.iter().zip(response) {
                    sound &= is_sound(r) & is_sound(y);
                }
                if !sound {
                    break;
                }
                start += GROUP;
            }
        },
    );
    start + rows(start).take_while(|&(&r, &y)| is_sound(r) && is_sound(y)).count()
}
