//! For a long probe, RᵀΣ⁻¹R is close to the Toeplitz matrix of the probe's spectrum divided by
//! the noise's (Gray, "Toeplitz and Circulant Matrices: A Review", chapter 5). This form costs
//! O(n²), whatever the probe's length.

use std::f64::consts::PI;

use realfft::num_complex::Complex64;

use super::floor::{self, with_floor};
use crate::design::linear_error::LinearError;
use crate::design::objective::Target;
use crate::dsp::correlator::{Correlator, Products};
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::scaled;
use crate::limits;
use crate::numeric::toeplitz::{Band, Gram, Shape, Solver};

/// Samples over which the probe's end is faded out. An abrupt end would spread power into bands
/// where the probe has none, and where the adversary sees none: its record just stops.
const FADE: usize = 128;

/// Learns a probe's lag products as it streams by.
#[derive(Clone)]
pub(in crate::design) struct Autocorrelator {
    correlator: Correlator,
    lags: usize,
    /// The latest samples of each input, which are held back to be faded.
    held: Vec<Vec<f64>>,
}

impl Autocorrelator {
    /// For these taps and noise of this span. It resolves finer detail than either.
    pub(in crate::design) fn new(shape: Shape, span: usize) -> Self {
        let finer = if shape.length > limits::EXACT_LENGTH { 2 } else { 8 };
        let lags = (finer * shape.length).max(16 * span).next_power_of_two().max(1 << 14);
        Self {
            correlator: Correlator::new(shape.inputs, lags),
            lags,
            held: vec![Vec::new(); shape.inputs],
        }
    }

    /// Appends a short piece of each input.
    pub(in crate::design) fn push(&mut self, pieces: &[impl AsRef<[f64]>]) {
        let release = |(held, piece): (&mut Vec<f64>, &[f64])| {
            held.extend_from_slice(piece);
            held.drain(..held.len().saturating_sub(FADE)).collect()
        };
        let ready: Vec<Vec<f64>> =
            self.held.iter_mut().zip(pieces.iter().map(AsRef::as_ref)).map(release).collect();
        self.correlator.push(&ready);
    }

    /// Multiplies every sample so far by `factor`.
    pub(in crate::design) fn scale(&mut self, factor: f64) {
        self.correlator.scale(factor);
        self.held.iter_mut().flatten().for_each(|sample| *sample *= factor);
    }

    /// The lag products of the probe so far, not divided by its length.
    pub(in crate::design) fn into_products(mut self) -> Products {
        for held in &mut self.held {
            let count = held.len() as f64;
            for (index, sample) in held.iter_mut().enumerate() {
                *sample *= 0.5 + 0.5 * (PI * (index as f64 + 0.5) / count).cos();
            }
        }
        self.correlator.push(&self.held);
        let mut products = self.correlator.into_products();
        products.iter_mut().flatten().for_each(|products| products.resize(self.lags, 0.0));
        products
    }
}

/// A probe's energy at each frequency, for each pair of inputs.
pub(in crate::design) struct Periodogram {
    fourier: Fourier,
    energies: Vec<Vec<Vec<Complex64>>>,
}

impl Periodogram {
    pub(in crate::design) fn new(products: &Products) -> Self {
        // A Gaussian that has fallen to 1e-12 by the last lag smooths without leaking.
        let lags = products[0][0].len();
        let windowed = |a: usize, b: usize| -> Vec<f64> {
            let window = |(lag, value): (usize, &f64)| {
                value * (-27.6 * (lag as f64 / lags as f64).powi(2)).exp()
            };
            products[a][b].iter().enumerate().map(window).collect()
        };
        let (fourier, inputs) = (Fourier::new(2 * lags), 0..products.len());
        let row = |a| {
            inputs
                .clone()
                .map(|b| fourier.two_sided_forward(&windowed(a, b), &windowed(b, a)))
                .collect()
        };
        Self { energies: inputs.clone().map(row).collect(), fourier }
    }

    /// Of a long white probe with unit energy in each input.
    pub(in crate::design) fn white(shape: Shape, span: usize) -> Self {
        let mut products = Autocorrelator::new(shape, span).into_products();
        (0..shape.inputs).for_each(|input| products[input][input][0] = 1.0);
        Self::new(&products)
    }

    /// The spectral form of [`super::tangent`]. With T that Toeplitz matrix, the error is Tr(WT⁻¹),
    /// and its derivative in the noise's spectrum follows from the diagonal sums of T⁻¹WT⁻¹.
    pub(in crate::design) fn tangent(&self, target: &Target, noise: &[f64]) -> Option<LinearError> {
        let (shape, fourier) = (target.shape, &self.fourier);
        let (traces, _) = with_floor(target, noise, |noise| {
            let powers = positive_spectrum(fourier, noise)?;
            let column = |row: &Vec<Vec<Complex64>>| {
                shape.gather(|b| {
                    fourier.inverse(
                        row[b].iter().zip(&powers).map(|(energy, power)| energy / power).collect(),
                    )
                })
            };
            let gram = Gram::toeplitz(shape, self.energies.iter().map(column).collect());
            let form = Solver::sandwich_once(
                gram.with_ridge(&scaled(&target.ridges, 1.0 / noise[0])),
                &target.band.matrix(),
            )?;
            let inputs = || 0..shape.inputs;
            let sums: Vec<Vec<_>> =
                inputs().map(|a| inputs().map(|b| form.diagonal_sums(a, b)).collect()).collect();
            let mut spectrum = vec![0.0; powers.len()];
            for (a, b) in inputs().flat_map(|a| inputs().map(move |b| (a, b))) {
                let sensitivities = fourier.two_sided_forward(&sums[a][b], &sums[b][a]);
                for ((sum, energy), sensitivity) in
                    spectrum.iter_mut().zip(&self.energies[a][b]).zip(sensitivities)
                {
                    *sum += (energy * sensitivity).re;
                }
            }
            Some(fourier.even_inverse(
                spectrum.iter().zip(&powers).map(|(sum, power)| sum / (power * power)),
                noise.len(),
            ))
        })?;
        Some(LinearError { traces, bias: 0.0 })
    }
}

/// The informed error of one filter of `length` taps, for a long white probe of unit energy.
pub(crate) fn white_probe_error(length: usize, band: &Band, noise: &[f64]) -> Option<f64> {
    // A long filter resolves the noise's spectrum, and each of its frequencies errs by the noise there.
    if noise[0] == 0.0 || length > limits::EXACT_LENGTH {
        return Some(length as f64 * band.power(noise));
    }
    let shape = Shape { inputs: 1, length };
    let target = Target { shape, band: band.clone(), ridges: Vec::new() };
    let fourier = Fourier::at_least(
        (32 * length.max(noise.len())).min(8 * noise.len() + (1 << 18)).max(1 << 14),
    );
    let (inverse, _) = with_floor(&target, noise, |noise| {
        let powers = positive_spectrum(&fourier, noise)?;
        let column = fourier.even_inverse(powers.iter().map(|power| 1.0 / power), length);
        floor::solver(Gram::toeplitz(shape, vec![column]), &target, noise[0], floor::CONDITION)?
            .inverse()
    })?;
    Some(band.power(&inverse.diagonal_sums(0, 0)))
}

/// The noise's spectrum, unless rounding decides some of it.
fn positive_spectrum(fourier: &Fourier, noise: &[f64]) -> Option<Vec<f64>> {
    Some(fourier.even_forward(noise))
        .filter(|powers| powers.iter().all(|&power| power > 1e-10 * noise[0]))
}
