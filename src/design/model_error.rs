//! The error of an adversary who fits a process model, and knows the noise's spectrum.
//!
//! With J the output's derivatives in the parameters, their covariance is (JᵀΣ⁻¹J)⁻¹. For a long
//! record JᵀΣ⁻¹J is N times the sum over frequencies of Re(ψ·ψᴴ)·Φ_r/Φ_v, where ψ holds the frequency
//! response's derivatives (Ljung, "System Identification", 9.4). The secrets are each input's gain and
//! slowest time constant, and an error is the variance of one's logarithm times N.

use std::f64::consts::PI;
use std::ops::Range;

use realfft::num_complex::Complex64;

use super::ensemble::Ensemble;
use super::exposure::Grid;
use super::linear_error::LinearError;
use crate::dsp::vector::unit;
use crate::model::ProcessModel;
use crate::numeric::linalg::Matrix;
use crate::numeric::regression::Normal;

/// The parameters of one model that are secret. They come first.
const SECRETS: usize = 2;
/// The longest response that is followed to its end.
const LONGEST: usize = 1 << 21;

/// How the output depends on the parameters, at each frequency.
pub(crate) struct Sensitivity {
    pub(super) grid: Grid,
    /// ψ, for each parameter of each input's model.
    responses: Vec<Vec<Complex64>>,
    /// Which of those belong to each input.
    owners: Vec<Range<usize>>,
}

impl Sensitivity {
    /// For models with their times in samples, and noise of this span. Changes of the plant reach
    /// the output `through` a filter, which without a loop is 1.
    pub(crate) fn new(models: &[ProcessModel], through: &[f64], span: usize) -> Self {
        let length = Self::length(models);
        let grid = Grid::new(length.max(through.len()), span);
        let (through, mut responses, mut owners) = (grid.response(through), Vec::new(), Vec::new());
        for model in models {
            let first = responses.len();
            responses.extend(model.sensitivities(length).iter().map(|taps| {
                grid.response(taps).iter().zip(&through).map(|(own, path)| own * path).collect()
            }));
            owners.push(first..responses.len());
        }
        Self { grid, responses, owners }
    }

    fn length(models: &[ProcessModel]) -> usize {
        (models.iter().map(ProcessModel::duration).fold(0.0, f64::max) as usize).min(LONGEST) + 8
    }

    /// No fit takes fewer samples than it has unknowns, of which the offset is one.
    pub(super) fn unknowns(&self) -> usize {
        self.responses.len() + 1
    }

    /// The least error under random signs of unit height that are each held for `hold` samples.
    pub(crate) fn error_under_held_signs(&self, noise: &[f64], hold: usize) -> f64 {
        let (spectrum, size) = (self.grid.noise(noise), self.grid.fourier.size() as f64);
        let line = |(bin, noise): (usize, &f64)| {
            let (half, hold) = (PI * bin as f64 / size, hold as f64);
            let probe =
                if bin == 0 { hold } else { ((hold * half).sin() / half.sin()).powi(2) / hold };
            (bin, probe * self.grid.width(bin) / noise)
        };
        let lines: Vec<_> = spectrum.iter().enumerate().map(line).collect();
        let of_input = |own: &Range<usize>| {
            let (normal, size) = (self.information(own, &lines), own.len());
            (0..SECRETS).map(move |secret| normal.solve(&unit(secret, size))[secret])
        };
        self.owners.iter().flat_map(of_input).fold(f64::INFINITY, f64::min)
    }

    /// The hold of 1, 2, 4, … samples, up to `longest`, that gives the least error, and that error.
    pub(crate) fn best_hold(&self, noise: &[f64], longest: usize) -> (usize, f64) {
        let longest = longest.min(self.grid.fourier.size() / 4);
        let holds = (0..=longest.max(1).ilog2()).map(|power| 1 << power);
        let errors = holds.map(|hold| (hold, self.error_under_held_signs(noise, hold)));
        errors.min_by(|a, b| a.1.total_cmp(&b.1)).expect("a hold of 1 is always tried")
    }

    /// The least error under any probe of unit power, which is a few sines. Their powers follow from
    /// the multiplicative algorithm for c-optimal designs (Silvey, Titterington and Torsney, 1978).
    pub(super) fn error_under_best_probe(&self, noise: &[f64]) -> f64 {
        const ROUNDS: usize = 60;
        // ψ changes little within 3% of a frequency, so there only the weakest noise is tried.
        let (spectrum, mut candidates, mut start) = (self.grid.noise(noise), Vec::new(), 1);
        while start < spectrum.len() {
            let end = spectrum.len().min(start + 1 + start / 32);
            candidates.extend((start..end).min_by(|&a, &b| spectrum[a].total_cmp(&spectrum[b])));
            start = end;
        }
        let of_secret = |own: &Range<usize>, secret: usize| {
            let (mut powers, mut least) = (vec![1.0; candidates.len()], f64::INFINITY);
            for _ in 0..ROUNDS {
                let total: f64 = powers.iter().sum();
                let line = |(&bin, power): (&usize, &f64)| (bin, power / (total * spectrum[bin]));
                let lines: Vec<_> = candidates.iter().zip(&powers).map(line).collect();
                let row = self.information(own, &lines).solve(&unit(secret, own.len()));
                least = least.min(row[secret]);
                for (power, &bin) in powers.iter_mut().zip(&candidates) {
                    let gain = self.combined(own, &row, bin).norm_sqr() / spectrum[bin];
                    *power *= (gain / row[secret]).sqrt() / total;
                }
            }
            least
        };
        let of_input = |own| (0..SECRETS).map(move |secret| of_secret(own, secret));
        self.owners.iter().flat_map(of_input).fold(f64::INFINITY, f64::min)
    }

    /// Of one input's parameters, from lines that are each a bin and a power over the noise's.
    fn information(&self, own: &Range<usize>, lines: &[(usize, f64)]) -> Normal {
        let responses = &self.responses[own.clone()];
        Normal::new(&symmetric(own.len(), |i, j| {
            let term = |&(bin, weight): &(usize, f64)| {
                weight * (responses[i][bin].conj() * responses[j][bin]).re
            };
            lines.iter().map(term).sum()
        }))
    }

    /// cᵀψ over one input's parameters, where `row` is c for those.
    fn combined(&self, own: &Range<usize>, row: &[f64], bin: usize) -> Complex64 {
        self.responses[own.clone()].iter().zip(row).map(|(response, c)| response[bin] * c).sum()
    }
}

/// One who fits models to what the given probes bring out.
pub(super) struct Listener {
    pub(super) sensitivity: Sensitivity,
    /// For each pair of inputs, the product of their amplitudes in each bin, the first conjugated.
    products: Vec<Vec<Vec<Complex64>>>,
}

impl Listener {
    pub(super) fn new(ensemble: &Ensemble<'_>, sensitivity: Sensitivity) -> Self {
        let (grid, inputs) = (&sensitivity.grid, sensitivity.owners.len());
        let mut products = vec![vec![vec![Complex64::ZERO; grid.bins()]; inputs]; inputs];
        grid.each_line(ensemble, |bin, amplitudes| {
            for (row, a) in products.iter_mut().zip(amplitudes) {
                row.iter_mut().zip(amplitudes).for_each(|(sums, b)| sums[bin] += a.conj() * b);
            }
        });
        Self { sensitivity, products }
    }

    /// The error of the secret that is least protected.
    pub(super) fn error(&self, noise: &[f64]) -> f64 {
        let rows = self.rows(&self.sensitivity.grid.noise(noise));
        rows.iter().map(|(secret, row)| row[*secret]).fold(f64::INFINITY, f64::min)
    }

    /// For one input whose true plant differs from the model by a filter with this frequency
    /// response: each secret's error, and how far that difference moves its logarithm.
    pub(super) fn errors_and_shifts(&self, noise: &[f64], misfit: &[Complex64]) -> Vec<[f64; 2]> {
        let (sensitivity, spectrum) = (&self.sensitivity, self.sensitivity.grid.noise(noise));
        let of_secret = |(secret, row): (usize, Vec<f64>)| {
            let term = |bin: usize| {
                let along = sensitivity.combined(&sensitivity.owners[0], &row, bin).conj();
                (along * misfit[bin] * self.products[0][0][bin]).re / spectrum[bin]
            };
            [row[secret], (0..spectrum.len()).map(term).sum()]
        };
        self.rows(&spectrum).into_iter().map(of_secret).collect()
    }

    /// The derivative of a smooth minimum of the secrets' errors, (Σ e^−sharpness)^(−1/sharpness), in
    /// the noise's power in each bin. Its product with `spectrum` is that minimum.
    pub(super) fn slopes(&self, spectrum: &[f64], sharpness: f64) -> Vec<f64> {
        let (sensitivity, rows) = (&self.sensitivity, self.rows(spectrum));
        let errors = || rows.iter().map(|(secret, row)| row[*secret]);
        let least = errors().fold(f64::INFINITY, f64::min);
        let sum: f64 = errors().map(|error| (least / error).powf(sharpness)).sum();
        let minimum = least * sum.powf(-sharpness.recip());
        let (mut slopes, mut along) = (vec![0.0; spectrum.len()], Vec::new());
        for (secret, row) in &rows {
            let weight = (minimum / row[*secret]).powf(sharpness + 1.0);
            for (bin, slope) in slopes.iter_mut().enumerate().filter(|_| weight > 1e-12) {
                let of_input =
                    |own: &Range<usize>| sensitivity.combined(own, &row[own.clone()], bin);
                along.clear();
                along.extend(sensitivity.owners.iter().map(of_input));
                for (products, a) in self.products.iter().zip(&along) {
                    for (products, b) in products.iter().zip(&along) {
                        *slope +=
                            weight * (a.conj() * b * products[bin]).re / spectrum[bin].powi(2);
                    }
                }
            }
        }
        slopes
    }

    /// The error of the best estimator for this noise, as a function of any noise.
    pub(super) fn tangent(&self, noise: &[f64], sharpness: f64) -> LinearError {
        let grid = &self.sensitivity.grid;
        let slopes = self.slopes(&grid.noise(noise), sharpness);
        let densities = slopes.iter().enumerate().map(|(bin, slope)| slope / grid.width(bin));
        LinearError { traces: grid.fourier.even_inverse(densities, noise.len()), bias: 0.0 }
    }

    /// Each secret's index, and its row of the covariance.
    fn rows(&self, spectrum: &[f64]) -> Vec<(usize, Vec<f64>)> {
        let Sensitivity { responses, owners, .. } = &self.sensitivity;
        let owner = |index: usize| owners.partition_point(|own| own.end <= index);
        let weights: Vec<f64> = spectrum.iter().map(|power| power.recip()).collect();
        let normal = Normal::new(&symmetric(responses.len(), |i, j| {
            let products = self.products[owner(i)][owner(j)].iter().zip(&weights);
            let terms = responses[i].iter().zip(&responses[j]).zip(products);
            terms.map(|((a, b), (product, weight))| weight * (a.conj() * b * product).re).sum()
        }));
        let secrets = owners.iter().flat_map(|own| own.start..own.start + SECRETS);
        secrets.map(|secret| (secret, normal.solve(&unit(secret, responses.len())))).collect()
    }
}

fn symmetric(size: usize, entry: impl Fn(usize, usize) -> f64) -> Matrix {
    let mut matrix = Matrix::from_fn(size, size, |i, j| if i >= j { entry(i, j) } else { 0.0 });
    matrix.fill_upper_triangle_with_lower_triangle();
    matrix
}
