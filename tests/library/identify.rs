//! The adversary.

use firveil::design::{Budget, Problem};
use firveil::identify::{Attack, Estimator, Kernel, Record, Report, Truth};
use proptest::prelude::*;
use proptest::sample::select;

use crate::dense::{self, Matrix, vector};
use crate::signals::*;

pub fn truth(plant: &[f64], noise: &[f64], sensor_variance: f64) -> Truth {
    let mut truth = Truth::default();
    (truth.plant, truth.noise, truth.sensor_variance) =
        (Some(taps(plant)), Some(taps(noise)), Some(sensor_variance));
    truth
}

pub fn identify(attack: &Attack, truth: &Truth, probe: &[f64], response: &[f64]) -> Report {
    Record::new(probe, response).unwrap().identify(attack, truth).unwrap()
}

/// The rows that an attack may use, with NaN for a hole: their times, R and y.
fn rows(attack: &Attack, probe: &[f64], response: &[f64]) -> (Vec<usize>, Matrix, Vec<f64>) {
    let before = if attack.at_rest { 0.0 } else { f64::NAN };
    let past = |t: usize, lag: usize| t.checked_sub(lag).map_or(before, |t| probe[t]);
    let whole = |&t: &usize| {
        response[t + attack.delay].is_finite()
            && (0..attack.length).all(|lag| past(t, lag).is_finite())
    };
    let times: Vec<usize> = (0..probe.len() - attack.delay).filter(whole).collect();
    let regressor = Matrix::from_fn(times.len(), attack.length, |row, lag| past(times[row], lag));
    let response = times.iter().map(|t| response[t + attack.delay]).collect();
    (times, regressor, response)
}

fn centred(mut regressor: Matrix) -> Matrix {
    regressor.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
    regressor
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_figure_equals_its_dense_formula(
        (length, noise_length, samples, seed) in (1..12_usize, 1..20_usize, 100..400_usize, 0..1_000_000_u64),
        (at_rest, offset, delay) in (any::<bool>(), any::<bool>(), select(&[0, 7])),
        kernel in select(&[Kernel::None, Kernel::Ridge { eta: 9.0 }, Kernel::StableSpline { beta: 0.8, eta: 2.0 }]),
        hole in select(&[None, Some(0), Some(1)]),
    ) {
        let mut attack = Attack::new(length);
        (attack.at_rest, attack.offset, attack.delay, attack.kernel, attack.standard_errors) = (at_rest, offset, delay, kernel, true);
        let (plant, noise) = (white(length, seed), white(noise_length, seed + 1));
        let mut signals = [sum(&coloured(0.8, samples, seed + 2), &vec![3.0; samples]), white(samples, seed + 3)];
        if let Some(signal) = hole {
            // Longer than the noise's memory, so that the two runs are independent.
            signals[signal][40..60].fill(f64::NAN);
        }
        let report = identify(&attack, &truth(&plant, &noise, 0.5), &signals[0], &signals[1]);

        let (times, raw, response) = rows(&attack, &signals[0], &signals[1]);
        prop_assume!(hole.is_none() || times.iter().filter(|&&t| t < 40).count() >= noise_length);
        prop_assert_eq!((report.samples, report.samples_left_out), (times.len() as u64, (samples - delay - times.len()) as u64));
        let regressor = if offset { centred(raw.clone()) } else { raw.clone() };
        let c = dense::estimator(&regressor, kernel, &[]);
        let estimate = &c * vector(&response);
        prop_assert!(distance(report.estimate.as_ref().unwrap(), estimate.as_slice()) < 1e-9);
        assert_close(report.squared_error.unwrap(), (&estimate - vector(&plant)).norm_squared(), 1e-8);

        let covariance = dense::covariance(&noise, 0.5, samples).select_rows(&times).select_columns(&times);
        let variance = &c * covariance * c.transpose();
        let bias = (&c * &regressor - dense::identity(length)) * vector(&plant);
        assert_close(report.trace_p.unwrap(), variance.trace() + bias.norm_squared(), 1e-8);
        prop_assert!(distance(&report.standard_errors.unwrap(), variance.diagonal().map(f64::sqrt).as_slice()) < 1e-8);
        let copy = (&regressor * &variance * regressor.transpose()).trace() + (&regressor * &bias).norm_squared();
        assert_close(report.copy_error.unwrap(), copy / (&regressor * vector(&plant)).norm_squared(), 1e-8);
        let spectrum = (regressor.transpose() * &regressor).symmetric_eigenvalues();
        assert_close(report.condition.unwrap(), spectrum.max() / spectrum.min(), 1e-7);

        let mut residual = vector(&response) - raw * estimate;
        if offset {
            prop_assert!((report.offset.unwrap() - residual.mean()).abs() < 1e-8);
            residual.add_scalar_mut(-residual.mean());
        }
        let freedom = times.len() as f64 - (&c * regressor).trace() - f64::from(offset);
        let residual_variance = residual.norm_squared() / freedom;
        assert_close(report.residual_variance.unwrap(), residual_variance, 1e-8);
        assert_close(report.trace_p_believed.unwrap(), residual_variance * c.norm_squared(), 1e-8);
    }

    #[test]
    fn each_window_is_fitted_with_the_real_past(window in 8..40_usize, hop in 1..60_usize, piece in 1..50_usize) {
        let (probe, response) = (white(300, 1), white(300, 2));
        let mut attack = Attack::new(3);
        (attack.window, attack.hop) = (window as u64, hop as u64);
        let mut estimator = Estimator::new(&attack, &truth(&[0.0; 3], &[1.0], 0.0)).unwrap();
        let mut recorder = estimator.recorder();
        probe.chunks(piece).zip(response.chunks(piece)).for_each(|(r, y)| recorder.push(r, y));
        recorder.take_finished().iter().for_each(|experiment| estimator.add(experiment));
        let report = estimator.report(&recorder.current());

        let regressor = dense::convolution(&probe, 300, 3);
        let fit = |start: usize| dense::estimator(&regressor.rows(start, window).into(), Kernel::None, &[]) * vector(&response[start..][..window]);
        let estimates = Matrix::from_columns(&(0..=300 - window).step_by(hop).map(fit).collect::<Vec<_>>());
        let count = estimates.ncols() as f64;
        prop_assert_eq!((report.experiments, report.samples), (count as u64, window as u64));
        assert_close(report.mean_squared_error.unwrap(), estimates.norm_squared() / count, 1e-9);
        assert_close(report.trace_p_empirical.unwrap(), estimates.column_variance().sum() * count / (count - 1.0), 1e-9);
    }
}

#[test]
fn thousands_of_holes_leave_the_fit_exact() {
    let (mut probe, mut response) = (white(60_000, 1), white(60_000, 2));
    probe.iter_mut().step_by(53).for_each(|sample| *sample = f64::NAN);
    response.iter_mut().step_by(71).for_each(|sample| *sample = f64::INFINITY);
    let mut attack = Attack::new(5);
    attack.offset = true;
    let report = identify(&attack, &truth(&[0.0], &[1.0], 0.0), &probe, &response);
    let (times, regressor, response) = rows(&attack, &probe, &response);
    let c = dense::estimator(&centred(regressor), Kernel::None, &[]);
    assert_eq!(report.samples, times.len() as u64);
    assert!(distance(&report.estimate.unwrap(), (&c * vector(&response)).as_slice()) < 1e-12);
    assert_close(report.trace_p.unwrap(), c.norm_squared(), 1e-10);
}

#[test]
fn a_hole_of_any_length_is_skipped_at_once() {
    let probe = white(100, 1);
    let response = filtered(&[0.0, 0.0, 1.0, 0.5], &probe);
    for window in [0, 20] {
        let mut attack = Attack::new(2);
        (attack.window, attack.delay) = (window, 2);
        let mut estimator = Estimator::new(&attack, &Truth::default()).unwrap();
        let mut recorder = estimator.recorder();
        recorder.push(&probe[..40], &response[..40]);
        recorder.skip(1 << 60);
        recorder.push(&probe[50..], &response[50..]);
        recorder.take_finished().iter().for_each(|experiment| estimator.add(experiment));
        let report = estimator.report(&recorder.current());
        assert!(distance(report.estimate.as_ref().unwrap(), &[1.0, 0.5]) < 1e-12);
        assert_eq!(report.samples, if window == 0 { 38 + 47 } else { 20 });
    }
}

#[test]
fn identifiability_is_judged_by_the_numbers() {
    let sine: Vec<f64> = (0..500).map(|t| (0.3 * f64::from(t)).sin()).collect();
    let cases = [
        (vec![0.0; 500], true, false),
        (white(7, 1), true, false),
        (Vec::new(), true, false),
        (vec![1.0; 500], false, false),
        (sine.clone(), false, false),
        (vec![1.0; 500], true, true),
        (sine, true, true),
    ];
    for (index, (probe, at_rest, identifiable)) in cases.into_iter().enumerate() {
        let mut attack = Attack::new(8);
        attack.at_rest = at_rest;
        let report = identify(&attack, &Truth::default(), &probe, &probe);
        assert_eq!(
            (report.identifiable, report.estimate.is_some()),
            (identifiable, identifiable),
            "case {index}"
        );
    }
}

/// A low-pass probe, the paper's design for it at 100 times the sensor variance, and the response.
fn under_the_papers_noise(samples: usize) -> (Vec<f64>, firveil::design::Design, Vec<f64>) {
    let probe = coloured(0.95, samples, 1);
    let mut problem = Problem::new(10);
    (problem.noise_length, problem.sensor_variance) = (10, 1.0);
    let design =
        problem.analyse(&[&probe[..4000]]).unwrap().design(Budget::MaxRatio(100.0)).unwrap();
    let noise = sum(&filtered(&design.taps, &white(samples, 2)), &white(samples, 3));
    let response = sum(&filtered(&PAPER_PLANT, &probe), &noise);
    (probe, design, response)
}

#[test]
fn the_error_from_the_residuals_is_close_to_the_exact_one() {
    let (probe, design, mut response) = under_the_papers_noise(200_000);
    response[1000..1300].iter_mut().step_by(20).for_each(|sample| *sample = f64::NAN);
    let attack = Attack::new(10);
    let exact = identify(&attack, &truth(&PAPER_PLANT, &design.taps, 1.0), &probe, &response);
    let estimated = identify(&attack, &Truth::default(), &probe, &response);
    assert_eq!((exact.trace_p_exact, estimated.trace_p_exact), (Some(true), Some(false)));
    // The two keep different numbers of lags, so their sums round differently.
    assert!(
        distance(exact.estimate.as_ref().unwrap(), estimated.estimate.as_ref().unwrap()) < 1e-11
    );
    // The estimate's standard error is under 1%: false under 1 in a million.
    assert_close(estimated.trace_p.unwrap(), exact.trace_p.unwrap(), 0.05);
    assert!(estimated.trace_p_believed.unwrap() < 0.6 * exact.trace_p.unwrap());
}

#[test]
fn prewhitening_comes_close_to_generalised_least_squares() {
    let (probe, design, response) = under_the_papers_noise(4000 * 300);
    let mut attack = Attack::new(10);
    (attack.window, attack.prewhiten) = (4000, true);
    let shifted = sum(&response, &vec![50.0; response.len()]);
    for (offset, response) in [(false, response), (true, shifted)] {
        attack.offset = offset;
        let report = identify(&attack, &truth(&PAPER_PLANT, &design.taps, 1.0), &probe, &response);
        // Four standard errors: false 1 in 10,000.
        assert!(
            (report.mean_squared_error.unwrap() - report.trace_p.unwrap()).abs()
                < 4.0 * report.sampling_error.unwrap(),
            "{report:?}"
        );
        assert_close(report.trace_p.unwrap(), design.trace_p_informed.unwrap(), 0.2);
        assert!(report.offset.is_none_or(|offset| (offset - 50.0).abs() < 0.5));
    }
}

#[test]
fn prewhitening_leaves_a_record_with_no_noise_exact() {
    let probe = coloured(0.9, 5000, 1);
    let mut attack = Attack::new(10);
    attack.prewhiten = true;
    let report = identify(&attack, &Truth::default(), &probe, &filtered(&PAPER_PLANT, &probe));
    assert!(distance(&report.estimate.unwrap(), &PAPER_PLANT) < 1e-9);
}

#[test]
fn tuning_finds_the_greatest_marginal_likelihood() {
    let probe = coloured(0.9, 120, 1);
    let response = sum(&filtered(&PAPER_PLANT, &probe), &white(120, 2));
    let mut attack = Attack::new(25);
    attack.kernel = Kernel::StableSpline { beta: 0.0, eta: 0.0 };
    let report = identify(&attack, &Truth::default(), &probe, &response);
    let cost = |beta: f64, eta: f64| {
        let (regressor, kernel) = (
            dense::convolution(&probe, 120, 25),
            Matrix::from_fn(25, 25, |i, j| beta.powi(i.max(j) as i32 + 1)),
        );
        let factor = (&regressor * kernel * regressor.transpose() / eta + dense::identity(120))
            .cholesky()
            .unwrap();
        120.0 * vector(&response).dot(&factor.solve(&vector(&response))).ln()
            + factor.ln_determinant()
    };
    let found = cost(report.beta.unwrap(), report.eta.unwrap());
    for beta in [0.3, 0.5, 0.6, 0.7, 0.8, 0.95] {
        for eta in [1e-3, 0.03, 0.1, 0.3, 1.0, 3.0, 100.0] {
            assert!(found <= cost(beta, eta) + 0.01, "β = {beta}, η = {eta}");
        }
    }
}

#[test]
fn the_delay_is_found_under_noise_and_a_coloured_probe() {
    let probe = coloured(0.95, 5000, 1);
    for (plant, delay) in [
        (&[1.0, 0.7, 0.4][..], 100),
        (&[0.2, -0.5, 1.0, 0.3], 100),
        (&[1.0, 0.5], 0),
        (&[-0.4, 1.0], 1500),
    ] {
        for level in [0.0, 0.3] {
            let response = sum(
                &filtered(&[&vec![0.0; delay], plant].concat(), &probe),
                &scaled(&white(5000, 2), level),
            );
            assert_eq!(
                Record::new(&probe, &response).unwrap().find_delay(&Attack::new(8)).unwrap(),
                delay
            );
        }
    }
    let unrelated = Record::new(&probe, &white(5000, 3)).unwrap().find_delay(&Attack::new(8));
    assert!(unrelated.unwrap_err().to_string().contains("no tap stands clear"));
}

#[test]
fn an_offset_and_a_moving_start_raise_doubts_and_a_clean_record_none() {
    let probe = coloured(0.95, 3000, 1);
    for level in [0.0, 0.1] {
        let response = sum(&filtered(&PAPER_PLANT, &probe), &scaled(&white(3000, 2), level));
        let doubts = |start: usize, offset: f64| {
            let response = sum(&response, &vec![offset; 3000]);
            let doubts = Record::new(&probe[start..], &response[start..])
                .unwrap()
                .doubts(&Attack::new(10))
                .unwrap();
            (doubts.offset, doubts.not_at_rest)
        };
        assert_eq!(
            [doubts(0, 0.0), doubts(0, 2.0), doubts(500, 0.0)],
            [(false, false), (true, false), (false, true)]
        );
    }
}

#[test]
fn noise_that_the_residuals_belie_is_not_believed() {
    let (plant, probe) = ([1.0, 0.5, -0.2], coloured(0.9, 5000, 1));
    let clipped: Vec<f64> = probe.iter().map(|sample| sample.clamp(-1.0, 1.0)).collect();
    let noise = scaled(&white(5000, 2), 0.01);
    let [honest, belied] = [&probe, &clipped].map(|heard| sum(&filtered(&plant, heard), &noise));
    let given = truth(&plant, &[0.01], 0.0);
    for kernel in [Kernel::None, Kernel::Ridge { eta: 100.0 }] {
        let mut attack = Attack::new(3);
        attack.kernel = kernel;
        let report = identify(&attack, &given, &probe, &honest);
        assert_eq!((report.trace_p_exact, report.excess_warning()), (Some(true), None));

        let mut unknown = given.clone();
        (unknown.noise, unknown.sensor_variance) = (None, None);
        let [report, learnt] = [&given, &unknown].map(|it| identify(&attack, it, &probe, &belied));
        assert_eq!((report.trace_p_exact, report.trace_p), (Some(false), learnt.trace_p));
        assert!(report.excess_warning().is_some() && report.residual_excess > Some(1000.0));
    }
}

#[test]
fn a_revised_estimator_gives_what_it_would_have_given_from_the_start() {
    let (plant, probe) = ([1.0, 0.5, -0.2], coloured(0.9, 6000, 1));
    let response = sum(&filtered(&plant, &probe), &filtered(&[0.1, 0.08], &white(6000, 2)));
    let (mut whitening, given) = (Attack::new(3), truth(&plant, &[0.1, 0.08], 0.0));
    whitening.prewhiten = true;
    let mut estimator = Estimator::new(&Attack::new(3), &Truth::default()).unwrap();
    let mut recorder = estimator.recorder();
    estimator.adopt(&mut recorder);
    recorder.push(&probe, &response);
    estimator.revise(Estimator::new(&whitening, &given).unwrap());
    estimator.adopt(&mut recorder);
    let report = estimator.report(&recorder.current());
    let expected = identify(&whitening, &given, &probe, &response);
    assert!(distance(&report.estimate.unwrap(), &expected.estimate.unwrap()) < 1e-9);
    assert_close(report.trace_p.unwrap(), expected.trace_p.unwrap(), 1e-9);

    let longer = Estimator::new(&whitening, &truth(&plant, &[0.1; 300], 0.0)).unwrap();
    longer.adopt(&mut recorder);
    let report = longer.report(&recorder.current());
    assert_eq!((report.samples, report.samples_left_out), (0, 6000));
}

#[test]
fn a_report_with_no_estimate_has_the_solvers_reason() {
    let reason = |probe: &[f64]| identify(&Attack::new(3), &Truth::default(), probe, probe).failure;
    assert!(reason(&[0.0; 9]).unwrap().contains("silent"));
    assert!(reason(&[1.0, 2.0]).unwrap().contains("fewer usable samples"));
    assert_eq!(reason(&white(9, 1)), None);
}
