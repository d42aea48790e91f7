//! Up to three poles at unit gain, advanced exactly over any interval with the input held.
//!
//! The matrix exponential is in closed form, written with divided differences of the exponential so
//! that it stays accurate where poles coincide (Moler and Van Loan, "Nineteen Dubious Ways to
//! Compute the Exponential of a Matrix", method 10).

// A key must give the same readings on every machine, and the systems' own functions differ.
use libm::{exp, expm1, sincos};

use super::process::Resonance;

/// The output, its slope, and for three poles the lag that drives the other two.
pub(crate) type State = [f64; 3];

/// The poles as rates of decay, which are the reciprocals of time constants.
#[derive(Clone, Copy)]
pub(crate) enum Dynamics {
    One(f64),
    Two(Pair),
    /// If the pair is real, the lone pole is the fastest.
    Three(Pair, f64),
}

#[derive(Clone, Copy)]
pub(crate) enum Pair {
    Real { slow: f64, fast: f64 },
    Ringing { decay: f64, frequency: f64 },
}

impl Dynamics {
    /// There must be one to three poles in all.
    pub(crate) fn new(lags: &[f64], resonance: Option<Resonance>) -> Self {
        let mut rates: Vec<f64> = lags.iter().map(|lag| lag.recip()).collect();
        rates.sort_by(f64::total_cmp);
        let (pair, rest) = match (resonance, &rates[..]) {
            (Some(Resonance { time_constant, damping }), rest) => {
                let frequency = (1.0 - damping * damping).sqrt() / time_constant;
                (Pair::Ringing { decay: damping / time_constant, frequency }, rest)
            }
            (None, &[slow, fast, ref rest @ ..]) => (Pair::Real { slow, fast }, rest),
            (None, only) => return Self::One(only[0]),
        };
        rest.first().map_or(Self::Two(pair), |&lone| Self::Three(pair, lone))
    }

    /// The time in which the slowest mode falls by a factor of e.
    pub(crate) fn settling(self) -> f64 {
        let of_pair = |(Pair::Real { slow: rate, .. } | Pair::Ringing { decay: rate, .. })| rate;
        match self {
            Self::One(rate) => rate.recip(),
            Self::Two(pair) => of_pair(pair).recip(),
            Self::Three(pair, lone) => of_pair(pair).min(lone).recip(),
        }
    }

    /// One state for each pole, whose free responses span all others and are of order 1.
    pub(super) fn modes(self) -> Vec<State> {
        let sloped = |pair| match pair {
            Pair::Real { fast, .. } => [0.0, fast, 0.0],
            Pair::Ringing { decay, frequency } => [0.0, decay.hypot(frequency), 0.0],
        };
        match self {
            Self::One(_) => vec![[1.0, 0.0, 0.0]],
            Self::Two(pair) => vec![[1.0, 0.0, 0.0], sloped(pair)],
            Self::Three(pair, _) => vec![[1.0, 0.0, 0.0], sloped(pair), [0.0, 0.0, 1.0]],
        }
    }

    pub(crate) fn over(self, interval: f64) -> Transition {
        let t = interval;
        let (pair, lone) = match self {
            Self::One(rate) => {
                let left = exp(-rate * t);
                let (output, slope) = ([left, 0.0, 0.0], [-rate * left, 0.0, 0.0]);
                return Transition { interval, output, slope, lag: 0.0 };
            }
            Self::Two(pair) => (pair, None),
            Self::Three(pair, lone) => (pair, Some(lone)),
        };
        // The pair is s² + 2σs + ω², and its modes are e^(−σt)·cos νt and e^(−σt)·(sin νt)/ν.
        let (sigma, omega_squared, nu_squared, cosine, sine) = match pair {
            Pair::Real { slow, fast } => {
                let (sine, half) = (between(slow, fast, t), (fast - slow) / 2.0);
                (slow + half, slow * fast, -half * half, exp(-slow * t) - half * sine, sine)
            }
            Pair::Ringing { decay, frequency } => {
                let (left, (sin, cos)) = (exp(-decay * t), sincos(frequency * t));
                let square = frequency * frequency;
                (decay, decay * decay + square, square, left * cos, left * sin / frequency)
            }
        };
        let mut transition = Transition {
            interval,
            output: [cosine + sigma * sine, sine, 0.0],
            slope: [-omega_squared * sine, cosine - sigma * sine, 0.0],
            lag: 0.0,
        };
        let Some(lone) = lone else { return transition };
        let (left, apart) = (exp(-lone * t), sigma - lone);
        // The impulse response of all three poles.
        let third = if (apart * apart + nu_squared.abs()) * t * t < 1e-4 {
            // They are nearly one, so it is a series about their mean.
            let (d, nu) = (apart * t / 3.0, nu_squared * t * t);
            let series = 0.5 + (3.0 * d * d - nu) / 24.0 + d * (d * d + nu) / 60.0;
            t * t * exp(d - sigma * t) * series
        } else if let Pair::Real { slow, fast } = pair {
            (sine - between(fast, lone, t)) / (lone - slow)
        } else {
            (left - cosine - apart * sine) / (apart * apart + nu_squared)
        };
        transition.output[2] = omega_squared * third;
        transition.slope[2] = omega_squared * (sine - lone * third);
        transition.lag = left;
        transition
    }
}

/// (e^(−slow·t) − e^(−fast·t))/(fast − slow)
fn between(slow: f64, fast: f64, t: f64) -> f64 {
    let gap = (fast - slow) * t;
    exp(-slow * t) * t * if gap > 0.0 { -expm1(-gap) / gap } else { 1.0 }
}

/// What one interval does to a state's distance from rest.
#[derive(Clone, Copy)]
pub(crate) struct Transition {
    pub(crate) interval: f64,
    output: State,
    slope: State,
    lag: f64,
}

impl Transition {
    #[inline(always)]
    pub(crate) fn apply(&self, state: State, input: f64) -> State {
        let away = [state[0] - input, state[1], state[2] - input];
        // Any nearer, and it would decay into subnormal numbers, which are slow.
        if away[0].abs() + away[1].abs() + away[2].abs() < 1e-200 {
            return [input, 0.0, input];
        }
        let times = |row: State| row[0] * away[0] + (row[1] * away[1] + row[2] * away[2]);
        [times(self.output) + input, times(self.slope), self.lag * away[2] + input]
    }
}
