//! RᵀΣ⁻¹R in one pass over the probe, in memory that does not grow with it.
//!
//! With Σ = LLᵀ, this is the Gram matrix of L⁻¹R. The first column of that is the whitened probe.
//! The columns of R are shifts of one another, so the rest of each row follows from the row before,
//! by the rotation that gives the next column of L. Once L has settled, the rows are plain shifts.

use super::Probe;
use super::schur::{Rotation, Schur};
use crate::dsp::sample::{Aligned, vectorized, zeros};
use crate::dsp::vector::{add_multiple, padded};
use crate::identify::moments::Run;
use crate::identify::regressor::Regressor;
use crate::linalg::{Matrix, columns_mut};

/// The rows times their width after which L is taken as settled, whether or not it is. That is
/// like adding a faint noise, so the error can only come out too high.
const PATIENCE: usize = 1 << 30;
/// Whitened samples below this are zero. In silence they would decay to subnormals, and be slow.
const NEGLIGIBLE: f64 = 1e-150;
/// Samples that are whitened together once L has settled.
const BLOCK: usize = 8;
/// Zeros before a row: one to shift in, and the rest to keep its stores on whole cache lines.
const PAD: usize = 8;

/// The matrix for n_h taps and noise of this autocovariance, and whether it is exact. `None` if Σ
/// is singular.
pub(super) fn gram(probe: Probe<'_>, length: usize, noise: &[f64]) -> Option<(Matrix, bool)> {
    let mut lattice = Some(Lattice::new(length, &noise[..noise.len().min(probe.samples)]));
    probe.probes.stream(probe.index, &mut |piece| {
        for piece in piece.chunks(1 << 12) {
            lattice.take_if(|lattice| lattice.push(piece).is_none());
        }
    });
    lattice.map(|lattice| (lattice.gram(), lattice.shifted.is_none() || lattice.schur.is_settled()))
}

struct Lattice {
    schur: Schur,
    /// What the samples so far predict of those to come, negated.
    prediction: Vec<f64>,
    /// The rows that came by rotation.
    rotated: usize,
    /// The latest of them, after [`PAD`]: the errors of predicting forwards.
    forward: Aligned<f64>,
    /// The row before it.
    previous: Aligned<f64>,
    /// The errors of predicting backwards, which the rotations mix in. Entry 0 is not used.
    backward: Aligned<f64>,
    /// The first column of their Gram matrix.
    products: Aligned<f64>,
    /// The rows after them.
    shifted: Option<Run>,
}

impl Lattice {
    fn new(length: usize, noise: &[f64]) -> Self {
        Self {
            schur: Schur::new(noise),
            prediction: vec![0.0; noise.len()],
            rotated: 0,
            forward: zeros(PAD + length),
            previous: zeros(PAD + length),
            backward: zeros(length),
            products: zeros(length),
            shifted: None,
        }
    }

    fn push(&mut self, piece: &[f64]) -> Option<()> {
        let (length, span) = (self.products.len(), self.prediction.len());
        let settled = self.schur.is_settled() || self.rotated > PATIENCE / (length + span);
        if settled && self.rotated > 0 && self.shifted.is_none() {
            let past: Vec<f64> = self.forward[PAD..].iter().rev().copied().collect();
            self.shifted.insert(Run::new(length, length)).push([&past, &[]]);
        }

        let mut samples = padded(piece, piece.len() + span.next_multiple_of(BLOCK));
        add_multiple(&mut samples, 1.0, &self.prediction);
        vectorized(
            #[inline(always)]
            || {
                let blocks = if self.shifted.is_some() { piece.len() / BLOCK } else { 0 };
                whiten_blocks(&self.schur.column, &mut samples, blocks);
                for t in blocks * BLOCK..piece.len() {
                    self.whiten(&mut samples[t..])?;
                }
                Some(())
            },
        )?;
        self.prediction.copy_from_slice(&samples[piece.len()..][..span]);
        samples.truncate(piece.len());
        if let Some(run) = &mut self.shifted {
            run.push([&samples, &[]]);
        }
        Some(())
    }

    /// Whitens the first sample in place, and takes what it predicts from those after it.
    #[inline(always)]
    fn whiten(&mut self, samples: &mut [f64]) -> Option<()> {
        let rotating = self.shifted.is_none();
        let rotation =
            if rotating && self.rotated > 0 { self.schur.advance()? } else { Rotation::NONE };
        let whitened = flushed(samples[0] / self.schur.column[0]);
        samples[0] = whitened;
        add_multiple(&mut samples[1..], -whitened, &self.schur.column[1..]);
        if rotating {
            // Shifts, rotates and sums in one pass. Entry 0 meets only zeros, and is set after it.
            std::mem::swap(&mut self.forward, &mut self.previous);
            let row = self.forward[PAD..].iter_mut().zip(&mut self.backward[..]);
            let sums = self.products.iter_mut().zip(&self.previous[PAD - 1..]);
            for ((forward, backward), (product, &previous)) in row.zip(sums) {
                let rotated = rotation.of(previous, *backward);
                (*forward, *backward) = rotated;
                *product += whitened * rotated.0;
            }
            self.forward[PAD] = whitened;
            self.products[0] += whitened * whitened;
            self.rotated += 1;
        }
        Some(())
    }

    fn gram(&self) -> Matrix {
        let (length, forward) = (self.products.len(), &self.forward[PAD..]);
        let mut gram = self.shifted.as_ref().map_or_else(
            || Matrix::zeros(length, length),
            |run| Regressor::new(&run.moments(), length, false).gram(),
        );
        // Rotations keep forward² − backward², so from one entry of a diagonal to the next, the
        // sum over the rotated rows changes only by terms from the last of them.
        let mut sums = self.products.to_vec();
        for (j, column) in columns_mut(&mut gram).enumerate() {
            if j > 0 {
                sums.rotate_right(1);
                sums[0] = self.products[j];
                add_multiple(&mut sums[1..], self.backward[j], &self.backward[1..]);
                add_multiple(&mut sums[1..], -forward[j - 1], forward);
            }
            add_multiple(column, 1.0, &sums);
        }
        gram
    }
}

#[inline(always)]
fn flushed(whitened: f64) -> f64 {
    if whitened.abs() < NEGLIGIBLE { 0.0 } else { whitened }
}

/// [`Lattice::whiten`] for the first `count` blocks, with a settled `column` of L.
///
/// Taken singly, each sample would load vectors that straddle those just stored, which stalls.
#[inline(always)]
fn whiten_blocks(column: &[f64], samples: &mut [f64], count: usize) {
    let (reach, scale) = (column.len().div_ceil(BLOCK), column[0].recip());
    let (column, blocks) =
        (padded(column, (reach + 1) * BLOCK), samples.as_chunks_mut::<BLOCK>().0);
    for index in 0..count {
        let mut block = blocks[index];
        for t in 0..BLOCK {
            block[t] *= scale;
            for lag in 1..BLOCK - t {
                block[t + lag] -= block[t] * column[lag];
            }
        }
        block.iter_mut().for_each(|whitened| *whitened = flushed(*whitened));
        blocks[index] = block;
        let columns = column.windows(2 * BLOCK).step_by(BLOCK);
        for (later, column) in blocks[index + 1..].iter_mut().zip(columns) {
            let mut sum = *later;
            for (t, whitened) in block.iter().enumerate() {
                add_multiple(&mut sum, -whitened, &column[BLOCK - t..]);
            }
            *later = sum;
        }
    }
}
