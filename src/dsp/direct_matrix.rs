//! A matrix of short filters, each convolved directly: one multiply-add for each frame and tap of
//! each filter that is not zero.

use pulp::Arch;

use super::direct::Direct;
use super::matrix::{Entry, Filter, Matrix};
use super::planes::Planes;
use super::sample::{Sample, vectorized};

/// Frames that are worked on at a time: few enough to stay in the first-level cache.
const CHUNK: usize = 512;

pub(super) struct DirectMatrix<T> {
    /// For each output, its filters with their inputs.
    rows: Vec<Vec<(usize, Direct<T>)>>,
    inputs: Planes<T>,
    outputs: Planes<T>,
    term: Vec<T>,
}

impl<T: Sample> DirectMatrix<T> {
    pub(super) fn new(arch: Arch, matrix: &Matrix<T>) -> Self {
        let plan = |&Entry { input, filter }| {
            (matrix.inputs[input], Direct::new(arch, &[&matrix.filters[filter]]))
        };
        Self {
            rows: matrix.rows.iter().map(|row| row.iter().map(plan).collect()).collect(),
            inputs: Planes::new(arch, matrix.rows.len(), CHUNK),
            outputs: Planes::new(arch, matrix.rows.len(), CHUNK),
            term: vec![T::zero(); CHUNK],
        }
    }
}

impl<T: Sample> Filter<T> for DirectMatrix<T> {
    fn reset(&mut self) {
        self.rows.iter_mut().flatten().for_each(|(_, filter)| filter.reset());
    }

    fn process(&mut self, samples: &mut [T]) {
        for chunk in samples.chunks_mut(CHUNK * self.rows.len()) {
            let frames = chunk.len() / self.rows.len();
            self.inputs.deinterleave(chunk, 0);
            for (output, row) in self.rows.iter_mut().enumerate() {
                let (sum, term) = (&mut self.outputs[output][..frames], &mut self.term[..frames]);
                sum.fill(T::zero());
                for (input, filter) in row {
                    term.copy_from_slice(&self.inputs[*input][..frames]);
                    filter.process(term);
                    vectorized(
                        #[inline(always)]
                        || sum.iter_mut().zip(&*term).for_each(|(sum, &term)| *sum = *sum + term),
                    );
                }
            }
            self.outputs.interleave(0, chunk);
        }
    }
}
