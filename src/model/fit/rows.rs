//! The rows that one output is fitted to, and smaller stand-ins for a long log.

use std::borrow::Cow;
use std::ops::Range;

use super::shape::{SLOWEST, Shape};
use crate::dsp::vector::energy;
use crate::model::dynamics::State;
use crate::model::simulator::Response;
use crate::numeric::mean::Mean;

/// The rows in a sketch.
const SKETCH: usize = 3000;
/// After so many time constants a free response is lost in rounding.
const FORGOTTEN: f64 = 30.0;

/// What is taken to be known of the process before the first row.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    /// Nothing.
    Free,
    /// It has come to rest under the first row's inputs.
    Rest,
    /// As at rest, and the output is then 0.
    Zero,
}

#[derive(Clone)]
pub(super) struct Rows {
    /// In steps. They are about a step apart.
    pub(super) times: Vec<f64>,
    is_even: bool,
    /// With no holes, and each 0 in the first row.
    pub(super) inputs: Vec<Vec<f64>>,
    /// Which rows have a reading.
    pub(super) is_read: Vec<bool>,
    /// One for each such row. So has every column that is fitted to them.
    pub(super) readings: Vec<f64>,
    pub(super) start: Start,
    /// The longest time constant to try, in lengths of the log.
    pub(super) slowest: f64,
}

impl Rows {
    /// `output` has a value for each row, which is NaN for a hole.
    pub(super) fn new(
        times: Vec<f64>,
        mut inputs: Vec<Vec<f64>>,
        output: &[f64],
        start: Start,
    ) -> Self {
        for input in &mut inputs {
            let first = input[0];
            input.iter_mut().for_each(|value| *value -= first);
        }
        let is_read = output.iter().map(|value| value.is_finite()).collect();
        let readings = output.iter().copied().filter(|value| value.is_finite()).collect();
        let is_even = times.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
        Self { times, is_even, inputs, is_read, readings, start, slowest: SLOWEST }
    }

    pub(super) fn span(&self) -> f64 {
        (self.times[self.times.len() - 1] - self.times[0]).max(1.0)
    }

    /// Whether there are some readings before any input moves, and they vary by no more than noise of
    /// this variance would.
    pub(super) fn starts_level(&self, variance: f64) -> bool {
        const FEWEST: usize = 8;
        let still = |row: &usize| self.inputs.iter().all(|input| input[*row] == 0.0);
        let count =
            (0..self.times.len()).take_while(still).filter(|&row| self.is_read[row]).count();
        let mut spread = Mean::default();
        spread.extend(self.readings[..count].iter().copied());
        count >= FEWEST && spread.variance().is_some_and(|own| own < 2.0 * variance)
    }

    /// A value for each row, from one for each reading.
    pub(super) fn spread(&self, values: &[f64], hole: f64) -> Vec<f64> {
        let mut values = values.iter();
        let next = |&is_read: &bool| if is_read { *values.next().unwrap_or(&0.0) } else { hole };
        self.is_read.iter().map(next).collect()
    }

    /// What one input adds to the output is a combination of these: the response at unit gain, its
    /// slope if there is a zero, and for a free start each mode and the input's earlier level.
    pub(super) fn columns(&self, input: usize, shape: &Shape) -> Vec<Vec<f64>> {
        let (dynamics, dead_time, has_zero) =
            (shape.dynamics(), shape.dead_time(), shape.structure.zero);
        let mut outputs = Vec::with_capacity(self.readings.len());
        let mut slopes = Vec::with_capacity(if has_zero { self.readings.len() } else { 0 });
        let (inputs, mut row) = (&self.inputs[input], 0);
        let keep = |[output, slope]: [f64; 2]| {
            if self.is_read[row] {
                outputs.push(output);
                if has_zero {
                    slopes.push(slope);
                }
            }
            row += 1;
        };
        if self.is_even {
            Response::evenly(dynamics, dead_time, [0.0; 3], inputs.iter().copied()).for_each(keep);
        } else {
            let mut response = Response::at_rest(dynamics, dead_time, 0.0);
            self.times
                .iter()
                .zip(inputs)
                .map(|(&time, &value)| response.advance(time, value))
                .for_each(keep);
        }
        let mut columns = vec![outputs];
        columns.extend(has_zero.then_some(slopes));
        if self.start == Start::Free {
            let decay = |state: State, delay: f64| {
                let end = self.times[0] + delay + FORGOTTEN * dynamics.settling();
                let times = &self.times[..self.times.partition_point(|&time| time <= end)];
                let mut outputs = Vec::with_capacity(times.len());
                if self.is_even {
                    Response::evenly(dynamics, delay, state, times.iter().map(|_| 0.0))
                        .for_each(|[output, _]| outputs.push(output));
                } else {
                    let mut response = Response::new(dynamics, delay, state);
                    outputs.extend(times.iter().map(|&time| response.advance(time, 0.0)[0]));
                }
                let mut is_read = self.is_read.iter();
                outputs.retain(|_| is_read.next() == Some(&true));
                outputs
            };
            columns.extend(dynamics.modes().into_iter().map(|mode| decay(mode, 0.0)));
            columns.push(decay([1.0, 0.0, 1.0], dead_time.max(0.0)));
        }
        columns
    }

    /// Logs on which trying many starts is cheap. A long log has two: its liveliest stretch shows
    /// what is fast, and the means of its blocks show what is slow.
    pub(super) fn sketches(&self) -> Vec<Sketch<'_>> {
        let count = self.times.len();
        if count <= 2 * SKETCH {
            return vec![Sketch { rows: Cow::Borrowed(self), block: 1 }];
        }
        let output = self.spread(&self.readings, f64::NAN);
        let liveliness = |first: usize| {
            let rows = first..first + SKETCH;
            let read = self.is_read[rows.clone()].iter().filter(|&&is_read| is_read).count();
            let spread = |input: &Vec<f64>| {
                let values = &input[rows.clone()];
                (energy(values) - values.iter().sum::<f64>().powi(2) / SKETCH as f64).max(0.0)
            };
            read as f64 * self.inputs.iter().map(spread).map(f64::sqrt).sum::<f64>()
        };
        let firsts = (0..count - SKETCH).step_by(SKETCH / 2).chain([count - SKETCH]).rev();
        let scored = firsts.map(|first| (first, liveliness(first)));
        let first = scored.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(first, _)| first);
        [(first..first + SKETCH, 1), (0..count, count.div_ceil(SKETCH))]
            .into_iter()
            .map(|(rows, block)| self.sketch(&output, rows, block))
            .filter(|sketch| !sketch.rows.readings.is_empty())
            .collect()
    }

    fn sketch(&self, output: &[f64], rows: Range<usize>, block: usize) -> Sketch<'_> {
        // The first row stands alone, since a process at rest is so under its inputs.
        let means = |values: &[f64]| -> Vec<f64> {
            let (first, rest) = values[rows.clone()].split_at(1);
            let mean = |block: &[f64]| {
                let known = || block.iter().filter(|value| value.is_finite());
                known().sum::<f64>() / known().count() as f64
            };
            [first].into_iter().chain(rest.chunks(block)).map(mean).collect()
        };
        let output = means(output);
        let times = match block {
            1 => self.times[rows.clone()].to_vec(),
            _ => (0..output.len()).map(|row| row as f64).collect(),
        };
        let inputs = self.inputs.iter().map(|input| means(input)).collect();
        let start = if rows.start == 0 { self.start } else { Start::Free };
        Sketch { rows: Cow::Owned(Self::new(times, inputs, &output, start)), block }
    }
}

pub(super) struct Sketch<'a> {
    pub(super) rows: Cow<'a, Rows>,
    /// The log's rows in each of these.
    block: usize,
}

impl Sketch<'_> {
    /// A block's mean reading is half a block later than the start of its mean input.
    fn lead(&self) -> f64 {
        (self.block - 1) as f64 / 2.0
    }

    pub(super) fn shrink(&self, shape: Shape) -> Shape {
        let factor = (self.block as f64).recip();
        shape.stretched(factor, -self.lead() * factor).bounded(&self.rows)
    }

    pub(super) fn enlarge(&self, shape: Shape) -> Shape {
        shape.stretched(self.block as f64, self.lead())
    }
}
