//! The noise has the documented distribution, far into the tails.
//!
//! The seeds are fixed. With others, each check would raise a false alarm about once in 10⁶ runs.

use std::f64::consts::SQRT_2;

use firveil::Taps;
use firveil::dsp::Entropy;
use firveil::privacy::{Mechanism, perturb_taps};

use crate::{MECHANISMS, assert_refused, design, ones, seeded_noise, with_noise};

/// The probability of falling below `x` scales.
fn cumulative(mechanism: Mechanism, x: f64) -> f64 {
    let tail = match mechanism {
        Mechanism::Laplace => (-x.abs()).exp() / 2.0,
        _ => libm::erfc(x.abs() / SQRT_2) / 2.0,
    };
    if x < 0.0 { tail } else { 1.0 - tail }
}

/// Noise in units of its scale.
fn draws(mechanism: Mechanism, epsilon: f64, count: usize) -> Vec<f64> {
    let design = design(mechanism, epsilon, ones(100));
    with_noise(&design, 7, vec![0.0; count]).iter().map(|x| x / design.scale()).collect()
}

fn passes_kolmogorov_smirnov(mechanism: Mechanism, mut draws: Vec<f64>) -> bool {
    draws.sort_unstable_by(f64::total_cmp);
    let count = draws.len() as f64;
    let gap = |(rank, &x): (usize, &f64)| (cumulative(mechanism, x) * count - rank as f64).abs();
    draws.iter().enumerate().map(gap).fold(0.0, f64::max) < 2.7 * count.sqrt()
}

/// Whether `cells`, each below 256, are evenly spread.
fn passes_chi_squared(cells: impl ExactSizeIterator<Item = usize>) -> bool {
    let expected = cells.len() as f64 / 256.0;
    let mut counts = [0.0; 256];
    cells.for_each(|cell| counts[cell] += 1.0);
    counts.iter().map(|count| (count - expected).powi(2) / expected).sum::<f64>() < 377.0
}

#[test]
fn the_shape_is_right_at_every_epsilon() {
    for mechanism in MECHANISMS {
        for epsilon in [1e-9, 1.0, 1000.0] {
            let draws = draws(mechanism, epsilon, 500_000);
            let cells = draws.iter().map(|&x| (256.0 * cumulative(mechanism, x)) as usize);
            assert!(passes_chi_squared(cells), "{mechanism} at {epsilon}");
            assert!(passes_kolmogorov_smirnov(mechanism, draws), "{mechanism} at {epsilon}");
        }
    }
}

#[test]
fn the_same_check_catches_noise_that_is_three_percent_short() {
    for mechanism in MECHANISMS {
        let short = draws(mechanism, 1.0, 500_000).iter().map(|x| 0.97 * x).collect();
        assert!(!passes_kolmogorov_smirnov(mechanism, short));
    }
}

#[test]
fn both_tails_have_their_weight() {
    const COUNT: usize = 10_000_000;
    for (mechanism, edges) in
        [(Mechanism::Laplace, [3.0, 6.0, 9.0, 11.5]), (Mechanism::Gaussian, [2.0, 3.0, 4.0, 4.4])]
    {
        let draws = draws(mechanism, 1.0, COUNT);
        for (edge, side) in edges.into_iter().flat_map(|edge| [(edge, -1.0), (edge, 1.0)]) {
            let expected = COUNT as f64 * cumulative(mechanism, -edge);
            let found = draws.iter().filter(|&&x| side * x > edge).count() as f64;
            // Twice the root of a Poisson count is close to normal, with unit variance.
            let score = 2.0 * (found.sqrt() - expected.sqrt());
            assert!(score.abs() < 4.9, "{mechanism} past {edge}: {found}, not {expected}");
        }
    }
}

#[test]
fn the_lowest_bits_are_uniform_and_neighbours_are_independent() {
    for mechanism in MECHANISMS {
        let design = design(mechanism, 1.0, ones(100));
        let output = with_noise(&design, 3, vec![0.3; 500_000]);
        let low_bits = output.iter().map(|y| (y / design.grid()).rem_euclid(256.0) as usize);
        assert!(passes_chi_squared(low_bits));
        let cell = |y: f64| (16.0 * cumulative(mechanism, (y - 0.3) / design.scale())) as usize;
        assert!(passes_chi_squared(output.chunks(2).map(|y| 16 * cell(y[0]) + cell(y[1]))));
    }
}

#[test]
fn gain_scales_the_noise() {
    for mechanism in MECHANISMS {
        for (epsilon, gain) in [(1.0, 2.5), (1e-9, 4.0)] {
            let design = design(mechanism, epsilon, ones(100));
            let (mut noise, mut output) = (seeded_noise(&design, 4), vec![0.0; 200_000]);
            noise.set_gain(gain).unwrap();
            for refused in [0.999, 0.0, -2.0, f64::NAN, f64::INFINITY, 1e30] {
                assert_refused(noise.set_gain(refused), "gain");
            }
            noise.add_to(&mut output);
            let draws = output.iter().map(|x| x / (gain * design.scale())).collect();
            assert!(passes_kolmogorov_smirnov(mechanism, draws));
        }
    }
}

#[test]
fn perturbed_taps_are_the_plant_plus_laplace_noise() {
    let channels = vec![vec![0.7; 100_000], vec![-3.0; 100_000]];
    let plant = Taps::from_channels(channels).unwrap().with_rate(Some(8000));
    let mut entropy = Entropy::seeded(5);
    let private = perturb_taps(&plant, 2.0, 0.1, &mut entropy).unwrap();
    assert_eq!(private.rate(), Some(8000));
    let pairs = private.channels().iter().flatten().zip(plant.channels().iter().flatten());
    let draws = pairs.map(|(private, tap)| (private - tap) / 0.05).collect();
    assert!(passes_kolmogorov_smirnov(Mechanism::Laplace, draws));
    assert!(private.channels()[0].iter().all(|tap| (tap * 2_f64.powi(35)).fract() == 0.0));
    assert_ne!(perturb_taps(&plant, 2.0, 0.1, &mut entropy).unwrap(), private);
    assert_refused(perturb_taps(&plant, 0.0, 0.1, &mut entropy), "epsilon");
}
