//! A gain, up to three time constants and a dead time.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::dynamics::Dynamics;
use super::impulse::{cut, too_slow};
use super::{Simulator, Structure};
use crate::error::{positive, require};
use crate::{Error, Result, Step, Taps, limits};

/// K·(1 + Tz·s)·e^(−Td·s) over one to three factors (1 + τ·s), two of which may instead be a
/// [`Resonance`]. Times are in seconds, or in samples where there is no step.
///
/// These few numbers are the secret, so `Debug` shows only the model's name.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub struct ProcessModel {
    gain: f64,
    /// The real poles' time constants, the slowest first.
    lags: Vec<f64>,
    resonance: Option<Resonance>,
    zero: Option<f64>,
    dead_time: f64,
    pub(super) has_dead_time: bool,
    pub(super) standard_errors: Option<StandardErrors>,
}

/// A pair of poles that rings: 1 + 2ζ·Tw·s + (Tw·s)².
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Resonance {
    /// Tw, the reciprocal of the natural frequency.
    pub time_constant: f64,
    /// ζ, between 0 and 1.
    pub damping: f64,
}

/// The standard error of each parameter of a [`ProcessModel`], in that parameter's unit.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StandardErrors {
    /// Of K.
    pub gain: f64,
    /// In the order of [`ProcessModel::time_constants`].
    pub time_constants: Vec<f64>,
    /// Of Td. It is 0 if the model has none.
    pub dead_time: f64,
    /// Of Tz.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub zero: Option<f64>,
    /// Of ζ.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub damping: Option<f64>,
}

impl ProcessModel {
    /// A model with real poles. A dead time below zero is for a log that has an input in the same
    /// row as its first effect.
    pub fn new(gain: f64, time_constants: impl Into<Vec<f64>>, dead_time: f64) -> Result<Self> {
        Self::checked(gain, time_constants.into(), None, None, dead_time)
    }

    /// A resonant pair, and perhaps the time constant of one real pole.
    pub fn resonant(
        gain: f64,
        [time_constant, damping]: [f64; 2],
        lag: Option<f64>,
        dead_time: f64,
    ) -> Result<Self> {
        let resonance = Resonance { time_constant, damping };
        Self::checked(gain, lag.into_iter().collect(), Some(resonance), None, dead_time)
    }

    /// Multiplies the model by (1 + Tz·s). Below zero, Tz gives an inverse response.
    pub fn with_zero(self, time_constant: f64) -> Result<Self> {
        Self::checked(self.gain, self.lags, self.resonance, Some(time_constant), self.dead_time)
    }

    pub(super) fn checked(
        gain: f64,
        mut lags: Vec<f64>,
        resonance: Option<Resonance>,
        zero: Option<f64>,
        dead_time: f64,
    ) -> Result<Self> {
        let poles = lags.len() + 2 * usize::from(resonance.is_some());
        require!((1..=3).contains(&poles), "the model has {poles} poles: give one to three");
        require!(
            [gain, dead_time, zero.unwrap_or(0.0)].iter().all(|value| value.is_finite()),
            "the model's gain, dead time and zero must be finite numbers"
        );
        for &lag in lags.iter().chain(resonance.as_ref().map(|it| &it.time_constant)) {
            positive("a time constant", lag)?;
            require!((1e-60..1e60).contains(&lag), "a time constant is out of range: rescale it");
        }
        require!(
            resonance.is_none_or(|it| it.damping > 0.0 && it.damping < 1.0),
            "a resonant pair needs a damping between 0 and 1: with more, give two time constants"
        );
        lags.sort_by(|a, b| b.total_cmp(a));
        let (has_dead_time, standard_errors) = (true, None);
        Ok(Self { gain, lags, resonance, zero, dead_time, has_dead_time, standard_errors })
    }

    /// The same structure with another gain and dead time, and each of [`Self::time_constants`]
    /// multiplied by its factor. A resonant pair takes the first of its two.
    pub fn varied(&self, gain: f64, factors: &[f64], dead_time: f64) -> Result<Self> {
        let poles = self.structure().poles;
        require!(factors.len() >= poles, "the model has {poles} poles: give a factor for each");
        let (mut factors, pair) = (factors.to_vec(), self.pair_position());
        let resonance = self.resonance.map(|resonance| {
            let factor = factors[pair];
            factors.drain(pair..pair + 2);
            Resonance { time_constant: resonance.time_constant * factor, ..resonance }
        });
        let lags = self.lags.iter().zip(factors).map(|(lag, factor)| lag * factor).collect();
        let has_dead_time = self.has_dead_time || dead_time != 0.0;
        Ok(Self { has_dead_time, ..Self::checked(gain, lags, resonance, self.zero, dead_time)? })
    }

    /// Which parameters it has. This is also its name.
    pub fn structure(&self) -> Structure {
        let resonant = self.resonance.is_some();
        let poles = self.lags.len() + 2 * usize::from(resonant);
        Structure { poles, dead_time: self.has_dead_time, zero: self.zero.is_some(), resonant }
    }

    /// K, the lasting change of the output for a unit change of the input.
    pub fn gain(&self) -> f64 {
        self.gain
    }

    /// One for each pole, the slowest first. A resonant pair has its Tw twice.
    pub fn time_constants(&self) -> Vec<f64> {
        let (mut all, at) = (self.lags.clone(), self.pair_position());
        all.splice(at..at, self.resonance.iter().flat_map(|it| [it.time_constant; 2]));
        all
    }

    /// How many real poles are slower than the resonant pair.
    fn pair_position(&self) -> usize {
        let pair = self.resonance.map_or(0.0, |it| it.time_constant);
        self.lags.iter().filter(|&&lag| lag > pair).count()
    }

    /// The time constants of the real poles alone, the slowest first.
    pub fn lags(&self) -> &[f64] {
        &self.lags
    }

    /// The pair of poles that rings, if there is one.
    pub fn resonance(&self) -> Option<Resonance> {
        self.resonance
    }

    /// Tz
    pub fn zero(&self) -> Option<f64> {
        self.zero
    }

    /// Td
    pub fn dead_time(&self) -> f64 {
        self.dead_time
    }

    /// If the model was fitted to a log.
    pub fn standard_errors(&self) -> Option<&StandardErrors> {
        self.standard_errors.as_ref()
    }

    /// The response to an input of 1 that lasts one step, cut where what is left is below −120 dB.
    /// With no step, the model's times are in samples.
    pub fn taps(&self, step: Option<Step>) -> Result<Taps> {
        let interval = step.map_or(1.0, Step::seconds);
        let settling = self.dynamics().settling() / interval;
        let delay = (self.dead_time / interval).max(0.0);
        if delay + 13.0 * settling > limits::TAPS as f64 {
            return Err(too_slow("its slowest time constant, with the dead time,"));
        }
        // Even three equal poles have fallen by 180 dB after 30 time constants.
        let length = (delay + 30.0 * settling) as usize + 8;
        Taps::new(cut(self.pulse_response(interval, length))?)?
            .with_step(step)
            .with_models(vec![self.clone()])
    }

    /// The first taps, with rows this far apart.
    pub(crate) fn pulse_response(&self, interval: f64, length: usize) -> Vec<f64> {
        let mut simulator = Simulator::new(&self.in_units_of(interval), 0.0);
        (0..length).map(|row| simulator.advance(row as f64, f64::from(row == 0))).collect()
    }

    /// With its times divided by `unit`, and no standard errors.
    pub(crate) fn in_units_of(&self, unit: f64) -> Self {
        Self {
            lags: self.lags.iter().map(|lag| lag / unit).collect(),
            resonance: (self.resonance)
                .map(|it| Resonance { time_constant: it.time_constant / unit, ..it }),
            zero: self.zero.map(|zero| zero / unit),
            dead_time: self.dead_time / unit,
            standard_errors: None,
            ..*self
        }
    }

    /// With all its times but the dead time stretched alike, so that the slowest time constant is a
    /// power of two. A resonance is rounded more finely, to stay within its own width.
    pub(crate) fn rounded(&self) -> Self {
        let octaves =
            self.resonance.map_or(1.0, |pair| (2.0 * pair.damping).min(1.0).log2().floor().exp2());
        let slowest = self.time_constants()[0];
        let rounded = ((slowest.log2() / octaves).round() * octaves).exp2();
        Self { dead_time: self.dead_time, ..self.in_units_of(slowest / rounded) }
    }

    /// The time in which the response has all but died away.
    pub(crate) fn duration(&self) -> f64 {
        self.dead_time.max(0.0) + 16.0 * self.dynamics().settling()
    }

    /// The first taps' derivative in each parameter, where times are in samples. The first two are
    /// in the logarithms of the gain and of the slowest time constant.
    pub(crate) fn sensitivities(&self, length: usize) -> Vec<Vec<f64>> {
        let derivative = |[low, high]: [f64; 2], change: &dyn Fn(&mut Self, f64)| {
            let [before, after] = [low, high].map(|amount| {
                let mut model = self.clone();
                change(&mut model, amount);
                model.pulse_response(1.0, length)
            });
            after
                .iter()
                .zip(before)
                .map(|(after, before)| (after - before) / (high - low))
                .collect()
        };
        const AROUND: [f64; 2] = [-1e-4, 1e-4];
        let mut all: Vec<Vec<f64>> = (0..self.lags.len())
            .map(|index| derivative(AROUND, &|model, by| model.lags[index] *= by.exp()))
            .collect();
        if let Some(pair) = self.resonance {
            let slower =
                |by: f64| Resonance { time_constant: pair.time_constant * by.exp(), ..pair };
            let slower = derivative(AROUND, &|model, by| model.resonance = Some(slower(by)));
            all.insert(self.pair_position(), slower);
            let damped = |by: f64| Resonance { damping: pair.damping * by.exp(), ..pair };
            all.push(derivative([-1e-6, 0.0], &|model, by| model.resonance = Some(damped(by))));
        }
        all.insert(0, self.pulse_response(1.0, length));
        all.extend(self.zero.map(|_| derivative([0.0, 1.0], &|model, to| model.zero = Some(to))));
        if self.has_dead_time {
            // From one side, since at a whole number of samples the two sides differ.
            all.push(derivative([1e-7, 1e-5], &|model, by| model.dead_time += by));
        }
        all
    }

    pub(super) fn dynamics(&self) -> Dynamics {
        Dynamics::new(&self.lags, self.resonance)
    }
}

macro_rules! debug_without_values {
    ($($kind:ident),+) => {$(
        impl fmt::Debug for $kind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($kind)).finish_non_exhaustive()
            }
        }
    )+};
}
debug_without_values!(Resonance, StandardErrors);

impl fmt::Debug for ProcessModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = format_args!("{}", self.structure());
        f.debug_struct("ProcessModel").field("name", &name).finish_non_exhaustive()
    }
}

/// A model in JSON.
#[derive(Serialize, Deserialize)]
struct Stored {
    name: String,
    gain: f64,
    time_constants: Vec<f64>,
    dead_time: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    zero: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    resonance: Option<Resonance>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    standard_errors: Option<StandardErrors>,
}

impl From<ProcessModel> for Stored {
    fn from(model: ProcessModel) -> Self {
        let (name, time_constants) = (model.structure().to_string(), model.time_constants());
        let ProcessModel { gain, dead_time, zero, resonance, standard_errors, .. } = model;
        Self { name, gain, time_constants, dead_time, zero, resonance, standard_errors }
    }
}

impl TryFrom<Stored> for ProcessModel {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self> {
        let Stored { gain, time_constants: mut lags, dead_time, zero, resonance, .. } = stored;
        if let Some(Resonance { time_constant, .. }) = resonance
            && let Some(at) = lags.windows(2).position(|pair| pair == [time_constant; 2])
        {
            lags.drain(at..at + 2);
        }
        let structure: Structure = stored.name.parse()?;
        let model = Self {
            has_dead_time: structure.dead_time || dead_time != 0.0,
            standard_errors: stored.standard_errors,
            ..Self::checked(gain, lags, resonance, zero, dead_time)?
        };
        require!(model.structure() == structure, "a model's name does not match its parameters");
        Ok(model)
    }
}
