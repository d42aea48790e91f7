//! Measures what a probe that jumps between two bands does to the tuner, for each white fraction.
//!
//! Run it with `cargo run --release --example misled_tuner`. `docs/tuner.md` has the results.
//!
//! The probe comes in bursts. The tuner hears each, and its taps then serve during the next. The
//! adversary knows the noise in each burst, and fits all of them at once by generalised least
//! squares. Its error is shown as a multiple of its error under white noise of the same power.

use firveil::Result;
use firveil::design::{Adversary, Probes, Problem, RandomProbes, Spectrum, Tuner, Tuning};

type Matrix = nalgebra::DMatrix<f64>;

/// n_h and n_l.
const TAPS: usize = 16;
const BURST: usize = 4000;
/// The bursts that are scored. One more comes first, for the tuner to start from.
const BURSTS: usize = 8;
/// Beside a noise variance of 1.
const SENSOR_VARIANCE: f64 = 1e-4;
const WHITE_FRACTIONS: [f64; 7] = [0.0, 0.05, 0.1, 0.25, 0.5, 0.75, 1.0];

fn main() -> Result<()> {
    let (steady, jumping) = (bursts([0.95, 0.95])?, bursts([0.95, -0.95])?);
    for adversary in [Adversary::Unaware, Adversary::Informed] {
        println!("Tuned against the {adversary:?} adversary");
        println!("white fraction    steady probe       jumping probe      jumping, memory=0");
        println!("               {}", "   unaware informed".repeat(3));
        for white_fraction in WHITE_FRACTIONS {
            print!("{white_fraction:<15}");
            for (probe, memory) in [(&steady, BURST / 4), (&jumping, BURST / 4), (&jumping, 0)] {
                let mut tuning = Tuning::new(1.0);
                (tuning.white_fraction, tuning.memory) = (white_fraction, memory as u64);
                let [unaware, informed] = attack(adversary, &tuning, probe)?;
                print!("{unaware:10.3}{informed:9.3}");
            }
            println!();
        }
        println!();
    }
    Ok(())
}

/// Bursts of noise through 1/(1 − pole·q⁻¹), with the two poles in turn.
fn bursts(poles: [f64; 2]) -> Result<Vec<Vec<f64>>> {
    let burst = |index: usize| {
        let spectrum = Spectrum::Ar1(poles[index % 2]);
        Ok(RandomProbes::new(spectrum, BURST..=BURST, 1, index as u64)?.samples(0))
    };
    (0..=BURSTS).map(burst).collect()
}

/// The errors of plain and of generalised least squares, as multiples of that under white noise.
fn attack(adversary: Adversary, tuning: &Tuning, bursts: &[Vec<f64>]) -> Result<[f64; 2]> {
    let mut problem = Problem::new(TAPS);
    (problem.noise_length, problem.sensor_variance) = (TAPS, SENSOR_VARIANCE);
    problem.adversary = adversary;
    let mut tuner = Tuner::new(&problem, tuning)?;

    // RᵀR, RᵀΣR and RᵀΣ⁻¹R, summed over the bursts.
    let [mut gram, mut exposure, mut information] = [(); 3].map(|()| Matrix::zeros(TAPS, TAPS));
    for pair in bursts.windows(2) {
        tuner.push(&pair[0]);
        let noise = autocovariance(&tuner.snapshot().solve()?.channels()[0]);
        let past = |t: usize, lag: usize| {
            if t < lag { pair[0][BURST + t - lag] } else { pair[1][t - lag] }
        };
        let regressor = Matrix::from_fn(BURST, TAPS, past);
        let (coloured, whitened) = with_factor(&regressor, &noise);
        gram += regressor.tr_mul(&regressor);
        exposure += coloured.tr_mul(&coloured);
        information += whitened.tr_mul(&whitened);
    }
    let inverse = |matrix: Matrix| matrix.try_inverse().expect("the probe fills the band");
    let gain = inverse(gram);
    let white = (1.0 + SENSOR_VARIANCE) * gain.trace();
    Ok([(&gain * exposure * &gain).trace() / white, inverse(information).trace() / white])
}

/// Of the noise from these taps and the sensor together.
fn autocovariance(taps: &[f64]) -> Vec<f64> {
    let product = |lag: usize| taps.iter().zip(&taps[lag..]).map(|(a, b)| a * b).sum();
    let mut noise: Vec<f64> = (0..taps.len()).map(product).collect();
    noise[0] += SENSOR_VARIANCE;
    noise
}

/// LᵀR and L⁻¹R, where LLᵀ is the banded covariance Σ of this noise.
fn with_factor(regressor: &Matrix, noise: &[f64]) -> (Matrix, Matrix) {
    let (mut coloured, mut whitened) = (Matrix::zeros(BURST, TAPS), regressor.clone());
    // factor[t][lag] is L(t, t − lag).
    let mut factor = vec![[0.0; TAPS]; BURST];
    for t in 0..BURST {
        for lag in (0..TAPS.min(t + 1)).rev() {
            let known: f64 = (lag + 1..TAPS).map(|k| factor[t][k] * factor[t - lag][k - lag]).sum();
            let rest = noise[lag] - known;
            factor[t][lag] = if lag == 0 { rest.sqrt() } else { rest / factor[t - lag][0] };
            for tap in 0..TAPS {
                coloured[(t - lag, tap)] += factor[t][lag] * regressor[(t, tap)];
                match lag {
                    0 => whitened[(t, tap)] /= factor[t][0],
                    _ => whitened[(t, tap)] -= factor[t][lag] * whitened[(t - lag, tap)],
                }
            }
        }
    }
    (coloured, whitened)
}
