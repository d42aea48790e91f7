//! Fitting process models by their output error.
//!
//! For given time constants and dead times the rest is linear, and [`projection`] solves for it.
//! A [`search`] tries many [`seeds`] on sketches of the [`rows`], and [`descent`] refines the best on
//! all of them, so the work grows in proportion to the rows. Then [`evidence`] says what is chance.

mod approximation;
mod descent;
mod estimate;
mod evidence;
mod projection;
mod rows;
mod scaled;
mod search;
mod seeds;
mod shape;

use std::fmt;

pub(crate) use self::approximation::{fit_evenly, near_response, near_taps};
use self::scaled::Scaled;
use super::{ProcessModel, Structure};
use crate::dsp::vector::padded;
use crate::progress::UNWATCHED;
use crate::{Dataset, Progress, Result, Step, Taps, limits};

/// The process models that fit a log best, in the sum of the squared errors of their output.
///
/// Times are in seconds, or in samples if the log has no step. An input is held through its holes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// With their standard errors. That from input k to output m, of M, is number k·M + m.
    pub models: Vec<ProcessModel>,
    /// One for each output.
    pub outputs: Vec<OutputFit>,
    /// What the log could not show.
    pub doubts: Vec<Doubt>,
    step: Option<Step>,
}

/// How well one output is explained.
#[derive(Clone)]
#[non_exhaustive]
pub struct OutputFit {
    /// The share of the readings' variance that the models explain.
    pub fit: f64,
    /// The output at rest with every input at 0.
    pub offset: f64,
    /// The readings that were fitted.
    pub readings: usize,
    /// The root mean square of what is left of them.
    pub residual_rms: f64,
    /// Whether the process was taken to start at rest. That is done only where the log agrees, and
    /// where it makes the gains much more certain, as in a single step test.
    pub starts_at_rest: bool,
    /// The models' output in every row, with the offset and the transient of the start.
    pub fitted: Vec<f64>,
}

/// What a log could not show of one model. `model` is its index in [`Fit::models`].
#[derive(Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Doubt {
    /// The process looks as if it integrates, so the gain cannot be told from the slowest time
    /// constant.
    #[non_exhaustive]
    Integrates {
        /// Which.
        model: usize,
        /// The gain over that time constant, which the log does show.
        ratio: f64,
        /// That ratio's standard error.
        standard_error: f64,
    },
    /// This input has no effect on this output beyond chance, though another input has.
    #[non_exhaustive]
    NoEffect {
        /// Which.
        model: usize,
    },
}

impl Fit {
    /// Fits a model from each input to each output. With no `structure`, each gets the simplest one
    /// that no other beats by more than chance.
    ///
    /// It refuses a log with too few readings, an input that never moves, and an output that follows
    /// no input. It does not test for [`Feedback`](super::Feedback).
    pub fn new(log: &Dataset, structure: Option<Structure>) -> Result<Self> {
        Self::with_progress(log, structure, UNWATCHED)
    }

    /// [`Self::new`], telling `progress` how far it has got.
    pub fn with_progress(
        log: &Dataset,
        structure: Option<Structure>,
        progress: Progress<'_>,
    ) -> Result<Self> {
        let (inputs, outputs) = (log.inputs().len(), log.outputs().len());
        limits::check("the number of a model's inputs", inputs, limits::MODEL_INPUTS)?;
        limits::check("the number of outputs", outputs, limits::CHANNELS / inputs)?;
        limits::check("the number of rows", log.rows(), limits::MODEL_VALUES / inputs)?;
        let scaled = Scaled::new(log)?;
        let (mut models, mut fits, mut doubts) = (Vec::new(), Vec::new(), Vec::new());
        for output in 0..outputs {
            let part =
                |stage: &str, share| progress(stage, (output as f64 + share) / outputs as f64);
            let (own, fit) = scaled.fit(output, structure, &mut doubts, &part)?;
            models.push(own);
            fits.push(fit);
        }
        let of_input = |input: usize| models.iter().map(move |own| own[input].clone());
        let models = (0..inputs).flat_map(of_input).collect();
        Ok(Self { models, outputs: fits, doubts, step: log.step() })
    }

    /// Every model with its taps, at the log's step and in `firplant`'s order.
    pub fn taps(&self) -> Result<Taps> {
        let each: Vec<Taps> =
            self.models.iter().map(|model| model.taps(self.step)).collect::<Result<_>>()?;
        let length = each.iter().map(Taps::length).max().unwrap_or(1);
        let channels = each.iter().map(|taps| padded(&taps.channels()[0], length)).collect();
        Taps::from_channels(channels)?.with_step(self.step).with_models(self.models.clone())
    }
}

impl fmt::Debug for OutputFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { fit, readings, .. } = self;
        f.debug_struct("OutputFit")
            .field("fit", fit)
            .field("readings", readings)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, model) = match self {
            Self::Integrates { model, .. } => ("Integrates", model),
            Self::NoEffect { model } => ("NoEffect", model),
        };
        f.debug_struct(name).field("model", model).finish_non_exhaustive()
    }
}
