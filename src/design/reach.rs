//! The verdict for any problem, beside the time that other noise would have bought.

use super::{Analysis, Average, Design, Verdict};
use crate::identify::Kernel;
use crate::{Error, Result};

/// The noise under which one listens who wants every tap, and what that listener knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Listening {
    /// The sensor's alone.
    Unprotected,
    /// White noise of the design's power.
    White,
    /// The design's, which the listener takes to be white.
    Unaware,
    /// The design's, whose spectrum the listener knows.
    Informed,
}

/// How long a plant holds under a design, and under the alternatives to it.
#[derive(Clone, Debug, PartialEq)]
pub struct Reach {
    /// For the design.
    pub verdict: Verdict,
    /// Tr(P_h) for each kind of [`Listening`].
    errors: [Option<f64>; 4],
    law: ErrorLaw,
}

impl Reach {
    /// The samples that take a listener's error down to `decibels`, relative to the plant.
    pub fn samples_to_reach(&self, listening: Listening, decibels: f64) -> Option<f64> {
        self.law.samples_to_reach(self.errors[listening as usize]?, decibels)
    }
}

/// An error that falls as 1/N.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ErrorLaw {
    /// The N at which errors are known.
    pub(super) samples: f64,
    /// The plant's, where errors count.
    pub(super) energy: f64,
    /// No attack takes fewer samples than there are taps.
    pub(super) least: f64,
}

impl ErrorLaw {
    pub(super) fn samples_to_reach(self, error: f64, decibels: f64) -> Option<f64> {
        let samples = self.samples * error / (self.energy * 10_f64.powf(decibels / 10.0));
        samples.is_finite().then(|| samples.max(self.least).ceil())
    }
}

impl Analysis<'_> {
    /// As [`Self::verdict`], for any problem: or else the reason why it has no verdict.
    ///
    /// A kernel is left out. Its error does not fall as 1/N, and its help fades as the record grows.
    pub fn reach(&self, design: &Design, input_limit: f64) -> Result<Result<Reach, &'static str>> {
        const NO_ENERGY: &str = "the taps that the adversary estimates have no energy";
        let mut problem = self.problem.clone();
        if problem.average != Average::Plain {
            return Ok(Err("a relative average has no absolute error. Use --average plain"));
        } else if problem.plant.as_ref().is_none_or(|plant| plant.energy() == 0.0) {
            return Ok(Err(NO_ENERGY));
        } else if std::mem::replace(&mut problem.kernel, Kernel::None) != Kernel::None {
            return match problem.analyse_with_progress(self.ensemble.probes, self.ensemble.progress)
            {
                Ok(plain) => plain.reach(&plain.evaluate(&design.filter()?)?, input_limit),
                Err(Error::Unidentifiable(_)) => {
                    Ok(Err("without the kernel this probe does not identify the plant"))
                }
                Err(error) => Err(error),
            };
        }
        let verdict = self.verdict(design, input_limit)?;
        let errors = [
            Some(design.trace_p_unprotected),
            Some(design.trace_p_white),
            Some(design.trace_p),
            design.trace_p_informed,
        ];
        let law =
            self.error_law().filter(|law| law.samples_to_reach(design.trace_p, 0.0).is_some());
        Ok(law.map(|law| Reach { verdict, errors, law }).ok_or(NO_ENERGY))
    }
}
