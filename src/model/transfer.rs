//! Rational transfer functions, and their taps.

use std::fmt;

use realfft::num_complex::Complex64;

use super::held::{Held, all_roots};
use super::impulse::{recursion, until_quiet};
use super::polynomial::{deflated, describe, roots, trimmed};
use crate::dsp::vector::{convolve, energy};
use crate::error::{non_negative, require};
use crate::{Error, Result, Step, Taps, limits};

/// A pole this near to the edge of stability is on it, for all that rounding can tell.
const EDGE: f64 = 1e-9;

/// A ratio of two polynomials, in discrete or continuous time, perhaps with a dead time.
///
/// It parses from text as MATLAB and python-control write it. `Debug` hides the coefficients.
///
/// ```
/// use firveil::model::TransferFunction;
///
/// let plant: TransferFunction = "tf([1 -0.2], [1 -0.9 0.17], 1)".parse()?;
/// let taps = plant.taps(None)?;
/// assert_eq!((&taps.channels()[0][..3], taps.rate()), (&[0.0, 1.0, 0.7][..], Some(1)));
/// # Ok::<(), firveil::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct TransferFunction {
    form: Form,
    step: Option<Step>,
    /// In seconds, or for a discrete one with no step, in samples.
    dead_time: f64,
}

#[derive(Clone, PartialEq)]
enum Form {
    /// Filters in series, each as its b and a in ascending powers of z⁻¹, with a₀ = 1.
    Discrete(Vec<[Vec<f64>; 2]>),
    /// Of one length, in descending powers of s, with a denominator that starts with 1.
    Continuous([Vec<f64>; 2]),
}

impl TransferFunction {
    /// In descending powers of z, so that a shorter numerator is a delay.
    pub fn discrete(numerator: &[f64], denominator: &[f64], step: Option<Step>) -> Result<Self> {
        let [b, a] = proper(numerator, denominator, "its output would come before its input")?;
        Ok(Self { step, ..Self::filter(&b, &a)? })
    }

    /// In ascending powers of z⁻¹, as SciPy's `lfilter` and MATLAB's `filter` take them.
    pub fn filter(b: &[f64], a: &[f64]) -> Result<Self> {
        Ok(Self { form: Form::Discrete(vec![monic(b, a)?]), step: None, dead_time: 0.0 })
    }

    /// Second-order sections, each as b₀, b₁, b₂, a₀, a₁, a₂.
    pub fn sections(sections: &[[f64; 6]]) -> Result<Self> {
        limits::check("the number of sections", sections.len(), limits::FILTER_ORDER / 2)?;
        let sections = sections.iter().map(|row| monic(&row[..3], &row[3..]));
        let form = Form::Discrete(sections.collect::<Result<_>>()?);
        Ok(Self { form, step: None, dead_time: 0.0 })
    }

    /// In descending powers of s, with time in seconds.
    pub fn continuous(numerator: &[f64], denominator: &[f64]) -> Result<Self> {
        let [b, a] = proper(numerator, denominator, "it would differentiate its input")?;
        limits::check("the order", a.len().max(2) - 1, limits::CONTINUOUS_ORDER)?;
        Ok(Self { form: Form::Continuous(monic(&b, &a)?), step: None, dead_time: 0.0 })
    }

    /// Delays it by so many seconds or, if it is discrete and has no step, samples.
    pub fn with_dead_time(self, dead_time: f64) -> Result<Self> {
        Ok(Self { dead_time: non_negative("the dead time", dead_time)?, ..self })
    }

    /// Its own time between samples, if it is discrete and has one.
    pub fn step(&self) -> Option<Step> {
        self.step
    }

    /// Whether [`Self::taps`] needs a step.
    pub fn is_continuous(&self) -> bool {
        matches!(self.form, Form::Continuous(_))
    }

    /// Refuses one that is unstable or integrates, and names the pole.
    pub fn require_stable(&self) -> Result<()> {
        self.slowest_pole().map(drop)
    }

    /// The nepers by which its slowest pole falls, in each sample or each second, and that pole in
    /// words. `None` if it has no feedback.
    fn slowest_pole(&self) -> Result<Option<(f64, String)>> {
        let (poles, variable, place): (Vec<_>, _, _) = match &self.form {
            Form::Discrete(sections) => {
                // An integrator's coefficients sum to zero, however inexactly its roots are found.
                let poles = |[_, a]: &[Vec<f64>; 2]| {
                    let integrates = a.iter().sum::<f64>().abs() <= f64::EPSILON * energy(a).sqrt();
                    if integrates { vec![Complex64::ONE] } else { roots(a) }
                };
                let decay = |pole: Complex64| (-pole.norm().ln(), EDGE, pole);
                (
                    sections.iter().flat_map(poles).map(decay).collect(),
                    'z',
                    "inside the unit circle",
                )
            }
            Form::Continuous([_, a]) => {
                let decay = |pole: Complex64| (-pole.re, EDGE * pole.norm(), pole);
                (
                    all_roots(a).into_iter().map(decay).collect(),
                    's',
                    "in the left half of the plane",
                )
            }
        };
        let Some((decay, edge, pole)) =
            poles.into_iter().min_by(|a, b| (a.0 - a.1).total_cmp(&(b.0 - b.1)))
        else {
            return Ok(None);
        };
        let pole = format!("its pole at {variable} = {}", describe(pole));
        require!(
            decay > edge,
            "the plant is unstable, or integrates: {pole} is not {place}, so its response never dies \
             away. Give a stable plant, such as the closed loop"
        );
        Ok(Some((decay, pole)))
    }

    /// Its impulse response, cut where what is left is below −120 dB. A continuous one has its input
    /// held over `step`, and a discrete one takes no notice of that.
    ///
    /// It refuses a plant that is unstable or integrates, or that has too many taps.
    pub fn taps(&self, step: Option<Step>) -> Result<Taps> {
        let slowest = self.slowest_pole()?;
        let (Sampled { delay, held }, step) = (self.sampled(step)?, self.step_with(step));
        let taps = match (&self.form, held, slowest) {
            (_, Some(held), None) => vec![held.direct],
            (_, Some(held), Some((decay, pole))) => {
                until_quiet(held.taps(), held.drive.len() + 1, decay * held.step, &pole)?
            }
            (Form::Discrete(sections), _, None) => {
                sections.iter().fold(vec![1.0], |all, [b, _]| convolve(&all, b))
            }
            (Form::Discrete(sections), _, Some((decay, pole))) => {
                let reach = sections.iter().map(|[b, a]| b.len().max(a.len())).sum();
                until_quiet(recursion(sections), reach, decay, &pole)?
            }
            (Form::Continuous(_), None, _) => unreachable!("a continuous one is held"),
        };
        limits::check("the number of taps", delay + taps.len(), limits::TAPS)?;
        Ok(Taps::new([vec![0.0; delay], taps].concat())?.with_step(step))
    }

    /// Its b and a in ascending powers of z⁻¹, whether or not it is stable.
    pub(crate) fn polynomials(&self, step: Option<Step>) -> Result<[Vec<f64>; 2]> {
        let sampled = self.sampled(step)?;
        let [b, a] = match (&self.form, sampled.held) {
            (Form::Continuous([_, denominator]), Some(held)) => held.polynomials(denominator),
            (Form::Discrete(sections), _) => [0, 1].map(|side| {
                sections.iter().fold(vec![1.0], |all, section| convolve(&all, &section[side]))
            }),
            _ => unreachable!("a continuous one is held"),
        };
        Ok([[vec![0.0; sampled.delay], b].concat(), a])
    }

    fn step_with(&self, given: Option<Step>) -> Option<Step> {
        if self.is_continuous() { given } else { self.step }
    }

    fn sampled(&self, step: Option<Step>) -> Result<Sampled> {
        let step = self.step_with(step).map(Step::seconds);
        let steps = self.dead_time / step.unwrap_or(1.0);
        limits::check("the dead time in steps", steps as usize | 1, limits::TAPS)?;
        let is_whole = (steps - steps.round()).abs() <= 1e-9 * steps;
        let delay = if is_whole { steps.round() } else { steps.ceil() };
        let held = match (&self.form, step) {
            (Form::Discrete(_), _) => {
                require!(is_whole, "a discrete plant's dead time must be a whole number of steps");
                None
            }
            (Form::Continuous(polynomials), Some(step)) => {
                Some(Held::new(polynomials, step, if is_whole { 0.0 } else { delay - steps })?)
            }
            (Form::Continuous(_), None) => {
                let cure = "the transfer function is continuous, so it needs a step to be held over: give one";
                return Err(Error::Invalid(cure.into()));
            }
        };
        Ok(Sampled { delay: delay as usize, held })
    }
}

impl fmt::Debug for TransferFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TransferFunction").field("step", &self.step).finish_non_exhaustive()
    }
}

/// Both at the denominator's length. `otherwise` says what is wrong with a longer numerator.
fn proper(numerator: &[f64], denominator: &[f64], otherwise: &str) -> Result<[Vec<f64>; 2]> {
    require!(!numerator.is_empty(), "the numerator is empty: give at least one number");
    let (numerator, denominator) = (trimmed(numerator), trimmed(denominator));
    require!(!denominator.is_empty(), "the denominator is zero: give another");
    require!(
        numerator.len() <= denominator.len(),
        "the numerator has a higher degree than the denominator, so {otherwise}: give both in \
         descending powers, and the denominator at least as long"
    );
    let lead = vec![0.0; denominator.len() - numerator.len()];
    Ok([[&lead, numerator].concat(), denominator.to_vec()])
}

/// Both over the denominator's first coefficient.
fn monic(b: &[f64], a: &[f64]) -> Result<[Vec<f64>; 2]> {
    require!(!b.is_empty(), "the numerator is empty: give at least one number");
    require!(a.first().is_some_and(|&a| a != 0.0), "the denominator must not start with 0");
    limits::check("the number of taps", b.len(), limits::TAPS)?;
    limits::check("the filter's order", deflated(a).len().max(2) - 1, limits::FILTER_ORDER)?;
    let both = [b, a].map(|side| side.iter().map(|value| value / a[0]).collect::<Vec<_>>());
    require!(
        both.iter().flatten().all(|value| value.abs() < 1e140),
        "every coefficient must be a finite number, and under 1e140 times the denominator's first"
    );
    Ok(both)
}

struct Sampled {
    /// The dead time, rounded up to whole steps.
    delay: usize,
    held: Option<Held>,
}
