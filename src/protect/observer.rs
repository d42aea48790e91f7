//! What the process got while nobody logged it: before the first row, in a gap, or with no input.
//!
//! Left alone, the response to that would stay in the residual, and decay at the true time
//! constants. So a Kalman filter estimates it. Its state holds the true model's response and the
//! decoy's, both driven by one unknown input that wanders. The readings show the first, and the
//! covariance carries that over to the second.

use super::stored::{Input, Output};
use crate::model::ProcessModel;
use crate::model::dynamics::{Dynamics, Transition};

/// A model's three states, and then its unknown input.
const BLOCK: usize = 4;
/// The time constants after which nothing is left of a response.
const FORGOTTEN: f64 = 25.0;
/// Those for which the filter goes on listening once it has had cause to.
const ATTENTION: f64 = 6.0;
/// A reading gives cause if it is so many times the residual's rms from what was expected.
const SURPRISE: f64 = 4.0;
/// One that is so many standard errors off, among so many first readings, shows that one was wrong.
const OUTLIER: f64 = 8.0;
const FIRST_READINGS: u8 = 4;

/// The true model or the decoy, from one input.
#[derive(Clone)]
struct Path {
    dynamics: Dynamics,
    transition: Transition,
    /// Of the output and its slope.
    weights: [f64; 2],
    dead_time: f64,
}

impl Path {
    fn new(model: &ProcessModel) -> Self {
        let dynamics = Dynamics::new(model.lags(), model.resonance());
        Self {
            dynamics,
            transition: dynamics.over(0.0),
            weights: [model.gain(), model.gain() * model.zero().unwrap_or(0.0)],
            dead_time: model.dead_time().max(0.0),
        }
    }

    fn read(&self, block: &[f64]) -> f64 {
        self.weights[0] * block[0] + self.weights[1] * block[1]
    }

    /// Advances the block whose values lie `stride` apart.
    fn carry(&self, values: &mut [f64], stride: usize) {
        let state = [values[0], values[stride], values[2 * stride]];
        let state = self.transition.apply(state, values[3 * stride]);
        [values[0], values[stride], values[2 * stride]] = state;
    }
}

/// For one output.
#[derive(Clone)]
pub(super) struct Observer {
    /// For each input, the true model and then the decoy.
    paths: Vec<Path>,
    /// The square of each input's range.
    powers: Vec<f64>,
    step: f64,
    /// The longest of the time constants, and of the dead times.
    settling: f64,
    dead_time: f64,
    /// Of a reading about the model.
    variance: f64,
    /// Of the readings' offset, before any reading.
    drift: f64,
    /// Since the start, up to `FIRST_READINGS`.
    readings: u8,
    /// A block for each path, and last the readings' offset from the key's level.
    state: Vec<f64>,
    covariance: Vec<f64>,
    gains: Vec<f64>,
    is_idle: bool,
    listens_until: f64,
}

impl Observer {
    /// With a past that is unknown, and ends at time 0.
    pub(super) fn new(
        models: &[[&ProcessModel; 2]],
        inputs: &[Input],
        output: &Output,
        step: f64,
    ) -> Self {
        let paths: Vec<Path> = models.iter().flatten().map(|model| Path::new(model)).collect();
        let longest = |of: fn(&Path) -> f64| paths.iter().map(of).fold(0.0, f64::max);
        let settling = longest(|path| path.dynamics.settling()).max(step);
        let dead_time = longest(|path| path.dead_time);
        let reach: f64 =
            models.iter().zip(inputs).map(|(it, input)| it[0].gain().abs() * input.span()).sum();
        // Any smaller, and rounding could make the covariance indefinite.
        let deviation = output.residual_rms.max(output.grid.step / 2.0).max(1e-5 * reach);
        let size = BLOCK * paths.len() + 1;
        let mut observer = Self {
            powers: inputs.iter().map(|input| input.span() * input.span()).collect(),
            paths,
            step,
            settling,
            dead_time,
            variance: deviation * deviation,
            drift: 0.01 * output.span() * output.span(),
            readings: 0,
            state: vec![0.0; size],
            covariance: vec![0.0; size * size],
            gains: vec![0.0; size],
            is_idle: false,
            listens_until: f64::INFINITY,
        };
        observer.forget();
        observer
    }

    /// Goes back to knowing nothing of the past.
    fn forget(&mut self) {
        let size = self.state.len();
        self.state.fill(0.0);
        self.covariance.fill(0.0);
        self.covariance[size * size - 1] = self.drift;
        self.advance(-FORGOTTEN * self.settling, 0.0, &vec![0.0; self.powers.len()]);
    }

    /// Moves on in time. `unknown_until` has, for each input, the last time at which it was unknown.
    pub(super) fn advance(&mut self, from: f64, to: f64, unknown_until: &[f64]) {
        let last = unknown_until.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let size = self.state.len();
        if from > last + self.dead_time + FORGOTTEN * self.settling {
            if !std::mem::replace(&mut self.is_idle, true) {
                self.state[..size - 1].fill(0.0);
                self.covariance[..size * size - 1].fill(0.0);
                self.listens_until = f64::NEG_INFINITY;
            }
            return;
        }
        self.is_idle = false;
        let is_driven =
            |path: &Path, index: usize| from < unknown_until[index / 2] + path.dead_time;
        for (index, path) in self.paths.iter().enumerate() {
            if !is_driven(path, index) {
                let input = BLOCK * index + 3;
                self.state[input] = 0.0;
                self.covariance[input * size..][..size].fill(0.0);
                self.covariance[input..].iter_mut().step_by(size).for_each(|it| *it = 0.0);
            }
        }
        // The end of a long interval matters most, so its pieces halve towards that.
        let mut left = (to - from).min(FORGOTTEN * self.settling);
        while left > 0.0 {
            let piece =
                if left > (1.5 * self.step).max(1e-6 * self.settling) { left / 2.0 } else { left };
            for (input, power) in self.powers.iter().enumerate() {
                let driven = [2 * input, 2 * input + 1].map(|it| is_driven(&self.paths[it], it));
                let at = [3, 3 + BLOCK].map(|it| 2 * BLOCK * input + it);
                if driven[0] && self.covariance[at[0] * (size + 1)] < 16.0 * power {
                    let growth = power * (piece / (self.settling + self.dead_time)).min(1.0);
                    let at = &at[..1 + usize::from(driven[1])];
                    for row in at {
                        at.iter().for_each(|column| self.covariance[row * size + column] += growth);
                    }
                }
            }
            self.propagate(piece);
            left -= piece;
        }
    }

    fn propagate(&mut self, interval: f64) {
        let size = self.state.len();
        for (path, first) in self.paths.iter_mut().zip((0..).step_by(BLOCK)) {
            if path.transition.interval != interval {
                path.transition = path.dynamics.over(interval);
            }
            path.carry(&mut self.state[first..], 1);
            (0..size).for_each(|row| path.carry(&mut self.covariance[row * size + first..], 1));
            (0..size).for_each(|it| path.carry(&mut self.covariance[first * size + it..], size));
        }
    }

    /// The sum over the true models, with `side` 0, or over the decoys, with 1.
    fn read(&self, values: &[f64], side: usize) -> f64 {
        let blocks = self.paths.iter().zip(values.chunks(BLOCK)).skip(side).step_by(2);
        blocks.map(|(path, block)| path.read(block)).sum()
    }

    /// The true model's response to the unknown input, and the decoy's.
    pub(super) fn responses(&self) -> [f64; 2] {
        if self.is_idle { [0.0; 2] } else { [0, 1].map(|side| self.read(&self.state, side)) }
    }

    /// Learns from what the known inputs leave of a reading.
    ///
    /// After a start it always does. Later it waits for a surprise, unless it is `blind` to some
    /// input. If it followed the noise for ever, the noise's spectrum would show the decoy's factors.
    pub(super) fn observe(&mut self, time: f64, interval: f64, residual: f64, is_blind: bool) {
        let size = self.state.len();
        let surprise = residual - self.responses()[0] - self.state[size - 1];
        let has_cause = is_blind
            || self.listens_until == f64::INFINITY
            || surprise * surprise > SURPRISE * SURPRISE * self.variance;
        if has_cause && !self.is_idle {
            self.listens_until = time + self.dead_time + ATTENTION * self.settling;
        }
        if time > self.listens_until {
            let interval = interval.min(self.step);
            self.state[size - 1] += surprise * interval / (interval + 2.0 * self.settling);
            return;
        }
        for (index, row) in self.covariance.chunks(size).enumerate() {
            self.gains[index] = self.read(row, 0) + row[size - 1];
        }
        let total = (self.read(&self.gains, 0) + self.gains[size - 1]).max(0.0) + self.variance;
        if self.readings < FIRST_READINGS {
            self.readings += 1;
            // Believed, a wrong first reading would spoil all that follow for several time constants.
            if self.readings > 1 && surprise * surprise > OUTLIER * OUTLIER * total {
                let readings = std::mem::take(&mut self.readings);
                self.forget();
                self.observe(time, interval, residual, is_blind);
                self.readings = readings;
                return;
            }
        }
        let inverse = total.recip();
        for ((row, state), gain) in
            self.covariance.chunks_mut(size).zip(&mut self.state).zip(&self.gains)
        {
            *state += gain * surprise * inverse;
            row.iter_mut()
                .zip(&self.gains)
                .for_each(|(entry, other)| *entry -= gain * other * inverse);
        }
    }
}
