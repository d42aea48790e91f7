//! Process models: their simulation, and their fit to a log.

use firveil::model::{Doubt, Fit, ProcessModel, Simulator};
use firveil::{Dataset, ErrorKind, Series, Step};
use proptest::prelude::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::processes::{even_times, levels, log, real_log, respond, respond_evenly};
use crate::signals::{assert_close, coloured, distance, energy, scaled, seeded, sum, white};

fn fit(log: &Dataset, name: &str) -> Fit {
    Fit::new(log, (name != "auto").then(|| name.parse().unwrap())).unwrap()
}

fn real_poles(lags: &[f64], dead_time: f64) -> ProcessModel {
    ProcessModel::new(1.7, lags, dead_time).unwrap()
}

fn noisy(model: &ProcessModel, input: &[f64], deviation: f64, seed: u64) -> Vec<f64> {
    sum(&respond_evenly(model, input), &scaled(&white(input.len(), seed), deviation))
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn the_simulator_is_exact_for_any_intervals(
        slowest in 0.3..30.0,
        // Poles that coincide, nearly do, or are far apart.
        ratios in prop::collection::vec(prop::sample::select(vec![1.0, 1.0 - 1e-9, 0.999, 0.97, 0.4, 0.02]), 0..3),
        damping in prop::option::of(prop::sample::select(vec![0.05, 0.6, 0.999_999])),
        zero in prop::option::of(-5.0..5.0),
        dead_time in -0.29..6.0,
        seed in 0..1000_u64,
    ) {
        let lags: Vec<f64> = [1.0].iter().chain(&ratios).map(|ratio| ratio * slowest).collect();
        let model = match damping {
            Some(damping) => ProcessModel::resonant(-2.0, [slowest, damping], lags.get(1).copied(), dead_time),
            None => ProcessModel::new(-2.0, lags, dead_time),
        }.unwrap();
        let model = zero.map_or(model.clone(), |zero| model.with_zero(zero).unwrap());
        let mut rng = StdRng::seed_from_u64(seed);
        let times: Vec<f64> = (0..40).scan(100.0, |time, row| {
            *time += if row == 20 { 25.0 } else { rng.random_range(0.3..1.5) };
            Some(*time)
        }).collect();
        let (input, mut simulator) = (white(40, seed), Simulator::new(&model, 0.4));
        let got: Vec<f64> = times.iter().zip(&input).map(|(&t, &u)| simulator.advance(t, u)).collect();
        prop_assert!(distance(&got, &respond(&model, &times, &input, 0.4)) < 1e-8);
    }
}

#[test]
fn the_simulator_holds_through_rows_that_make_no_sense() {
    let model = real_poles(&[3.0], 0.5);
    let (mut plain, mut upset) = (Simulator::new(&model, 0.0), Simulator::new(&model, 0.0));
    for (time, input) in [(0.0, 9.0), (f64::NAN, 7.0), (-5.0, 1.0), (1.0, f64::NAN)] {
        assert!(upset.advance(time, input).is_finite());
    }
    plain.advance(0.0, 1.0);
    assert_close(upset.advance(2.0, 0.0), plain.advance(2.0, 0.0), 1e-12);
}

#[test]
fn a_model_survives_json_and_hides_from_debug() {
    let ringing = ProcessModel::resonant(2.5, [4.0, 0.3], Some(9.0), 1.5).unwrap();
    for model in [ringing.clone().with_zero(-2.0).unwrap(), real_poles(&[2.0, 7.0], 0.0)] {
        let text = serde_json::to_string(&model).unwrap();
        assert_eq!(serde_json::from_str::<ProcessModel>(&text).unwrap(), model);
        assert!(!format!("{model:?}").contains(['7', '9']));
        let misnamed = text.replace(&model.structure().to_string(), "P1D");
        assert!(serde_json::from_str::<ProcessModel>(&misnamed).is_err());
    }
    assert_eq!(ringing.time_constants(), [9.0, 4.0, 4.0]);
    let varied = ringing.varied(1.0, &[2.0, 0.5, 7.0], 0.0).unwrap();
    assert_eq!(varied.time_constants(), [18.0, 2.0, 2.0]);
}

/// A process of the first or second order, logged from the middle of a transient.
struct Trial {
    model: ProcessModel,
    log: Dataset,
    /// The sum of squares that the truth leaves.
    noise: f64,
}

impl Trial {
    fn new(seed: u64) -> Self {
        let mut rng = StdRng::seed_from_u64(seed);
        let (rows, slowest) = (rng.random_range(400..1200), rng.random_range(4.0..40.0));
        let mut lags = vec![slowest];
        lags.extend(rng.random_bool(0.4).then(|| slowest * rng.random_range(0.15..0.6)));
        let gain = rng.random_range(0.5..3.0) * if rng.random() { 1.0 } else { -1.0 };
        let model = ProcessModel::new(gain, lags, rng.random_range(0.0..12.0)).unwrap();
        let input = levels(slowest * rng.random_range(0.3..1.5), rows, seed);
        let pole: f64 = rng.random_range(0.3..0.95);
        let deviation = gain.abs() * rng.random_range(0.005..0.05) * (1.0 - pole * pole).sqrt();
        let mut noise = scaled(&coloured(pole, rows, seed + 1_000_000), deviation);
        let gap = rng.random_range(0..rows - 30);
        for (row, value) in noise.iter_mut().enumerate() {
            if rng.random_bool(0.05) || (gap..gap + 30).contains(&row) {
                *value = f64::NAN;
            }
        }
        let clean = respond(&model, &even_times(rows), &input, rng.random_range(-1.0..1.0));
        let output: Vec<f64> = sum(&clean, &noise).iter().map(|value| value + 60.0).collect();
        noise.retain(|value| value.is_finite());
        Self { model, log: log(&input, &output), noise: energy(&noise) }
    }
}

/// About 95% are covered, and then a count falls under 180 of 200 about once in 300 runs.
#[test]
fn standard_errors_cover_the_truth_and_no_fit_is_worse_than_it() {
    let mut covered = [0; 3];
    for seed in 0..200 {
        let Trial { model, log, noise } = Trial::new(seed);
        let fit = Fit::new(&log, Some(model.structure())).unwrap();
        let (found, output) = (&fit.models[0], &fit.outputs[0]);
        assert!(output.residual_rms.powi(2) * output.readings as f64 <= noise, "seed {seed}");
        let errors = found.standard_errors().unwrap();
        let misses = [
            (found.gain() - model.gain()) / errors.gain,
            (found.time_constants()[0] - model.time_constants()[0]) / errors.time_constants[0],
            (found.dead_time() - model.dead_time()) / errors.dead_time,
        ];
        for (count, miss) in covered.iter_mut().zip(misses) {
            *count += usize::from(miss.abs() < 2.0);
        }
    }
    // Error bars that were merely wide would cover all.
    assert!(covered.iter().all(|count| (180..200).contains(count)), "{covered:?}");
}

#[test]
fn auto_finds_each_structure_and_no_more() {
    let ringing = |lag| ProcessModel::resonant(0.8, [6.0, 0.15], lag, 3.3).unwrap();
    let models = [
        real_poles(&[20.0], 4.4),
        real_poles(&[4.0], -0.6),
        real_poles(&[20.0, 6.0], 2.5),
        real_poles(&[20.0, 6.0], 2.5).with_zero(-15.0).unwrap(),
        real_poles(&[40.0, 5.0], 7.5).with_zero(90.0).unwrap(),
        real_poles(&[30.0, 14.0, 7.0], 1.2),
        ringing(None),
        ringing(None).with_zero(-8.0).unwrap(),
        ringing(Some(25.0)),
    ];
    for (seed, model) in (0..).zip(models) {
        let input = levels(30.0, 2000, seed);
        let fit = fit(&log(&input, &noisy(&model, &input, 0.003, seed)), "auto");
        let found = &fit.models[0];
        assert_eq!(found.structure(), model.structure(), "{seed}");
        assert_close(found.gain(), model.gain(), 0.01);
        assert_close(found.time_constants()[0], model.time_constants()[0], 0.05);
        assert!(fit.doubts.is_empty());
    }
}

#[test]
fn jitter_a_step_and_units_are_taken_as_they_are() {
    let mut rng = StdRng::seed_from_u64(3);
    let times: Vec<f64> =
        (0..500).map(|row| 900.0 * (f64::from(row) + rng.random_range(-0.2..0.2))).collect();
    let model = ProcessModel::new(4e-7, [7000.0, 2000.0], 2100.0).unwrap();
    let input: Vec<f64> = levels(12.0, 500, 3).iter().map(|level| 1e6 * (level + 5.0)).collect();
    let output: Vec<f64> =
        respond(&model, &times, &input, 3e6).iter().map(|it| it + 273.0).collect();
    let step = Step::from_seconds(900.0).unwrap();
    let fit = fit(&log(&input, &output).with_step(step).with_times(times).unwrap(), "auto");
    let found = &fit.models[0];
    assert_close(found.gain(), 4e-7, 1e-5);
    assert!(distance(&found.time_constants(), &[7000.0, 2000.0]) < 1.0);
    assert_close(found.dead_time(), 2100.0, 1e-4);
    assert_close(fit.outputs[0].offset, 273.0, 1e-7);
    assert!(distance(&fit.outputs[0].fitted, &output) < 1e-4);
    let taps = fit.taps().unwrap();
    assert_eq!(taps.step(), Some(step));
    assert_close(taps.channels()[0].iter().sum(), 4e-7, 1e-5);
}

#[test]
fn a_long_log_gives_slow_and_fast_processes_alike() {
    for (hold, model) in
        [(4.0, real_poles(&[3.0], 40.3)), (900.0, real_poles(&[1500.0, 90.0], 333.3))]
    {
        let input = levels(hold, 30_000, 5);
        let fit = Fit::new(&log(&input, &noisy(&model, &input, 0.05, 5)), Some(model.structure()));
        let found = &fit.unwrap().models[0];
        assert_close(found.time_constants()[0], model.time_constants()[0], 0.01);
        assert_close(found.dead_time(), model.dead_time(), 0.02);
    }
}

#[test]
fn each_input_gets_its_own_model_in_the_order_of_a_matrix() {
    let inputs = [levels(25.0, 1500, 1), levels(40.0, 1500, 2)];
    let models = [real_poles(&[12.0], 2.5), real_poles(&[35.0], 9.0), real_poles(&[5.0], 20.0)];
    let outputs = [
        sum(&noisy(&models[0], &inputs[0], 0.02, 1), &respond_evenly(&models[2], &inputs[1])),
        noisy(&models[1], &inputs[0], 0.02, 2),
    ];
    let series = |all: [Vec<f64>; 2]| all.map(|values| Series::new("", values)).to_vec();
    let fit = fit(&Dataset::new(series(inputs), series(outputs)).unwrap(), "auto");
    for (found, model) in fit.models.iter().zip(&models) {
        assert_close(found.time_constants()[0], model.time_constants()[0], 0.03);
        assert_close(found.dead_time(), model.dead_time(), 0.05);
    }
    assert!(matches!(fit.doubts[..], [Doubt::NoEffect { model: 3, .. }]));
}

#[test]
fn a_step_test_is_taken_from_rest_unless_the_log_denies_it() {
    let input: Vec<f64> = (0..400).map(|row| f64::from(row >= 12)).collect();
    let model = real_poles(&[80.0], 6.0);
    let still = fit(&log(&input, &noisy(&model, &input, 0.01, 1)), "auto");
    assert!(still.outputs[0].starts_at_rest);
    assert_close(still.models[0].gain(), 1.7, 0.01);

    let falling = respond(&model, &even_times(400), &input, 1.5);
    let moving = fit(&log(&input, &sum(&falling, &scaled(&white(400, 1), 1e-4))), "auto");
    assert!(!moving.outputs[0].starts_at_rest);
    assert_close(moving.models[0].gain(), 1.7, 0.01);
}

#[test]
fn a_level_that_integrates_gives_only_its_slope() {
    let input = levels(20.0, 800, 4);
    let level =
        input.iter().scan(0.0, |sum, flow| Some(std::mem::replace(sum, *sum + 0.03 * flow)));
    let output = sum(&level.collect::<Vec<_>>(), &scaled(&white(800, 4), 0.01));
    let [Doubt::Integrates { ratio, .. }] = fit(&log(&input, &output), "auto").doubts[..] else {
        panic!("the gain is taken for known");
    };
    assert_close(ratio, 0.03, 0.02);
}

#[test]
fn a_log_that_shows_nothing_gives_a_reason_and_no_model() {
    let refusal = |input: &[f64], output: &[f64]| {
        let error = Fit::new(&log(input, output), None).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unidentifiable);
        error.to_string()
    };
    assert!(refusal(&[2.0; 100], &white(100, 1)).contains("the input valve is constant"));
    assert!(refusal(&white(100, 1), &[2.0; 100]).contains("the output level is constant"));
    assert!(refusal(&white(5, 1), &white(5, 2)).contains("has 5 readings"));
    assert!(refusal(&white(50, 1), &[f64::NAN; 50]).contains("has 0 readings"));
    // Fewer than one such log in a hundred gets a model.
    for (seed, pole) in (0..).zip([0.0, 0.9, 0.99, 1.0].repeat(3)) {
        let input = levels([3.0, 30.0, 100.0][seed as usize / 4], 600, seed);
        assert!(refusal(&input, &coloured(pole, 600, seed)).contains("no better than chance"));
    }
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn real_logs_give_the_models_that_scipy_finds() {
    let cases = [
        ("tclab_step.csv", 3, Some([0.3608, 138.1]), 0.99875),
        ("tclab_two_heaters.csv", 4, None, 0.9965),
        ("creek.csv", 3, Some([0.504, 9.0 * 3600.0]), 0.9535),
        ("daisy_heat_exchanger.csv", 3, Some([-19.61, 4.71]), 0.9315),
    ];
    for (name, output, parameters, least) in cases {
        let log = real_log(name, &[2], &[output]);
        let first_order = fit(&log, "P1D");
        assert!(first_order.outputs[0].fit > least, "{name}");
        assert!(fit(&log, "auto").outputs[0].fit > least, "{name}");
        if let Some([gain, lag]) = parameters {
            assert_close(first_order.models[0].gain(), gain, 0.02);
            assert_close(first_order.models[0].time_constants()[0], lag, 0.02);
        }
    }
}
