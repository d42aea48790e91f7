//! Designed noise that is drawn from the key and the rows, so that a row comes out the same again.

use super::draws::{Draws, Seed};
use crate::design::{NoiseFile, Placement};
use crate::dsp::Distribution;
use crate::error::require;
use crate::{CommonStep, Result, Step, limits};

/// A noise filter for each output, or one for them all.
pub(super) struct Filters {
    taps: Vec<Vec<f64>>,
    distribution: Distribution,
}

impl Filters {
    pub(super) fn new(design: &NoiseFile, outputs: usize, step: Option<Step>) -> Result<Self> {
        require!(
            design.private.is_none(),
            "a differentially private design needs a budget, which a log has not: give one from \
             `firveil design`"
        );
        require!(
            design.placement == Placement::Output && !design.is_in_loop,
            "this noise is designed to pass through the plant, and a log's readings are already \
             made: design it for the output"
        );
        let taps = design.taps.channels().to_vec();
        require!(
            taps.len() == 1 || taps.len() == outputs,
            "the noise has {} channels and there are {outputs} outputs: give one, or one for each",
            taps.len()
        );
        require!(
            taps.iter().all(|taps| taps.iter().any(|&tap| tap != 0.0)),
            "the noise is zero, so it protects nothing: design it again"
        );
        limits::check("the number of noise taps", design.taps.length(), limits::NOISE_LENGTH)?;
        let mut common = CommonStep::default();
        common.agree(step, "the key")?;
        common.agree(design.taps.step(), "the design")?;
        Ok(Self { taps, distribution: design.distribution.unwrap_or_default() })
    }
}

/// The white noise in one output's filter.
#[derive(Clone, Default)]
pub(super) struct Shaped {
    /// Held twice over, so that the latest run of it is one slice. The newest comes first.
    white: Vec<f64>,
    newest: usize,
}

impl Shaped {
    /// The noise at a row that is so many `steps` after the last.
    pub(super) fn next(
        &mut self,
        (filters, output): (&Filters, usize),
        draws: &Draws,
        seed: Seed,
        steps: f64,
    ) -> f64 {
        let taps = &filters.taps[output % filters.taps.len()];
        let length = taps.len();
        let fresh =
            if self.white.is_empty() { length } else { (steps.round() as usize).clamp(1, length) };
        self.white.resize(2 * length, 0.0);
        for age in (0..fresh).rev() {
            self.newest = self.newest.checked_sub(1).unwrap_or(length - 1);
            let white = draws.white(seed, age, filters.distribution);
            (self.white[self.newest], self.white[self.newest + length]) = (white, white);
        }
        // The order of a vectorised sum depends on the processor.
        taps.iter().zip(&self.white[self.newest..]).map(|(tap, white)| tap * white).sum()
    }
}
