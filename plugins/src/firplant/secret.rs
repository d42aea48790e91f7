//! The plant that a property names: taps, or a transfer function that waits for the stream's rate.

use std::sync::Arc;

use firveil::io::PlantFile;
use firveil::{Step, Taps};

use crate::common::Load;

#[derive(Clone, Debug)]
pub enum Secret {
    Taps(Taps),
    /// One channel, and the step that it is held over if that is not the stream's.
    Continuous(Arc<PlantFile>, Option<Step>),
}

impl Load for Secret {
    fn load(path: &str) -> firveil::Result<Self> {
        let file = PlantFile::read(path)?;
        if !file.needs_step() {
            return file.taps(None).map(Self::Taps);
        }
        file.function().map(|function| function.require_stable()).transpose()?;
        Ok(Self::Continuous(file.into(), None))
    }

    fn from_taps(taps: Taps) -> Option<Self> {
        Some(Self::Taps(taps))
    }
}

impl Secret {
    /// The taps, unless they depend on the stream.
    pub fn fixed(&self) -> Option<&Taps> {
        match self {
            Self::Taps(taps) => Some(taps),
            Self::Continuous(..) => None,
        }
    }

    /// The taps for a stream at this rate, before any resampling.
    pub fn at(&self, rate: u32) -> firveil::Result<Taps> {
        match self {
            Self::Taps(taps) => Ok(taps.clone()),
            Self::Continuous(file, step) => file.taps(step.or(Step::from_rate(rate))),
        }
    }

    /// See [`Taps::outputs`].
    pub fn outputs(&self, inputs: usize) -> firveil::Result<usize> {
        self.fixed().map_or_else(|| Taps::new([1.0])?.outputs(inputs), |taps| taps.outputs(inputs))
    }

    /// Whether one is a clone of the other, which takes no look at the taps.
    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Taps(one), Self::Taps(other)) => std::ptr::eq(one.channels(), other.channels()),
            (Self::Continuous(one, step), Self::Continuous(other, its)) => {
                Arc::ptr_eq(one, other) && step == its
            }
            _ => false,
        }
    }
}
