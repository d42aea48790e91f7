//! A design and its figures, which are also the design file.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Adversary, Average, Placement};
use crate::dsp::Distribution;
use crate::dsp::vector::energy;
use crate::io::stored::DESIGN;
use crate::{Result, Step, Taps};

/// Noise taps, and the errors that they cause. It never holds the plant.
///
/// Errors are Tr(P_h), the expected ‖ĥ − h‖²: in the band if there is one, with the bias of a
/// kernel, and as means over the probes. Figures that cannot be known are `None`.
///
/// Serde sees the fields alone. For a file, with its format and version, use [`Self::write`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Design {
    /// l. They are all zero when a weighted budget finds that no noise is best.
    pub taps: Vec<f64>,
    /// Where the noise goes.
    pub placement: Placement,
    /// Of the white noise that drives the taps.
    pub distribution: Distribution,
    /// The sample rate, in Hz.
    pub rate: Option<u32>,
    /// The time between samples, which a slow log has though it has no whole rate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub step: Option<Step>,
    /// σ²
    pub sensor_variance: f64,
    /// The largest input that the design counts on, if one was given. A device must clamp to it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub input_limit: Option<f64>,
    /// The variance of this noise and the sensor's together, at the output.
    pub output_variance: f64,
    /// Set for noise that goes inside a control loop. The output is then the loop's.
    #[serde(default, rename = "loop", skip_serializing_if = "Option::is_none")]
    pub closed_loop: Option<LoopFigures>,
    /// The unaware adversary's error.
    pub trace_p: f64,
    /// Its standard error, where it is estimated and not computed: for more than
    /// [`limits::EXACT_LENGTH`](crate::limits::EXACT_LENGTH) taps. The others are then estimates too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace_p_standard_error: Option<f64>,
    /// `trace_p` under white output noise of equal power, or in a loop, white noise of equal cost.
    pub trace_p_white: f64,
    /// The same with the sensor noise alone.
    pub trace_p_unprotected: f64,
    /// The error of generalised least squares, with no kernel.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace_p_informed: Option<f64>,
    /// For a minimax design: no filter of this length and power has a greater informed error.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upper_bound: Option<f64>,
    /// Whether the two figures above are exact. For a long probe the bound comes from an
    /// approximation, and with no sensor noise the error may be too high.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub informed_exact: Option<bool>,
    /// The informed error under white noise of equal power. Without a kernel, `trace_p_white`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace_p_informed_white: Option<f64>,
    /// The error of plain least squares on a long white probe of the same energy.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace_p_white_probe: Option<f64>,
    /// The informed error on that probe.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace_p_informed_white_probe: Option<f64>,
    /// Whose error the taps maximise.
    #[serde(default)]
    pub adversary: Adversary,
    /// How the probes were combined.
    #[serde(default)]
    pub average: Average,
    /// The band, in Hz.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub band: Option<[f64; 2]>,
    /// The share of the taps' directions that the narrowest probe determines, unless that is all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<f64>,
    /// The stretches of frequency that it covers: in Hz, or with no rate in cycles per sample.
    /// Errors count only there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub covered: Option<Vec<[f64; 2]>>,
    /// K, for a plant with several inputs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inputs: Option<usize>,
    /// n_h
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plant_length: Option<usize>,
    /// The worst condition of RᵀR among given probes. Above 128 taps it is an estimate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub condition: Option<f64>,
    /// The probes that the means are over.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub draws: Option<usize>,
    /// The random probes that were too short or too ill-conditioned to solve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub draws_skipped: Option<usize>,
    /// The standard error of `trace_p`, as a mean over several probes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub standard_error: Option<f64>,
    /// The share of `trace_p` that comes from a single probe, at most.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub largest_share: Option<f64>,
}

/// What noise does inside a control loop.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LoopFigures {
    /// Where it must be added, in words, for whoever opens the file.
    pub noise_enters: String,
    /// The variance that the sensor's noise alone gives the loop's output.
    pub sensor_output_variance: f64,
    /// The variance that the added noise gives that output.
    pub added_output_variance: f64,
    /// The variance that the added noise gives the actuator.
    pub actuator_variance: f64,
    /// The variance that the sensor's noise gives it anyway.
    pub sensor_actuator_variance: f64,
}

impl Design {
    /// The power that the taps add at the output.
    pub fn added_power(&self) -> f64 {
        match (&self.closed_loop, self.placement) {
            (Some(figures), _) => figures.added_output_variance,
            // The difference below would lose noise that is far weaker than the sensor's.
            (None, Placement::Output) => energy(&self.taps),
            (None, _) => self.output_variance - self.sensor_variance,
        }
    }

    /// Reads a design file of this version or an earlier one.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        DESIGN.read(path.as_ref())
    }

    /// Writes the design file, atomically.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        DESIGN.write(path.as_ref(), self)
    }

    /// The design file's content, on one line.
    pub fn to_json(&self) -> String {
        DESIGN.to_json(self)
    }

    /// The taps with their step, as [`Noise`](crate::dsp::Noise) takes them.
    pub fn filter(&self) -> Result<Taps> {
        Ok(Taps::new(self.taps.clone())?
            .with_step(self.rate.and_then(Step::from_rate).or(self.step)))
    }

    /// Whether an informed adversary does better under this noise than under white noise.
    pub fn helps_informed_adversary(&self) -> bool {
        self.trace_p_informed
            .zip(self.trace_p_informed_white)
            .is_some_and(|(error, white)| error < 0.999 * white)
    }

    /// How far the upper bound stands above the informed error, as a share of it, if the minimax
    /// search ended more than 0.1% short, or for figures that are not exact, 1%.
    pub fn shortfall(&self) -> Option<f64> {
        let tolerance = if self.informed_exact == Some(true) { 1e-3 } else { 1e-2 };
        Some(self.upper_bound? / self.trace_p_informed? - 1.0).filter(|&share| share > tolerance)
    }

    /// Whether so few probes carry the mean that other draws would give other taps.
    pub fn is_dominated(&self) -> bool {
        // Where the errors have a finite variance, the largest share falls faster than 1/√draws.
        let fair = |draws: f64| (10.0 / draws).max(1.0 / draws.sqrt()).min(0.9);
        self.largest_share.zip(self.draws).is_some_and(|(share, draws)| share > fair(draws as f64))
    }
}
