//! The independent choices that make up a design problem.

use serde::{Deserialize, Serialize};

use super::closed_loop::Loop;
use crate::error::{non_negative, require};
use crate::identify::Kernel;
use crate::numeric::toeplitz::Shape;
use crate::{Error, Result, Step, Taps, limits};

/// Where the noise is added.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Placement {
    /// After the plant.
    #[default]
    Output,
    /// Before the plant, so that it reaches the output as h∗l. Needs the plant.
    Input,
}

/// What the adversary knows of the noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Adversary {
    /// Takes it to be white, as in the paper.
    #[default]
    Unaware,
    /// Knows its spectrum, and uses generalised least squares. The design is then the minimax one.
    Informed,
}

/// How the errors for several probes are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Average {
    /// Their mean, which one badly conditioned probe can dominate.
    #[default]
    Plain,
    /// Their mean, with each first divided by that probe's error under unit white noise.
    Relative,
}

/// Everything about a design but the probes and the budget.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Problem {
    /// n_h, the number of taps that the adversary estimates for each input.
    pub plant_length: usize,
    /// K, the plant's inputs. Each probe is then interleaved frames of K samples. Errors are those
    /// of one output's K filters together, and outputs that share the probe share the design.
    pub inputs: usize,
    /// h, with one channel for each input. Only input noise and kernels need it.
    pub plant: Option<Taps>,
    /// Whether `plant` only stands in for one that is not known. A verdict then takes its level and
    /// spectrum, but not how it decays.
    pub plant_is_assumed: bool,
    /// n_l, the number of taps in the noise filter.
    pub noise_length: usize,
    /// σ², the variance of the white noise that is there anyway.
    pub sensor_variance: f64,
    /// Where the noise is added.
    pub placement: Placement,
    /// The adversary's prior. Its bias counts in the error.
    pub kernel: Kernel,
    /// Whose error the design maximises.
    pub adversary: Adversary,
    /// Counts only the error between two frequencies, in Hz. Needs `rate`.
    pub band: Option<[f64; 2]>,
    /// The sample rate, in Hz.
    pub rate: Option<u32>,
    /// The time between samples, which the design records. `rate` comes first, if it is set.
    pub step: Option<Step>,
    /// How several probes are combined.
    pub average: Average,
    /// Set by [`Self::close_loop`].
    pub(super) closed: Option<Loop>,
}

impl Problem {
    /// Output noise of 32 taps against plain least squares, with no sensor noise.
    pub fn new(plant_length: usize) -> Self {
        Self {
            plant_length,
            inputs: 1,
            plant: None,
            plant_is_assumed: false,
            noise_length: 32,
            sensor_variance: 0.0,
            placement: Placement::Output,
            kernel: Kernel::None,
            adversary: Adversary::Unaware,
            band: None,
            rate: None,
            step: None,
            average: Average::Plain,
            closed: None,
        }
    }

    pub(super) fn shape(&self) -> Shape {
        Shape { inputs: self.inputs, length: self.plant_length }
    }

    pub(super) fn check(&self) -> Result<()> {
        limits::check("the plant length", self.plant_length, limits::PLANT_LENGTH)?;
        limits::check("the noise length", self.noise_length, limits::NOISE_SPAN)?;
        non_negative("the sensor variance", self.sensor_variance)?;
        self.shape().check()?;
        require!(
            self.closed.is_none() || self.inputs == 1 && self.placement == Placement::Output,
            "a controller is for a plant with one input, and noise on its reading: leave out the rest"
        );
        self.kernel.check(self.shape())?;
        require!(
            !self.kernel.needs_tuning(),
            "a design has no response to tune the kernel on: give eta, and beta for the stable spline, above 0"
        );
        require!(
            self.kernel == Kernel::None || self.adversary == Adversary::Unaware,
            "an informed adversary cannot be combined with a kernel: the minimax design bounds \
             unbiased estimators, and a kernel biases them. Leave out one of the two"
        );
        Ok(())
    }

    /// The plant's filter for each input, which `need` cannot do without.
    pub(super) fn plant_for(&self, need: &str) -> Result<&[Vec<f64>]> {
        let missing = || {
            Error::Invalid(format!(
                "{need} needs the plant's taps: give the plant, not only its length"
            ))
        };
        let plant = self.plant.as_ref().ok_or_else(missing)?.filters("the plant", self.inputs)?;
        require!(
            plant.iter().flatten().any(|&tap| tap != 0.0),
            "{need} needs a plant that is not all zeros: give another"
        );
        Ok(plant)
    }

    /// Those of its taps that the adversary estimates.
    pub(super) fn estimated_taps(&self, need: &str) -> Result<Vec<f64>> {
        self.plant_for(need).map(|plant| self.shape().gather(|input| plant[input].clone()))
    }
}
