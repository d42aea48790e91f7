//! The noise's statistics. Each bound is five standard errors, so with some hundreds of
//! comparisons in all, a new seed fails about once in 5,000.

use firveil::dsp::{Distribution, Entropy, Format, Noise, Plant};

use crate::signals::*;

const SHAPE: [f64; 4] = [1.0, -0.6, 0.3, 0.5];
const DISTRIBUTIONS: [Distribution; 3] =
    [Distribution::Gaussian, Distribution::Laplace, Distribution::Uniform];

fn source(
    shape: &[f64],
    distribution: Distribution,
    channels: usize,
    entropy: &mut Entropy,
) -> Noise<f64> {
    Noise::new(&taps(shape), distribution, Format::new(48_000, channels).unwrap(), entropy).unwrap()
}

fn draw(noise: &mut Noise<f64>, samples: usize) -> Vec<f64> {
    let mut samples = vec![0.0; samples];
    noise.add_to(&mut samples);
    samples
}

#[track_caller]
fn assert_mean(values: impl Iterator<Item = f64>, expected: f64) {
    let values: Vec<f64> = values.collect();
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let error = ((energy(&values) / count - mean * mean) / count).sqrt();
    assert!((mean - expected).abs() <= 5.0 * error, "{mean} ± {error} is not {expected}");
}

#[test]
fn the_autocorrelation_is_that_of_the_taps_from_the_first_sample() {
    for distribution in DISTRIBUTIONS {
        let mut entropy = Entropy::seeded(1);
        let starts: Vec<_> = (0..150)
            .map(|_| draw(&mut source(&SHAPE, distribution, 64, &mut entropy), 64 * 6))
            .collect();
        let stream = draw(&mut source(&SHAPE, distribution, 1, &mut entropy), 400_000);
        for lag in 0..6 {
            let expected = SHAPE.iter().zip(SHAPE.iter().skip(lag)).map(|(a, b)| a * b).sum();
            assert_mean(
                starts.iter().flat_map(|start| (0..64).map(|c| start[c] * start[64 * lag + c])),
                expected,
            );
            assert_mean(stream.chunks(10).map(|piece| piece[0] * piece[lag]), expected);
        }
    }
}

#[test]
fn each_distribution_has_its_own_moments_in_both_precisions() {
    for (distribution, fourth) in DISTRIBUTIONS.into_iter().zip([3.0, 6.0, 1.8]) {
        let mut single = vec![0.0_f32; 500_000];
        Noise::new(
            &taps(&[1.0]),
            distribution,
            Format::new(1, 1).unwrap(),
            &mut Entropy::seeded(2),
        )
        .unwrap()
        .add_to(&mut single);
        let double = draw(&mut source(&[1.0], distribution, 1, &mut Entropy::seeded(3)), 500_000);
        assert!(
            double.iter().filter(|&&x| f64::from(x as f32) == x).count() < 5,
            "the low bits are bare"
        );
        for samples in [single.into_iter().map(f64::from).collect(), double] {
            for (power, expected) in (1..).zip([0.0, 1.0, 0.0, fourth]) {
                assert_mean(samples.iter().map(|x| x.powi(power)), expected);
            }
            // Samples this far apart come from one Box–Muller pair.
            assert_mean(
                samples
                    .chunks_exact(1024)
                    .flat_map(|g| (0..512).map(|i| (g[i] * g[i + 512]).powi(2))),
                1.0,
            );
        }
    }
}

#[test]
fn runs_channels_and_the_sensor_are_uncorrelated() {
    let unit = |channels, entropy: &mut Entropy| {
        draw(&mut source(&[1.0], Distribution::Gaussian, channels, entropy), 100_000)
    };
    let stereo = unit(2, &mut Entropy::seeded(1));
    let mut sensor = vec![0.0; 100_000];
    let mut plant =
        Plant::new(&taps(&[1.0]), Format::new(48_000, 1).unwrap(), &mut Entropy::seeded(1))
            .unwrap();
    plant.set_sensor_variance(4.0).unwrap();
    plant.process(&mut sensor);
    assert_mean(sensor.iter().map(|x| x * x), 4.0);
    let pairs = [
        (unit(1, &mut Entropy::system().unwrap()), unit(1, &mut Entropy::system().unwrap())),
        (unit(1, &mut Entropy::seeded(1)), sensor),
        stereo.chunks(2).map(|frame| (frame[0], frame[1])).unzip(),
    ];
    for (a, b) in pairs {
        // Six standard errors, since the first pair cannot be seeded: false 1 in 500 million.
        let correlation =
            a.iter().zip(&b).map(|(a, b)| a * b).sum::<f64>() / (energy(&a) * energy(&b)).sqrt();
        assert!(correlation.abs() < 6.0 / (a.len() as f64).sqrt());
    }
}

#[test]
fn seeded_noise_does_not_depend_on_buffer_sizes() {
    let start = || source(&white(500, 1), Distribution::Laplace, 3, &mut Entropy::seeded(9));
    let mut noise = start();
    let pieces: Vec<f64> =
        [1, 0, 48, 1023, 2, 3000].iter().flat_map(|frames| draw(&mut noise, 3 * frames)).collect();
    assert_eq!(pieces, draw(&mut start(), pieces.len()));
}

#[test]
fn the_power_holds_steady_while_the_taps_change() {
    let mut noise = source(&[0.6, 0.8], Distribution::Gaussian, 64, &mut Entropy::seeded(4));
    let change = |index: usize| {
        noise
            .set_taps(
                &taps(&[0.6, if index.is_multiple_of(2) { -0.8 } else { 0.8 }]),
                Distribution::Gaussian,
            )
            .unwrap();
        draw(&mut noise, 64 * 600)
    };
    let changes: Vec<_> = (0..100).map(change).collect();
    for frame in (0..600).step_by(40) {
        assert_mean(
            changes.iter().flat_map(|change| &change[64 * frame..][..64]).map(|x| x * x),
            1.0,
        );
    }
    assert_mean(
        changes[0][64 * 500..].chunks(128).flat_map(|pair| (0..64).map(|c| pair[c] * pair[64 + c])),
        -0.48,
    );
}

#[test]
fn nan_and_infinity_come_out_as_noise_alone() {
    let start = || source(&SHAPE, Distribution::Gaussian, 1, &mut Entropy::seeded(5));
    let mut samples = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0];
    start().add_to(&mut samples);
    assert_eq!(samples[..], draw(&mut start(), 4));
}
