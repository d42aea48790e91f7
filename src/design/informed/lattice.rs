//! RᵀΣ⁻¹R in one pass over the probe, in memory that does not grow with it.
//!
//! With Σ = LLᵀ, this is the Gram matrix of L⁻¹R. The first column of that is the whitened probe.
//! The columns of R are shifts of one another, so the rest of each row follows from the row before,
//! by the rotation that gives the next column of L. Once L has settled, the rows are plain shifts.
//! Until then a row costs O(n + span), and afterwards O(span + log n). This is the lattice filter
//! of linear prediction (Kailath, Sayed and Hassibi, "Linear Estimation", chapter 13).

use super::schur::{Rotation, Schur};
use super::source::Source;
use crate::dsp::sample::{Aligned, vectorized, zeros};
use crate::dsp::vector::{add_multiple, padded, reversed};
use crate::identify::moments::Run;
use crate::identify::regressor::Regressor;
use crate::numeric::toeplitz::{Generator, Gram, Shape};

/// The rows times their width after which L is taken as settled, whether or not it is. That is
/// like adding a faint noise, so the error can only come out too high.
const PATIENCE: usize = 1 << 30;
/// Whitened samples below this are zero. In silence they would decay to subnormals, and be slow.
const NEGLIGIBLE: f64 = 1e-150;
/// Samples that are whitened together once L has settled.
const BLOCK: usize = 8;
/// Zeros before a row: one to shift in, and the rest to keep its stores on whole cache lines.
const PAD: usize = 8;

/// The matrix for noise of this autocovariance, and whether it is exact. `None` if Σ is singular.
pub(super) fn gram(source: Source<'_>, noise: &[f64]) -> Option<(Gram, bool)> {
    let mut lattice =
        Some(Lattice::new(source.target.shape, &noise[..noise.len().min(source.samples)]));
    source.stream(|pieces| {
        lattice.take_if(|lattice| lattice.push(pieces).is_none());
    });
    let lattice = lattice?;
    let exact = lattice.shifted.is_none() || lattice.schur.is_settled();
    Some((lattice.into_gram(), exact))
}

struct Lattice {
    shape: Shape,
    schur: Schur,
    inputs: Vec<Input>,
    /// The rows that came by rotation.
    rotated: usize,
    /// The rows after them.
    shifted: Option<Run>,
}

/// One input's part of the rows.
struct Input {
    /// What the samples so far predict of those to come, negated.
    prediction: Vec<f64>,
    /// The latest rotated row, after [`PAD`]: the errors of predicting forwards.
    forward: Aligned<f64>,
    /// The row before it.
    previous: Aligned<f64>,
    /// The errors of predicting backwards, which the rotations mix in. Entry 0 is not used.
    backward: Aligned<f64>,
    /// Its block in each input's first column of the rotated rows' Gram matrix.
    products: Vec<Aligned<f64>>,
}

impl Lattice {
    fn new(shape: Shape, noise: &[f64]) -> Self {
        let input = |_| Input {
            prediction: vec![0.0; noise.len()],
            forward: zeros(PAD + shape.length),
            previous: zeros(PAD + shape.length),
            backward: zeros(shape.length),
            products: vec![zeros(shape.length); shape.inputs],
        };
        Self {
            shape,
            schur: Schur::new(noise),
            inputs: (0..shape.inputs).map(input).collect(),
            rotated: 0,
            shifted: None,
        }
    }

    fn push(&mut self, pieces: &[impl AsRef<[f64]>]) -> Option<()> {
        let (Shape { inputs, length }, span) = (self.shape, self.schur.column.len());
        let settled =
            self.schur.is_settled() || self.rotated > PATIENCE / (inputs * inputs * length + span);
        if settled && self.rotated > 0 && self.shifted.is_none() {
            let pasts: Vec<_> =
                self.inputs.iter().map(|input| reversed(&input.forward[PAD..])).collect();
            self.shifted.insert(Run::new(inputs, length, length)).push(&pasts);
        }

        let count = pieces[0].as_ref().len();
        let mut signals: Vec<_> = pieces
            .iter()
            .map(|piece| padded(piece.as_ref(), count + span.next_multiple_of(BLOCK)))
            .collect();
        signals
            .iter_mut()
            .zip(&self.inputs)
            .for_each(|(samples, input)| add_multiple(samples, 1.0, &input.prediction));
        vectorized(
            #[inline(always)]
            || {
                let blocks = if self.shifted.is_some() { count / BLOCK } else { 0 };
                for samples in &mut signals {
                    whiten_blocks(&self.schur.column, samples, blocks);
                }
                for t in blocks * BLOCK..count {
                    self.whiten(&mut signals, t)?;
                }
                Some(())
            },
        )?;
        for (samples, input) in signals.iter_mut().zip(&mut self.inputs) {
            input.prediction.copy_from_slice(&samples[count..][..span]);
            samples.truncate(count);
        }
        self.shifted.iter_mut().for_each(|run| run.push(&signals));
        Some(())
    }

    /// Whitens the samples at time `t` in place, and takes what they predict from those after them.
    #[inline(always)]
    fn whiten(&mut self, signals: &mut [Vec<f64>], t: usize) -> Option<()> {
        let rotating = self.shifted.is_none();
        let rotation =
            if rotating && self.rotated > 0 { self.schur.advance()? } else { Rotation::NONE };
        for samples in signals.iter_mut() {
            let whitened = flushed(samples[t] / self.schur.column[0]);
            samples[t] = whitened;
            add_multiple(&mut samples[t + 1..], -whitened, &self.schur.column[1..]);
        }
        if !rotating {
            return Some(());
        }
        let first = signals[0][t];
        for (input, samples) in self.inputs.iter_mut().zip(&*signals) {
            // Shifts, rotates and sums in one pass. Entry 0 meets only zeros, and is set after it.
            std::mem::swap(&mut input.forward, &mut input.previous);
            let row = input.forward[PAD..].iter_mut().zip(&mut input.backward[..]);
            let sums = input.products[0].iter_mut().zip(&input.previous[PAD - 1..]);
            for ((forward, backward), (product, &previous)) in row.zip(sums) {
                let rotated = rotation.of(previous, *backward);
                (*forward, *backward) = rotated;
                *product += first * rotated.0;
            }
            input.forward[PAD] = samples[t];
            input.products[0][0] += first * samples[t];
            for (products, other) in input.products.iter_mut().zip(&*signals).skip(1) {
                add_multiple(products, other[t], &input.forward[PAD..]);
            }
        }
        self.rotated += 1;
        Some(())
    }

    fn into_gram(self) -> Gram {
        let (shape, inputs) = (self.shape, &self.inputs);
        let column = |first: usize| shape.gather(|input| inputs[input].products[first].to_vec());
        let mut gram = Gram::toeplitz(shape, (0..shape.inputs).map(column).collect());
        // Rotations keep forward² − backward², so from one entry of a diagonal to the next, the
        // sum over the rotated rows changes only by terms from the last of them.
        let forward = shape.shifted(shape.gather(|input| inputs[input].forward[PAD..].to_vec()));
        let backward = shape.gather(|input| inputs[input].backward.to_vec());
        gram.edges = vec![
            Generator { sign: 1.0, vector: backward },
            Generator { sign: -1.0, vector: forward },
        ];
        if let Some(run) = self.shifted {
            gram.add(Regressor::new(&run.into_moments(), shape, false).gram());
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
