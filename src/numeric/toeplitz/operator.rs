//! Multiplying by one structured matrix many times, with its generators transformed once.
//!
//! The Toeplitz part is a convolution, and each edge a correlation followed by a convolution. A
//! product costs two FFTs of twice the taps for each input, and two more for each edge.

use realfft::num_complex::Complex64;

use super::gram::{Generator, Gram, Perturbation};
use super::shape::Shape;
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::dot;

type Spectrum = Vec<Complex64>;

pub(crate) struct Operator {
    shape: Shape,
    fourier: Fourier,
    /// For each block of the Toeplitz part, by its row and then its column.
    blocks: Vec<Vec<Spectrum>>,
    /// Each edge's sign, and its spectrum for each input.
    edges: Vec<(f64, Vec<Spectrum>)>,
}

impl Gram {
    /// vᵀGv
    pub(crate) fn energy(&self, vector: &[f64]) -> f64 {
        dot(vector, &Operator::new(self).times(vector))
    }
}

impl Operator {
    pub(crate) fn new(gram: &Gram) -> Self {
        Self::from_parts(gram.shape, &gram.borders, &gram.edges)
    }

    pub(super) fn from_parts(shape: Shape, borders: &[Vec<f64>], edges: &[Generator]) -> Self {
        let fourier = Fourier::at_least(2 * shape.length - 1);
        let block = |a: usize, b: usize| {
            let (mut down, right) =
                (shape.block(&borders[b], a).to_vec(), shape.block(&borders[a], b));
            down[0] += right[0];
            fourier.two_sided_forward(&down, right)
        };
        let inputs = 0..borders.len();
        let blocks =
            inputs.clone().map(|a| inputs.clone().map(|b| block(a, b)).collect()).collect();
        let mut operator = Self { shape, fourier, blocks, edges: Vec::new() };
        operator.edges =
            edges.iter().map(|edge| (edge.sign, operator.spectra(&edge.vector))).collect();
        operator
    }

    fn spectra(&self, vector: &[f64]) -> Vec<Spectrum> {
        self.shape.blocks(vector).map(|block| self.fourier.forward(block)).collect()
    }

    fn zeros(&self) -> Spectrum {
        vec![Complex64::ZERO; self.fourier.size() / 2 + 1]
    }

    /// L(g)ᵀ·vector, from the spectra of both.
    fn correlate(&self, generator: &[Spectrum], vector: &[Spectrum]) -> Vec<f64> {
        let mut sum = self.zeros();
        for (generator, block) in generator.iter().zip(vector) {
            sum.iter_mut().zip(generator).zip(block).for_each(|((sum, g), x)| *sum += g.conj() * x);
        }
        let mut inner = self.fourier.inverse(sum);
        inner.truncate(self.shape.length);
        inner
    }

    pub(crate) fn times(&self, vector: &[f64]) -> Vec<f64> {
        let add_product = |sum: &mut Spectrum, a: &Spectrum, b: &Spectrum| {
            sum.iter_mut().zip(a).zip(b).for_each(|((sum, a), b)| *sum += a * b);
        };
        let spectra = self.spectra(vector);
        let mut sums: Vec<_> = spectra.iter().map(|_| self.zeros()).collect();
        for (sum, row) in sums.iter_mut().zip(&self.blocks) {
            row.iter()
                .zip(&spectra)
                .for_each(|(block, spectrum)| add_product(sum, block, spectrum));
        }
        for (sign, generator) in &self.edges {
            let mut inner = self.correlate(generator, &spectra);
            inner.iter_mut().for_each(|value| *value *= sign);
            let inner = self.fourier.forward(&inner);
            sums.iter_mut().zip(generator).for_each(|(sum, block)| add_product(sum, block, &inner));
        }
        self.shape.gather(|input| self.fourier.inverse(std::mem::take(&mut sums[input])))
    }

    /// vᵀXv, for a perturbation X of this matrix.
    pub(crate) fn perturbed_energy(&self, perturbation: &Perturbation, vector: &[f64]) -> f64 {
        let toeplitz = Self::from_parts(self.shape, &perturbation.borders, &[]);
        let spectra = self.spectra(vector);
        let of_edge = |((sign, generator), slope): (&(f64, Vec<Spectrum>), &Vec<f64>)| {
            let slope = self.correlate(&self.spectra(slope), &spectra);
            2.0 * sign * dot(&self.correlate(generator, &spectra), &slope)
        };
        dot(vector, &toeplitz.times(vector))
            + self.edges.iter().zip(&perturbation.edges).map(of_edge).sum::<f64>()
    }

    /// Inverts the Toeplitz part at each frequency, by Gauss–Jordan elimination. Gives the largest
    /// ratio of an input's strongest pivot to its weakest, which estimates the condition.
    pub(super) fn invert_spectrum(&mut self) -> f64 {
        let (inputs, mut condition) = (self.shape.inputs, 1.0_f64);
        let peak =
            |spectrum: &Spectrum| spectrum.iter().fold(0.0, |peak: f64, bin| peak.max(bin.re));
        let peaks: Vec<f64> = (0..inputs).map(|input| peak(&self.blocks[input][input])).collect();
        for (p, peak) in peaks.into_iter().enumerate() {
            let mut row = std::mem::take(&mut self.blocks[p]);
            for bin in 0..row[p].len() {
                // Rounding can leave an empty band at or below zero.
                let scale = 1.0 / row[p][bin].re.max(1e-15 * peak);
                condition = condition.max(peak * scale);
                row[p][bin] = Complex64::ONE;
                row.iter_mut().for_each(|block| block[bin] *= scale);
                for other in self.blocks.iter_mut().filter(|other| !other.is_empty()) {
                    let factor = std::mem::take(&mut other[p][bin]);
                    other
                        .iter_mut()
                        .zip(&row)
                        .for_each(|(block, pivot)| block[bin] -= factor * pivot[bin]);
                }
            }
            self.blocks[p] = row;
        }
        condition
    }
}
