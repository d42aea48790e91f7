//! Changing one row of readings after another.

use std::f64::consts::SQRT_2;
use std::fmt;
use std::sync::Arc;

use super::Key;
use super::draws::{Draws, Seed, Use};
use super::misfit::{self, Stretch};
use super::observer::Observer;
use super::shaped::{Filters, Shaped};
use super::stored::{Input, Output, Stored};
use super::veil::Veil;
use crate::Result;
use crate::design::NoiseFile;
use crate::error::require;
use crate::model::Simulator;

/// Rows that are nearer than this share of a step have one time. It bounds a simulator's memory.
const INSTANT: f64 = 1.0 / 64.0;
/// So many rows in succession that lie in the past, each after the other, mean a clock was set back.
const SET_BACK: u8 = 3;
/// So many equal readings from a noisy sensor mean that it is stuck.
const STUCK: u32 = 8;
/// A value so many times its range away from those of the key's log says nothing about the process.
const WILD: f64 = 20.0;
/// What sensors give when they drop out, although each may be a true reading too.
const DROPOUTS: [f32; 12] = [
    0.0, 85.0, -127.0, 255.0, 327.67, 655.35, 999.9, 3276.7, 6553.5, 32_767.0, -32_768.0, 65_535.0,
];

/// Turns true readings into protected ones, a row at a time, in memory that does not grow.
///
/// A row comes out the same whenever it follows the same rows. `Debug` shows nothing.
#[derive(Clone)]
pub struct Protector {
    shared: Arc<Shared>,
    /// The clock's reading at the latest row, and at the start.
    latest: Option<f64>,
    origin: f64,
    /// The latest row that lay in the past, and how many have.
    late: (f64, u8),
    /// The time since the start, if there has been one.
    now: Option<f64>,
    /// For each input: its last value, when that came, and until when it was unknown.
    held: Vec<f64>,
    given_at: Vec<f64>,
    unknown_until: Vec<f64>,
    channels: Vec<Channel>,
    has_misfit: bool,
}

/// What all the series of a feed have in common.
struct Shared {
    key: Key,
    draws: Draws,
    filters: Option<Filters>,
}

/// The state of one output.
#[derive(Clone)]
struct Channel {
    /// For each input, the true model and the decoy.
    simulators: Vec<[Simulator; 2]>,
    observer: Option<Observer>,
    /// On the decoy's response to what was not logged. It is drawn at the first reading.
    factor: Option<f64>,
    /// Ten to the power of the decimals.
    scale: f64,
    /// The slowest time constant of the decoy that moves it most.
    lag: f64,
    stretch: Stretch,
    veil: Veil,
    shaped: Shaped,
    last: Option<Last>,
}

/// The latest reading, and the run of equal ones that it ends.
#[derive(Clone, Copy)]
struct Last {
    time: f64,
    reading: f64,
    written: f64,
    repeats: u32,
    /// The true model's output when the run began.
    expected: f64,
    /// The reading less the true model's output.
    residual: f64,
}

impl Protector {
    /// With `noise`, that is added too. A key with no decoy needs it.
    pub fn new(key: &Key, noise: Option<&NoiseFile>) -> Result<Self> {
        require!(
            key.has_decoy() || noise.is_some(),
            "this key has no decoy, so with no noise the true readings would pass: add --design"
        );
        let filters = noise.map(|it| Filters::new(it, key.outputs(), key.step())).transpose()?;
        let shared = Shared { key: key.clone(), draws: key.draws(), filters };
        Ok(Self {
            shared: Arc::new(shared),
            latest: None,
            origin: 0.0,
            late: (0.0, 0),
            now: None,
            held: Vec::new(),
            given_at: Vec::new(),
            unknown_until: Vec::new(),
            channels: Vec::new(),
            has_misfit: false,
        })
    }

    /// Replaces a row's `outputs`. NaN is no value, and an output that is no reading becomes NaN.
    ///
    /// `time` is in the unit of the key's models. With none, the row is one step after the last.
    /// A row that lies in the past cannot be protected: all its outputs become NaN, and this
    /// returns false. The third such row in succession is taken as a clock that was set back.
    ///
    /// # Panics
    /// If there is not one value for each of the key's inputs and outputs.
    pub fn protect(&mut self, time: Option<f64>, inputs: &[f64], outputs: &mut [f64]) -> bool {
        let key = &self.shared.key;
        assert_eq!((inputs.len(), outputs.len()), (key.inputs(), key.outputs()));
        let step = key.interval();
        let Some(clock) = self.keep_time(time, step) else {
            outputs.fill(f64::NAN);
            return false;
        };
        if inputs.iter().chain(&*outputs).all(|value| !value.is_finite()) {
            outputs.fill(f64::NAN);
            return true;
        }
        let before = self.now.unwrap_or_else(|| self.start(clock, inputs));
        let now =
            Some(clock - self.origin).filter(|it| it - before >= INSTANT * step).unwrap_or(before);
        self.now = Some(now);
        self.hold(inputs, now, step);
        let tick = (clock / step / INSTANT).round() as i64;
        for (index, reading) in outputs.iter_mut().enumerate() {
            *reading = self.replace(index, *reading, [before, now], tick);
        }
        true
    }

    /// Why the rows since the last call may be less safe than they should, if they may.
    pub fn take_warning(&mut self) -> Option<&'static str> {
        std::mem::take(&mut self.has_misfit).then_some(misfit::WARNING)
    }

    /// Lets so many steps go by with no row.
    pub fn skip(&mut self, steps: u64) {
        let step = self.shared.key.interval();
        self.latest = Some(self.latest.unwrap_or(-step) + steps as f64 * step);
    }

    /// Forgets the process's past, as when a stream jumps. The clock goes on.
    pub fn restart(&mut self) {
        self.now = None;
    }

    /// The clock's reading for a row, unless it lies in the past.
    fn keep_time(&mut self, time: Option<f64>, step: f64) -> Option<f64> {
        let next = self.latest.map_or(0.0, |latest| latest + step);
        // Further out, a step would be lost in rounding.
        let time = Some(time.unwrap_or(next)).filter(|time| (time / step).abs() < 1e14)?;
        match self.latest {
            Some(latest) if time < latest - step / 2.0 => {
                let count = if time > self.late.0 { self.late.1 + 1 } else { 1 };
                self.late = (time, count);
                if count < SET_BACK {
                    return None;
                }
                self.origin += time - (latest + f64::from(SET_BACK) * step);
                self.latest = Some(time);
            }
            latest => self.latest = Some(latest.map_or(time, |latest| latest.max(time))),
        }
        self.late.1 = 0;
        Some(time)
    }

    /// Sets all at rest at these inputs, with the observers to find how far that is from true.
    fn start(&mut self, clock: f64, inputs: &[f64]) -> f64 {
        let stored = self.shared.key.stored();
        let step = self.shared.key.interval();
        self.origin = clock;
        let usable = stored.inputs.iter().zip(inputs);
        self.held = usable
            .map(|(it, &value)| if is_input(stored, it, value) { value } else { it.anchor })
            .collect();
        self.given_at = vec![f64::NEG_INFINITY; inputs.len()];
        self.unknown_until = vec![0.0; inputs.len()];
        let channel = |(index, output): (usize, &Output)| {
            let pairs = stored.models.iter().zip(&stored.decoys).skip(index);
            let pairs: Vec<_> = pairs.step_by(stored.outputs.len()).map(<[_; 2]>::from).collect();
            // A path that nearly integrates would come to rest absurdly far away.
            let levels = stored.inputs.iter().zip(&self.held).zip(&pairs).map(
                |((input, held), [model, _])| {
                    let can_rest = model.gain().abs() * input.span() < WILD * output.span();
                    if can_rest { held - input.anchor } else { 0.0 }
                },
            );
            let strengths = pairs.iter().zip(&stored.inputs).map(|([_, decoy], input)| {
                (decoy.gain().abs() * input.span(), decoy.time_constants()[0])
            });
            let strongest = strengths.max_by(|a, b| a.0.total_cmp(&b.0));
            Channel {
                simulators: (pairs.iter().zip(levels))
                    .map(|(pair, level)| pair.map(|model| Simulator::new(model, level)))
                    .collect(),
                observer: strongest.map(|_| Observer::new(&pairs, &stored.inputs, output, step)),
                factor: None,
                scale: libm::pow(10.0, output.grid.decimals.into()),
                lag: strongest.map_or(0.0, |(_, lag)| lag),
                stretch: Stretch::default(),
                veil: Veil::default(),
                shaped: Shaped::default(),
                last: None,
            }
        };
        self.channels = stored.outputs.iter().enumerate().map(channel).collect();
        0.0
    }

    fn hold(&mut self, inputs: &[f64], now: f64, step: f64) {
        let stored = self.shared.key.stored();
        for (index, input) in stored.inputs.iter().enumerate() {
            let is_given = is_input(stored, input, inputs[index]);
            if now - self.given_at[index] > step * if is_given { 1.5 } else { 0.5 } {
                self.unknown_until[index] = now;
            }
            if is_given {
                (self.held[index], self.given_at[index]) = (inputs[index], now);
            }
        }
    }

    /// y′ for one output.
    fn replace(&mut self, index: usize, reading: f64, [before, now]: [f64; 2], tick: i64) -> f64 {
        let Shared { key, draws, filters } = &*self.shared;
        let (stored, step, channel) = (key.stored(), key.interval(), &mut self.channels[index]);
        let output = &stored.outputs[index];
        let mut responses = [output.level; 2];
        for ((pair, input), held) in
            channel.simulators.iter_mut().zip(&stored.inputs).zip(&self.held)
        {
            for (response, simulator) in responses.iter_mut().zip(pair) {
                *response += simulator.advance(now, held - input.anchor);
            }
        }
        if let Some(observer) = channel.observer.as_mut().filter(|_| now > before) {
            observer.advance(before, now, &self.unknown_until);
        }
        // A value that is known to whoever sees it would show x′ − x̂ bare.
        if !reading.is_finite() || stored.is_code(output, reading) {
            return f64::NAN;
        }
        let residual = reading - responses[0];
        if key.has_decoy()
            && is_dropout(output, reading, channel.last.map(|it| residual - it.residual))
        {
            return reading;
        }

        let interval = channel.last.map_or(step, |last| now - last.time);
        let run = channel.last.filter(|last| last.reading == reading);
        let (repeats, expected) =
            run.map_or((0, responses[0]), |run| (run.repeats.saturating_add(1), run.expected));
        // So would a sensor that is stuck or at the end of its range. What is written sticks too.
        let is_stuck = repeats >= STUCK && !output.is_quiet()
            || (responses[0] - expected).abs() > 2.0 * output.grid.step + 4.0 * output.noise_rms;
        if let Some(run) = run.filter(|_| interval == 0.0 || is_stuck && key.has_decoy()) {
            channel.last = Some(Last { time: now, repeats, ..run });
            return run.written;
        }

        let seed = draws.seed(tick, index, reading, &self.held);
        let mut value = reading;
        if let Some(observer) = &mut channel.observer {
            if output.is_within(reading, WILD) {
                let is_blind = self.given_at.contains(&f64::NEG_INFINITY);
                observer.observe(now, interval, residual, is_blind);
            }
            // The state at a start is the true model's doing. Whoever has the rows before it could
            // compare, so it is scaled: partly anew at each start, and partly alike, against averaging.
            let factor = *channel.factor.get_or_insert_with(|| {
                let seeds = [Seed::default(), draws.seed(0, index, reading, &self.held)];
                let [alike, anew] = seeds.map(|it| draws.factor(it, Use::Start, 0, stored.spread));
                libm::pow(alike * anew, SQRT_2.recip())
            });
            let [unlogged, decoyed] = observer.responses();
            let mut residual = residual - unlogged;
            self.has_misfit |=
                channel.stretch.is_misfit([reading, residual], interval / channel.lag, output);
            if output.is_quiet() {
                let grid = output.grid.step;
                let sizes = [grid, grid.max(4.0 * output.noise_rms), WILD * output.span()];
                let share =
                    if interval > 0.0 { interval / (interval + channel.lag / 4.0) } else { 0.0 };
                residual = channel.veil.cover(residual, sizes, share, draws.bell(seed, Use::Veil));
            }
            value = responses[1] + factor * decoyed + residual;
        }
        if let Some(filters) = filters {
            value += channel.shaped.next((filters, index), draws, seed, interval / step);
        }
        // NaN would tell a caller to leave the true reading where it is.
        let value = if value.is_finite() { value } else { output.level };
        let written = output.grid.round(value, draws.bell(seed, Use::Dither), channel.scale);
        channel.last = Some(Last { time: now, reading, written, repeats, expected, residual });
        written
    }
}

/// Whether a value is one that the process can have had.
fn is_input(stored: &Stored, input: &Input, value: f64) -> bool {
    input.is_within(value, WILD) && !stored.is_code(input, value)
}

/// Whether a reading is one that anybody would know for a dropout. `surprise` is how far it is from
/// what the reading before and the model foretell.
fn is_dropout(output: &Output, reading: f64, surprise: Option<f64>) -> bool {
    let far = 0.1 * output.span() + 6.0 * output.noise_rms + 2.0 * output.grid.step;
    DROPOUTS.contains(&(reading as f32))
        && surprise.map_or(!output.is_within(reading, far / output.span()), |it| it.abs() > far)
}

impl fmt::Debug for Protector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Protector").finish_non_exhaustive()
    }
}
