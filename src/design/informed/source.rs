//! One probe of a set, as the informed adversary reads it.

use std::borrow::Cow;

use crate::Result;
use crate::design::Probes;
use crate::design::objective::Target;
use crate::dsp::vector::deinterleave;
use crate::error::require;
use crate::identify::moments::{Moments, Run};

#[derive(Clone, Copy)]
pub(in crate::design) struct Source<'a> {
    pub(in crate::design) probes: &'a dyn Probes,
    pub(in crate::design) index: usize,
    /// For each input.
    pub(in crate::design) samples: usize,
    pub(in crate::design) target: &'a Target,
}

impl Source<'_> {
    /// Gives `sink` the probe in short pieces, one for each input. Returns the samples at the end
    /// that make no whole frame.
    pub(in crate::design) fn stream(self, mut sink: impl FnMut(&[Cow<'_, [f64]>])) -> usize {
        let (inputs, mut pending) = (self.target.shape.inputs, Vec::new());
        self.probes.stream(self.index, &mut |piece| {
            for piece in piece.chunks(inputs << 12) {
                pending.extend_from_slice(piece);
                let whole = pending.len() - pending.len() % inputs;
                sink(&deinterleave(&pending[..whole], inputs));
                pending.drain(..whole);
            }
        });
        pending.len()
    }

    /// Each input, whole.
    pub(in crate::design) fn inputs(self) -> Vec<Vec<f64>> {
        let mut inputs = vec![Vec::with_capacity(self.samples); self.target.shape.inputs];
        self.stream(|pieces| {
            inputs.iter_mut().zip(pieces).for_each(|(input, piece)| input.extend_from_slice(piece))
        });
        inputs
    }

    pub(in crate::design) fn moments(self, lags: usize) -> Result<Moments> {
        let inputs = self.target.shape.inputs;
        let mut run = Run::new(inputs, lags, 0);
        let left = self.stream(|pieces| run.push(pieces));
        require!(
            left == 0,
            "the probe does not end on a whole frame: give {inputs} samples for each time, one for each input"
        );
        Ok(run.into_moments())
    }
}
