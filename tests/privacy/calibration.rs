//! The scale of the noise, against published values and a reference that shares no formula.

use std::f64::consts::{SQRT_2, TAU};

use firveil::Taps;
use firveil::privacy::{Calibration, Mechanism, PrivateDesign, Probe};

use crate::{MECHANISMS, assert_close, assert_refused, design, ones, probe200};

const EPSILONS: [f64; 9] = [1e-9, 1e-6, 1e-3, 0.02, 0.3, 1.0, 10.0, 710.0, 1000.0];

/// ln δ from its definition, the mean of (1 − e^(ε − loss))₊ over the normal privacy loss. The
/// integrand is positive, so nothing cancels.
fn reference_log_delta(epsilon: f64, deviation: f64) -> f64 {
    const PANELS: u32 = 60_000;
    let start = epsilon * deviation - 0.5 / deviation;
    let width = if start > 4.0 { 40.0 / start } else { 14.0 - start } / f64::from(PANELS);
    let integrand = |u: f64| -(-u / deviation).exp_m1() * (-u * (start + u / 2.0)).exp();
    let simpson = |i: u32| f64::from(2 + 2 * (i % 2)) * integrand(f64::from(i) * width);
    let integral = (1..PANELS).map(simpson).sum::<f64>() * width / 3.0;
    integral.ln() - (start * start + TAU.ln()) / 2.0
}

#[test]
fn gaussian_noise_matches_the_table() {
    let table = [
        (Calibration::Exact, 1.0, 1e-5, 3.73063163),
        (Calibration::Exact, 0.1, 1e-6, 36.3046904),
        (Calibration::Exact, 10.0, 1e-9, 0.650246919),
        (Calibration::Exact, 1.0, 6.486452831e-47, 14.0),
        (Calibration::Paper, 1.0, 1e-5, 4.37907028),
        (Calibration::Paper, 0.1, 1e-6, 47.6391987),
        (Calibration::Paper, 10.0, 1e-9, 0.673968180),
    ];
    let probe = probe200();
    for (calibration, epsilon, delta, deviation) in table {
        assert_close(calibration.deviation(epsilon, delta).unwrap(), deviation, 1e-8);
        let design =
            PrivateDesign::gaussian(epsilon, delta, calibration, 2.0, Probe::Samples(&probe));
        assert_close(design.unwrap().scale(), 2.0 * 47.1574077 * deviation, 1e-7);
    }
}

#[test]
fn exact_noise_is_always_enough_and_never_a_millionth_too_much() {
    for epsilon in EPSILONS {
        for delta in [0.9, 0.1, 1e-3, 1e-6, 1e-12, 1e-50, 1e-300, 5e-324] {
            let exact = Calibration::Exact.deviation(epsilon, delta).unwrap();
            assert!(reference_log_delta(epsilon, exact) <= delta.ln(), "{epsilon} {delta}");
            let less = exact * (1.0 - 1e-6);
            assert!(reference_log_delta(epsilon, less) > delta.ln(), "{epsilon} {delta}");
            assert!(Calibration::Paper.deviation(epsilon, delta).unwrap() >= exact);
        }
    }
}

#[test]
fn the_papers_constant_follows_its_formula() {
    for epsilon in EPSILONS {
        for quantile in [0.5, 4.0, 6.0, 30.0] {
            let delta = libm::erfc(quantile / SQRT_2) / 2.0;
            let kappa = (quantile + (quantile * quantile + 2.0 * epsilon).sqrt()) / 2.0;
            let deviation = Calibration::Paper.deviation(epsilon, delta).unwrap();
            assert!(deviation >= kappa / epsilon);
            assert_close(deviation, kappa / epsilon, 1e-8);
        }
    }
}

#[test]
fn rounding_raises_the_scale_by_less_than_a_millionth() {
    let probe = probe200();
    let one_norm: f64 = probe.iter().map(|r| r.abs()).sum();
    let two_norm = probe.iter().map(|r| r * r).sum::<f64>().sqrt();
    for epsilon in EPSILONS {
        let gaussian = Calibration::Exact.deviation(epsilon, 1e-5).unwrap();
        for (mechanism, norm, unit_scale) in [
            (Mechanism::Laplace, one_norm, 1.0 / epsilon),
            (Mechanism::Gaussian, two_norm, gaussian),
        ] {
            let design = design(mechanism, epsilon, Probe::Samples(&probe));
            assert!(design.sensitivity() >= 0.1 * norm);
            assert!(design.scale() >= unit_scale * design.sensitivity());
            assert_close(design.scale(), 0.1 * norm * unit_scale, 1e-6);
        }
    }
}

#[test]
fn variances_and_the_signal_to_noise_ratio_are_reported() {
    let laplace = design(Mechanism::Laplace, 1.0, ones(100)).with_sensor_variance(50.0).unwrap();
    assert_close(laplace.noise_variance(), 200.0, 1e-6);
    assert_close(laplace.output_variance(), 250.0, 1e-6);
    let plant = Taps::new([3.0, 4.0]).unwrap();
    assert_close(laplace.signal_to_noise_db(ones(100), &plant).unwrap(), -10.0, 1e-6);
    let impulse = Probe::Samples(&[20.0, 0.0, 0.0, 0.0]);
    assert_close(laplace.signal_to_noise_db(impulse, &plant).unwrap(), 10.0, 1e-6);
    assert_close(design(Mechanism::Gaussian, 1.0, ones(48_000)).scale(), 81.734, 1e-4);
}

#[test]
fn bad_arguments_are_named() {
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-200, 1e200] {
        assert_refused(PrivateDesign::laplace(bad, 1.0, ones(1)), "epsilon");
        assert_refused(Calibration::Paper.deviation(bad, 1e-5), "epsilon");
        assert_refused(PrivateDesign::laplace(1.0, bad, ones(1)), "tap change");
        assert!(
            PrivateDesign::laplace(1.0, 1.0, Probe::Bounded { samples: 1, peak: bad }).is_err()
        );
    }
    for delta in [0.0, -1e-5, 1.0, f64::NAN] {
        assert_refused(Calibration::Exact.deviation(1.0, delta), "delta");
    }
    let laplace = |probe| PrivateDesign::laplace(1.0, 1.0, probe);
    assert_refused(laplace(ones(0)), "no samples");
    assert_refused(laplace(Probe::Samples(&[0.0, 0.0])), "silent");
    assert_refused(laplace(Probe::Samples(&[1.0, f64::NAN])), "sample 1");
    assert_refused(laplace(ones(u64::MAX)), "too long");
    for mechanism in MECHANISMS {
        assert_refused(design(mechanism, 1.0, ones(1)).with_sensor_variance(-1.0), "sensor");
    }
}
