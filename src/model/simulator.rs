//! Running a process model one row at a time.

use std::collections::VecDeque;
use std::fmt;

use super::ProcessModel;
use super::dynamics::{Dynamics, State, Transition};

/// A process model's exact response to an input that is held from each row to the next.
///
/// Rows may be any time apart, so jitter, gaps and a dead time between rows need no care. It keeps
/// the rows of one dead time, and nothing else.
#[derive(Clone)]
pub struct Simulator {
    response: Response,
    gain: f64,
    zero: f64,
}

impl Simulator {
    /// The process has come to rest with its input at `level`.
    pub fn new(model: &ProcessModel, level: f64) -> Self {
        let response = Response::at_rest(model.dynamics(), model.dead_time(), level);
        Self { response, gain: model.gain(), zero: model.zero().unwrap_or(0.0) }
    }

    /// Takes the next row, and gives the output at its time, which is in the model's unit and from
    /// any origin.
    ///
    /// An input that is not finite leaves the last one held. A time that is not finite, or not later
    /// than the last, counts as the last. With a dead time below zero, a row's input has already
    /// acted for that long.
    pub fn advance(&mut self, time: f64, input: f64) -> f64 {
        let last = self.response.latest;
        let known = if last.time.is_finite() { last.time } else { 0.0 };
        let time = if time.is_finite() { time.max(last.time) } else { known };
        let [output, slope] =
            self.response.advance(time, if input.is_finite() { input } else { last.input });
        self.gain * (output + self.zero * slope)
    }
}

impl fmt::Debug for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulator").finish_non_exhaustive()
    }
}

/// A row, and the state at its time if there were no dead time.
#[derive(Clone, Copy)]
struct Row {
    time: f64,
    input: f64,
    state: State,
}

/// The response at unit gain and with no zero.
#[derive(Clone)]
pub(super) struct Response {
    dynamics: Dynamics,
    dead_time: f64,
    /// Before the first row its time is −∞.
    latest: Row,
    /// The latest row whose input has reached the output, and those still on their way.
    acting: Row,
    waiting: VecDeque<Row>,
    /// Evenly spaced rows use the same two again and again.
    between_rows: Transition,
    since_acting: Transition,
}

impl Response {
    pub(super) fn at_rest(dynamics: Dynamics, dead_time: f64, level: f64) -> Self {
        Self::new(dynamics, dead_time, [level, 0.0, level])
    }

    /// It has this state until the dead time after the first row is over.
    pub(super) fn new(dynamics: Dynamics, dead_time: f64, state: State) -> Self {
        let (row, none) =
            (Row { time: f64::NEG_INFINITY, input: state[0], state }, dynamics.over(0.0));
        Self {
            dynamics,
            dead_time,
            latest: row,
            acting: row,
            waiting: VecDeque::new(),
            between_rows: none,
            since_acting: none,
        }
    }

    /// What [`Self::advance`] gives for rows that are 1 apart, in a third of the time. The dead time
    /// must not be below −1, and until it is over the `state` stays as it is.
    pub(super) fn evenly(
        dynamics: Dynamics,
        dead_time: f64,
        mut state: State,
        inputs: impl ExactSizeIterator<Item = f64>,
    ) -> impl Iterator<Item = [f64; 2]> {
        let whole = (dead_time * (1.0 - 1e-9)).ceil().max(0.0);
        let (step, late) = (dynamics.over(1.0), dynamics.over((whole - dead_time).max(0.0)));
        let (earlier, rows) = ([state[0], state[1]], inputs.len());
        let later = inputs.map(move |input| {
            let [output, slope, _] = late.apply(state, input);
            state = step.apply(state, input);
            [output, slope]
        });
        std::iter::repeat_n(earlier, whole as usize).chain(later).take(rows)
    }

    /// The output and its slope. Times must not fall.
    #[inline(always)]
    pub(super) fn advance(&mut self, time: f64, input: f64) -> [f64; 2] {
        let Self { dynamics, dead_time, .. } = *self;
        let carry = |row: Row, interval: f64, known: &mut Transition| {
            if interval == f64::INFINITY {
                return row.state;
            }
            if interval != known.interval {
                *known = dynamics.over(interval);
            }
            known.apply(row.state, row.input)
        };
        let interval = time - self.latest.time;
        self.latest =
            Row { time, input, state: carry(self.latest, interval, &mut self.between_rows) };
        if interval == 0.0 {
            self.waiting.pop_back();
        }
        self.waiting.push_back(self.latest);
        // Rounding must not decide whether a dead time of whole rows is over.
        let due = dead_time * (1.0 - 1e-9);
        while let Some(&row) = self.waiting.front().filter(|row| time - row.time >= due) {
            self.acting = row;
            self.waiting.pop_front();
        }
        let since = (time - self.acting.time - dead_time).max(0.0);
        let [output, slope, _] = carry(self.acting, since, &mut self.since_acting);
        [output, slope]
    }
}
