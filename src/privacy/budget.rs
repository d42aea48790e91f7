//! Stopping the input before the noise can no longer hide it.
//!
//! This is a privacy filter: the limit is fixed first, and each sample is charged before it passes,
//! at the cost of a few integer operations.

use std::fmt;
use std::path::Path;

use super::PrivateDesign;
use super::ledger::Ledger;
use crate::dsp::Sample;
use crate::error::require;
use crate::{Result, limits};

/// Charges the input r of a plant against the sensitivity of a [`PrivateDesign`].
///
/// A sample costs Δ|r| for Laplace noise and (Δr)² for Gaussian, with Δ|r| rounded up to the grid.
/// The limit is fixed beforehand, so the guarantee holds even if each sample is chosen after seeing
/// the output so far. Nothing gives back what was spent: keep one `Budget` for as long as the
/// plant is in use, or give it a ledger.
#[derive(Debug)]
pub struct Budget {
    design: PrivateDesign,
    allowance: u128,
    spent: u128,
    refusal: Option<Refusal>,
    ledger: Option<Ledger>,
}

/// Why a [`Budget`] lets nothing more pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// A frame cost more than was left.
    Overspend,
    /// A frame held NaN or infinity, whose cost has no bound.
    NotFinite,
}

impl Budget {
    /// A whole budget, or what `ledger` says is left of one.
    ///
    /// A ledger that does not exist is created. One that is damaged, in use, or made for another
    /// design is an error. It stays locked until the `Budget` is dropped.
    pub fn new(design: &PrivateDesign, ledger: Option<&Path>) -> Result<Self> {
        let ledger = ledger.map(|path| Ledger::open(path, design)).transpose()?;
        Ok(Self {
            design: design.clone(),
            allowance: design.allowance(),
            spent: ledger.as_ref().map_or(0, Ledger::recorded),
            refusal: None,
            ledger,
        })
    }

    /// Pays for interleaved `samples`, and returns how many of their first frames may pass.
    ///
    /// It stops at the first frame that would overspend, or that holds NaN or infinity. That frame
    /// is not charged, and from then on this `Budget` admits nothing, not even silence.
    ///
    /// # Errors
    /// If the samples are not whole frames, or the ledger cannot be written. Then nothing may pass,
    /// and nothing is charged.
    pub fn admit<T: Sample>(&mut self, samples: &[T], channels: usize) -> Result<usize> {
        limits::check("the number of channels", channels, limits::CHANNELS)?;
        require!(
            samples.len().is_multiple_of(channels),
            "{} samples are not whole frames of {channels} channels: give whole frames",
            samples.len()
        );
        if self.is_exhausted() {
            return Ok(0);
        }
        let (frames, spent) = self.affordable(samples, channels);
        if let Some(ledger) = &mut self.ledger {
            ledger.cover(spent)?;
        }
        self.spent = spent;
        self.refusal = samples.chunks_exact(channels).nth(frames).map(Refusal::of);
        Ok(frames)
    }

    /// The number of leading frames that can be paid for, and the total spent once they are.
    fn affordable<T: Sample>(&self, samples: &[T], channels: usize) -> (usize, u128) {
        let tariff = self.design.tariff();
        let mut spent = self.spent;
        for (index, frame) in samples.chunks_exact(channels).enumerate() {
            let charges = frame.iter().map(|sample| tariff.charge(sample.widen()));
            match charges.fold(spent, u128::saturating_add) {
                total if total <= self.allowance => spent = total,
                _ => return (index, spent),
            }
        }
        (samples.len() / channels, spent)
    }

    /// The share of the budget that is gone, from 0 to 1: of ε for Laplace noise, and of the
    /// squared sensitivity for Gaussian.
    pub fn spent(&self) -> f64 {
        self.spent as f64 / self.allowance.max(1) as f64
    }

    /// Whether a frame has been refused. [`Self::spent`] may still be below 1.
    pub fn is_exhausted(&self) -> bool {
        self.refusal.is_some()
    }

    /// Why a frame was refused, if one was.
    pub fn refusal(&self) -> Option<Refusal> {
        self.refusal
    }

    /// The design that is being enforced.
    pub fn design(&self) -> &PrivateDesign {
        &self.design
    }

    /// Lowers the ledger, which is charged ahead, to what was really spent. The budget can go on
    /// being used. Dropping it settles too, but cannot report a failure.
    pub fn settle(&mut self) -> Result<()> {
        self.ledger.as_mut().map_or(Ok(()), |ledger| ledger.settle(self.spent))
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        // A failure leaves the ledger too high, which is the safe side.
        let _ = self.settle();
    }
}

impl Refusal {
    fn of<T: Sample>(frame: &[T]) -> Self {
        if frame.iter().all(|sample| sample.is_finite()) {
            Self::Overspend
        } else {
            Self::NotFinite
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overspend => {
                "the privacy budget cannot pay for more input: \
                 a longer or louder probe needs a design made for it"
            }
            Self::NotFinite => {
                "the input holds NaN or infinity, which no privacy budget can pay for: \
                 remove it upstream"
            }
        })
    }
}
