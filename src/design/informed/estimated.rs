//! The informed adversary for a long plant, in O(N log N).
//!
//! The probe is divided by the minimum-phase factor of the noise's spectrum, which is what the
//! Cholesky factor of Σ settles to, with its deepest stop bands filled in. That gives very nearly
//! the best estimator, whose error under the true noise is then estimated as for any long plant.

use realfft::num_complex::Complex64;

use super::floor;
use super::source::Source;
use crate::design::linear_error::LinearError;
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::{add_multiple, convolve_start, correlate_from, dot};
use crate::identify::moments::Run;
use crate::identify::regressor::Regressor;
use crate::limits;
use crate::numeric::toeplitz::{Band, Solver};

/// Shares of the noise's mean power below which its spectrum is not let fall, in turn. A plant much
/// longer than the noise takes only the last: whitening gains it little, and slows every solve.
const FLOORS: [f64; 3] = [1e-6, 1e-4, 1e-2];

pub(super) struct Whitened {
    fourier: Fourier,
    /// The spectrum of the noise's minimum-phase factor.
    factor: Vec<Complex64>,
    inputs: Vec<Vec<f64>>,
    /// For RᵀΣ⁻¹R.
    solver: Solver<'static>,
}

impl Whitened {
    pub(super) fn new(source: Source<'_>, noise: &[f64]) -> Option<Self> {
        let shape = source.target.shape;
        let skipped = if shape.length > 8 * noise.len() { FLOORS.len() - 1 } else { 0 };
        FLOORS.into_iter().skip(skipped).find_map(|floor| {
            // The room after the probe keeps the whitening filter's ringing off its start.
            let fourier = Fourier::at_least(source.samples + (4 * noise.len()).max(1 << 16));
            let powers =
                fourier.even_forward(noise).into_iter().map(|power| power.max(floor * noise[0]));
            let factor = fourier.minimum_phase(powers);
            let whiten = |input: Vec<f64>| {
                let spectrum = fourier
                    .forward(&input)
                    .iter()
                    .zip(&factor)
                    .map(|(bin, factor)| bin / factor)
                    .collect();
                fourier.inverse_start(spectrum, source.samples)
            };
            let inputs: Vec<_> = source.inputs().into_iter().map(whiten).collect();
            let mut run = Run::new(shape.inputs, shape.length, 0);
            run.push(&inputs);
            let gram = Regressor::new(&run.into_moments(), shape, false).gram();
            Some(Self {
                solver: floor::solver(gram, source.target, noise[0], floor::CONDITION)?,
                fourier,
                factor,
                inputs,
            })
        })
    }

    /// m(d) is the mean autocorrelation of Σ⁻¹R(RᵀΣ⁻¹R)⁻¹z.
    pub(super) fn tangent(&self, band: &Band, lags: usize) -> LinearError {
        let (shape, samples, mut estimates) =
            (self.solver.gram().shape, self.inputs[0].len(), Vec::new());
        // The ensemble corrects a long plant's few draws by the unaware error's many.
        let draws = if shape.size() > limits::EXACT_LENGTH {
            Solver::FIRST_DRAWS
        } else {
            Solver::MOST_DRAWS
        };
        self.solver.sample_at_most(draws, band, |draw, solved| {
            let mut response = vec![0.0; samples];
            for (input, taps) in self.inputs.iter().zip(shape.blocks(solved)) {
                add_multiple(&mut response, 1.0, &convolve_start(input, taps, samples));
            }
            let spectrum = self
                .fourier
                .forward(&response)
                .iter()
                .zip(&self.factor)
                .map(|(bin, factor)| bin / factor.conj())
                .collect();
            let weights = self.fourier.inverse_start(spectrum, samples);
            estimates.push(correlate_from(&weights, &weights, 0, lags));
            dot(draw, solved)
        });
        LinearError::mean(&estimates)
    }
}
