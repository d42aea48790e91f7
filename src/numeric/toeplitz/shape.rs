//! How the unknown taps are laid out in a vector.

use std::slice::ChunksExact;

use crate::dsp::vector::padded;
use crate::{Result, limits};

/// One block of `length` taps for each input, one block after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) inputs: usize,
    pub(crate) length: usize,
}

impl Shape {
    /// Refuses more inputs, or taps in all, than the limits.
    pub(crate) fn check(self) -> Result<()> {
        limits::check("the number of inputs", self.inputs, limits::CHANNELS)?;
        // There is a sequence of lag products for each pair of inputs.
        let values = self.size().saturating_mul(self.inputs);
        limits::check("the taps times the square of the inputs", values, limits::MATRIX_VALUES)
            .map(drop)
    }

    pub(crate) fn size(self) -> usize {
        self.inputs * self.length
    }

    pub(crate) fn blocks(self, vector: &[f64]) -> ChunksExact<'_, f64> {
        vector.chunks_exact(self.length)
    }

    pub(crate) fn block(self, vector: &[f64], input: usize) -> &[f64] {
        &vector[input * self.length..][..self.length]
    }

    /// A vector from its blocks, which are cut short or followed by zeros.
    pub(crate) fn gather(self, mut block: impl FnMut(usize) -> Vec<f64>) -> Vec<f64> {
        let mut vector = block(0);
        vector.resize(self.length, 0.0);
        (1..self.inputs).for_each(|input| vector.extend(padded(&block(input), self.length)));
        vector
    }

    /// Multiplies by Z.
    #[inline(always)]
    pub(crate) fn shift(self, vector: &mut [f64]) {
        for block in vector.chunks_mut(self.length) {
            block.copy_within(..block.len() - 1, 1);
            block[0] = 0.0;
        }
    }

    pub(crate) fn shifted(self, mut vector: Vec<f64>) -> Vec<f64> {
        self.shift(&mut vector);
        vector
    }

    /// The unit vector of an input's first tap.
    pub(crate) fn first_tap(self, input: usize) -> Vec<f64> {
        self.gather(|block| vec![f64::from(block == input)])
    }
}
