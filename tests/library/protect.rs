//! Attacks on protected readings. Each has a control, with the cure off, in which the attack works.

use std::f64::consts::TAU;

use firveil::dsp::Entropy;
use firveil::model::{Fit, ProcessModel};
use firveil::protect::{Feed, Key, Protected, Protector, Settings};
use firveil::{Dataset, Series, Taps};

use crate::outsider::{Finding, arx, decay, lag, output_error, rise_time};
use crate::processes::{even_times, levels, log, real_log, respond, respond_evenly};
use crate::signals::{assert_close, energy, fixture, scaled, sum, white};

const GAIN: f64 = 20.0;
const LAG: f64 = 40.0;
/// The reading with no input.
const ROOM: f64 = 20.0;

/// A heated tank, and its thermometer with this noise and these steps.
fn tank(input: &[f64], noise: f64, step: f64, seed: u64) -> Vec<f64> {
    let exact = sum(&scaled(&lag(input, LAG), GAIN), &scaled(&white(input.len(), seed), noise));
    exact.iter().map(|value| ((ROOM + value) / step).round() * step).collect()
}

fn draw(log: &Dataset, settings: &Settings, model: &str) -> Key {
    let fit = Fit::new(log, Some(model.parse().unwrap())).unwrap();
    let keys =
        (0..).map(|seed| Key::draw(log, &fit, settings, &mut Entropy::seeded(seed)).unwrap());
    // A test must be able to tell the decoy from the truth.
    let is_apart = |key: &Key| {
        let [truth, decoy] =
            [key.models(), key.decoys()].map(|it| [it[0].gain(), it[0].time_constants()[0]]);
        (0..2).all(|it| (decoy[it] / truth[it]).ln().abs() > 0.12)
    };
    keys.take(200).find(is_apart).unwrap()
}

fn key_for(input: &[f64], output: &[f64]) -> Key {
    draw(&log(&input[..4000], &output[..4000]), &Settings::default(), "P1")
}

fn protected(key: &Key, input: &[f64], output: &[f64]) -> Vec<f64> {
    Protected::new(&log(input, output), key, None).unwrap().readings()[0].values().to_vec()
}

fn minus(a: &[f64], b: &[f64]) -> Vec<f64> {
    sum(a, &scaled(b, -1.0))
}

fn rms(values: &[f64]) -> f64 {
    (energy(values) / values.len() as f64).sqrt()
}

/// The true model's response and the decoy's, for a key of one pole that is anchored at 0.
fn responses(key: &Key, input: &[f64]) -> [Vec<f64>; 2] {
    [key.models(), key.decoys()].map(|it| scaled(&lag(input, it[0].lags()[0]), it[0].gain()))
}

/// y + x′ − x̂, with no cure.
fn bare(key: &Key, input: &[f64], output: &[f64]) -> Vec<f64> {
    let [truth, decoy] = responses(key, input);
    sum(output, &minus(&decoy, &truth))
}

/// The size of the mean of weight·e^(2πi·phase).
fn coherence(terms: impl ExactSizeIterator<Item = (f64, f64)>) -> f64 {
    let count = terms.len() as f64;
    let add = |[a, b]: [f64; 2], (weight, phase): (f64, f64)| {
        let (sin, cos) = (TAU * phase).sin_cos();
        [a + weight * cos, b + weight * sin]
    };
    let [real, imaginary] = terms.fold([0.0; 2], add);
    real.hypot(imaginary) / count
}

#[test]
fn fits_find_the_decoy_however_long_the_log() {
    let input = levels(60.0, 40_000, 1);
    let output = tank(&input, 0.1, 0.01, 2);
    let key = key_for(&input, &output);
    let (shared, decoy) = (protected(&key, &input, &output), &key.decoys()[0]);
    for rows in [4000, 40_000] {
        let (input, shared) = (&input[..rows], &shared[..rows]);
        for [gain, rise] in [output_error(input, shared, LAG), arx(input, shared, 20)] {
            assert_close(gain, decoy.gain(), 0.02);
            assert_close(rise, decoy.lags()[0], 0.03);
        }
    }
    assert_close(output_error(&input, &output, LAG)[0], GAIN, 0.01);
    assert!(rms(&minus(&shared, &bare(&key, &input, &output))[400..]) < 0.01);
}

/// Kolmogorov's statistic passes 2 once in 1500 samples, so this fails for one seed in 700.
#[test]
fn factors_are_log_uniform_and_outputs_share_them() {
    let input = levels(60.0, 1000, 1);
    let outputs = [1, 2].map(|seed| Series::new("level", tank(&input, 0.1, 0.01, seed)));
    let log = Dataset::new(vec![Series::new("valve", input)], outputs.into()).unwrap();
    let fit = Fit::new(&log, Some("P1".parse().unwrap())).unwrap();
    let (mut settings, mut shares) = (Settings::default(), [Vec::new(), Vec::new()]);
    settings.open_loop = true;
    for seed in 0..400 {
        let key = Key::draw(&log, &fit, &settings, &mut Entropy::seeded(seed)).unwrap();
        let factors = |at: usize| {
            let (truth, decoy) = (&key.models()[at], &key.decoys()[at]);
            [decoy.gain() / truth.gain(), decoy.lags()[0] / truth.lags()[0]]
        };
        for (parameter, shares) in shares.iter_mut().enumerate() {
            assert_close(factors(0)[parameter], factors(1)[parameter], 1e-12);
            shares.push(0.5 + factors(0)[parameter].ln() / 1.2f64.ln() / 2.0);
        }
    }
    for mut shares in shares {
        shares.sort_by(f64::total_cmp);
        let off = (0..).zip(&shares).map(|(rank, share)| (share - f64::from(rank) / 400.0).abs());
        assert!(off.fold(0.0, f64::max) < 2.0 / 20.0 && shares[0] > 0.0 && shares[399] < 1.0);
    }
}

/// The bound is passed by chance once in e¹⁶ runs.
#[test]
fn the_true_shift_does_not_put_the_readings_back_on_their_grid() {
    let (input, step) = (levels(60.0, 30_000, 3), 0.25);
    let output = tank(&input, 0.4, step, 4);
    let key = key_for(&input, &output);
    assert_eq!(key.resolutions(), [step]);
    let shift = minus(&bare(&key, &input, &output), &output);
    let on_grid =
        |shared: &[f64]| coherence(minus(shared, &shift).iter().map(|value| (1.0, value / step)));
    assert!(on_grid(&bare(&key, &input, &output)) > 0.99);

    // Rounded readings have the shift's own phase, so what could tell is the error's moments.
    let shared = protected(&key, &input, &output);
    assert!(shared.iter().all(|value| (value / step).fract() == 0.0));
    let undithered: Vec<f64> =
        bare(&key, &input, &output).iter().map(|it| (it / step).round() * step).collect();
    let score = |shared: &[f64], power: i32| {
        let errors: Vec<f64> =
            minus(&minus(shared, &shift), &output).iter().map(|it| it.powi(power)).collect();
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        let centred: Vec<f64> = errors[500..].iter().map(|error| error - mean).collect();
        let terms = centred.iter().zip(&shift[500..]).map(|(&error, shift)| (error, shift / step));
        coherence(terms) / rms(&centred) * (centred.len() as f64).sqrt()
    };
    assert!(score(&undithered, 1) > 50.0);
    assert!((1..=3).all(|power| score(&shared, power) < 4.0));
}

/// With no leak, the truth's score passes twice the best of 20 others once in 10,000 runs.
#[test]
fn a_quiet_sensors_sawtooth_does_not_show_the_true_gain() {
    let (input, step) = (levels(150.0, 100_000, 5), 0.5);
    let output = tank(&input, 0.03, step, 6);
    let key = key_for(&input, &output);
    let (unit, decoy) = (lag(&input, LAG), &responses(&key, &input)[1]);
    let lead = |shared: &[f64], is_differenced: bool| {
        let residual: Vec<f64> = minus(shared, decoy).iter().map(|it| it - ROOM).collect();
        let score = |gain: f64| {
            let rows = 1..input.len();
            let weight =
                |row: usize| residual[row] - if is_differenced { residual[row - 1] } else { 0.0 };
            coherence(rows.map(|row| (weight(row), gain * unit[row] / step)))
        };
        let others =
            (1..=10).flat_map(|it| [-0.4, 0.4].map(|apart| score(GAIN + apart * f64::from(it))));
        score(GAIN) / others.fold(0.0, f64::max)
    };
    let dither = scaled(&white(input.len(), 7), 0.5 * step);
    let rounded: Vec<f64> = sum(&bare(&key, &input, &output), &dither)
        .iter()
        .map(|it| (it / step).round() * step)
        .collect();
    let shared = protected(&key, &input, &output);
    for is_differenced in [false, true] {
        assert!(lead(&rounded, is_differenced) > 5.0 && lead(&shared, is_differenced) < 2.0);
    }
}

#[test]
fn a_level_that_integrates_moves_in_proportion_to_its_range() {
    let (swings, mut level) = (levels(20.0, 2000, 27), 50.0);
    let input: Vec<f64> = swings.iter().map(|swing| 3.0 + swing).collect();
    let fill = |(swing, noise): (&f64, f64)| {
        level += 0.05 * swing;
        level + 0.02 * noise
    };
    let output: Vec<f64> = swings.iter().zip(white(2000, 28)).map(fill).collect();
    let log = log(&input, &output);
    let fit = Fit::new(&log, Some("P1D".parse().unwrap())).unwrap();
    for seed in 0..10 {
        let key = Key::draw(&log, &fit, &Settings::default(), &mut Entropy::seeded(seed)).unwrap();
        let shared = Protected::new(&log, &key, None).unwrap();
        assert!(shared.moved_max[0] < shared.ranges[0], "{shared:?}");
    }
}

/// Each input has a step test of its own, as on a laboratory's rig.
fn two_inputs(output: impl Fn(&[f64], &[f64]) -> Vec<f64>) -> Dataset {
    let step = |at: usize| [vec![0.0; at], vec![1.0; 250], vec![0.3; 350 - at]].concat();
    let inputs = [step(30), step(150)];
    let output = sum(&output(&inputs[0], &inputs[1]), &scaled(&white(600, 29), 0.1));
    let inputs =
        ["first", "second"].into_iter().zip(inputs).map(|(name, it)| Series::new(name, it));
    Dataset::new(inputs.collect(), vec![Series::new("level", output)]).unwrap()
}

fn running_sum(values: &[f64]) -> Vec<f64> {
    let add = |total: &mut f64, value: &f64| Some(std::mem::replace(total, *total + value));
    values.iter().scan(0.0, add).collect()
}

#[test]
fn a_second_input_is_taken_to_integrate_only_where_the_log_shows_it() {
    let draw = |rate: f64| {
        let log = two_inputs(|first, second| {
            sum(&scaled(&lag(first, LAG), GAIN), &scaled(&running_sum(second), rate))
        });
        let fit = Fit::new(&log, Some("P1".parse().unwrap())).unwrap();
        let key = Key::draw(&log, &fit, &Settings::default(), &mut Entropy::seeded(0))?;
        Protected::new(&log, &key, None)
    };
    let shared = draw(0.001).unwrap();
    assert!(shared.moved_max[0] < 0.3 * shared.ranges[0], "{shared:?}");
    assert!(draw(0.1).unwrap_err().to_string().contains("does not level off"));
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn two_real_heaters_that_warm_each_other_move_in_proportion() {
    let log = real_log("tclab_two_heaters.csv", &[2, 3], &[4, 5]);
    let fit = Fit::new(&log, None).unwrap();
    assert!(fit.outputs.iter().all(|output| output.fit > 0.996), "{fit:?}");
    for seed in 0..30 {
        let key = Key::draw(&log, &fit, &Settings::default(), &mut Entropy::seeded(seed)).unwrap();
        let shared = Protected::new(&log, &key, None).unwrap();
        assert!((0..2).all(|it| shared.moved_max[it] < 0.4 * shared.ranges[it]), "{shared:?}");
    }
}

#[test]
fn faults_stay_visible_whether_the_sensor_is_noisy_or_quiet() {
    for (noise, step) in [(0.1, 0.01), (0.02, 0.25)] {
        let input = levels(60.0, 6000, 8);
        let mut output = tank(&input, noise, step, 9);
        let key = key_for(&input, &output);
        let sound = protected(&key, &input, &output);
        output[4500] += 8.0;
        output[5000..].iter_mut().for_each(|value| *value -= 3.0);
        let seen = minus(&protected(&key, &input, &output), &sound);
        assert!((seen[4500] - 8.0).abs() < 1.2 && (seen[5000] + 3.0).abs() < 1.2);
        assert_close(seen[5001..].iter().sum::<f64>() / 999.0, -3.0, 0.06);
    }
}

#[test]
fn a_stuck_sensor_does_not_show_the_shift() {
    let input = levels(30.0, 5000, 10);
    let mut output = tank(&input, 0.1, 0.01, 11);
    let key = key_for(&input, &output);
    output[4200..].fill(25.0);
    let moves = |shared: &[f64]| shared[4210..].iter().any(|value| *value != shared[4210]);
    assert!(moves(&bare(&key, &input, &output)) && !moves(&protected(&key, &input, &output)));
}

#[test]
fn a_dropout_does_not_show_the_shift_and_a_code_is_no_input() {
    let mut input = levels(60.0, 5000, 10);
    let mut output: Vec<f64> = tank(&input, 0.1, 0.01, 11).iter().map(|it| it + 25.0).collect();
    let key = key_for(&input, &output);
    let sound = protected(&key, &input, &output);
    let dropouts = [(4100, 0.0), (4200, 85.0), (4201, 85.0), (4300, 3276.7)];
    dropouts.iter().for_each(|&(row, value)| output[row] = value);
    let held = (4400..).find(|&row| input[row - 1] == input[row + 5]).unwrap();
    input[held..held + 5].fill(-9.9);
    let (shifted, mut missing) = (bare(&key, &input, &output), Settings::default());
    missing.missing = vec![-9.9];
    assert!(dropouts.iter().all(|&(row, value)| (shifted[row] - value).abs() > 0.05));

    let first = log(&input[..4000], &output[..4000]);
    let mut shared = protected(&draw(&first, &missing, "P1"), &input, &output);
    for (row, value) in dropouts {
        assert_eq!(std::mem::replace(&mut shared[row], sound[row]), value);
    }
    assert!(minus(&shared, &sound).iter().all(|apart| apart.abs() < 0.3));
}

#[test]
fn a_wrong_first_reading_does_not_spoil_those_that_follow() {
    let input = levels(60.0, 4000, 10);
    let output = tank(&input, 0.1, 0.01, 11);
    let key = key_for(&input, &output);
    for row in 0..3 {
        let mut spoilt = output.clone();
        spoilt[row] += 47.0;
        let moved = minus(&protected(&key, &input, &spoilt), &output);
        assert!(moved[4..].iter().all(|apart| apart.abs() < 0.4 * GAIN), "row {row}");
    }
}

#[test]
fn a_stream_that_the_model_does_not_explain_brings_a_warning() {
    let input = levels(60.0, 4000, 10);
    let output = tank(&input, 0.1, 0.01, 11);
    let key = key_for(&input, &output);
    for (unit, is_right) in [(1.0, true), (0.01, false)] {
        let mut protector = Protector::new(&key, None).unwrap();
        for (input, &reading) in input.iter().zip(&output) {
            protector.protect(None, &[unit * input], &mut [reading]);
        }
        assert_eq!(protector.take_warning().is_none(), is_right);
    }
}

#[test]
fn two_exports_of_the_same_rows_cannot_be_averaged() {
    let input = levels(60.0, 6000, 12);
    let output = tank(&input, 0.03, 0.25, 13);
    let (key, noise) = (key_for(&input, &output), Taps::new([0.3, 0.2, 0.1]).unwrap().into());
    let export = |first: usize, shift: f64| {
        let times = even_times(6000)[first..].iter().map(|time| time + shift).collect();
        let part = log(&input[first..], &output[first..]).with_times(times).unwrap();
        let shared = Protected::new(&part, &key, Some(&noise)).unwrap();
        shared.readings()[0].values()[4000 - first..].to_vec()
    };
    assert_eq!(export(0, 0.0), export(2500, 0.0));
    // With draws of their own, as at other times, they would differ.
    assert!(rms(&minus(&export(0, 0.0), &export(0, 1e4))) > 0.4);
}

#[test]
fn knowing_the_reading_at_the_anchor_gives_no_gain() {
    let input = [levels(60.0, 4000, 14), vec![0.0; 1000]].concat();
    let output = tank(&input, 0.1, 0.01, 15);
    // One who knows the room's temperature compares it with the shared readings at an input of 0.
    let guess = |anchor: f64, key: &Key| {
        let at_rest = protected(key, &input, &output)[4500..].iter().sum::<f64>() / 500.0;
        key.decoys()[0].gain() + (at_rest - ROOM) / anchor
    };
    let (mut settings, key) = (Settings::default(), key_for(&input, &output));
    assert_eq!(key.anchors(), [0.0]);
    assert_close(guess(0.5, &key), key.decoys()[0].gain(), 0.005);
    settings.anchors = vec![0.5];
    assert_close(guess(0.5, &draw(&log(&input, &output), &settings, "P1")), GAIN, 0.005);
}

/// The heater has been on, and goes off at row 1000, which is not what the rows say.
#[test]
fn what_was_not_logged_decays_as_the_decoy_does() {
    for (name, lags, dead_time) in [("P1", vec![LAG], 0.0), ("P2D", vec![LAG, 5.0], 6.0)] {
        let process = ProcessModel::new(GAIN, lags, dead_time).unwrap();
        let read = |input: &[f64]| {
            let noisy =
                sum(&respond_evenly(&process, input), &scaled(&white(input.len(), 16), 0.01));
            noisy.iter().map(|value| ROOM + value).collect::<Vec<_>>()
        };
        let first = levels(60.0, 4000, 17);
        let key = draw(&log(&first, &read(&first)), &Settings::default(), name);
        let input = [vec![0.0; 700], vec![1.0; 300], vec![0.0; 400]].concat();
        let (output, nan) = (read(&input), f64::NAN);
        // Whether the row comes, and the input that it gives.
        type Given<'a> = &'a dyn Fn(usize) -> Option<f64>;
        let cases: [(&str, Given); 3] = [
            ("a start", &|row| (row >= 1000).then_some(0.0)),
            ("a gap", &|row| (!(690..1000).contains(&row)).then_some(0.0)),
            ("no input", &|row| Some(if row < 690 { 0.0 } else { nan })),
        ];
        for (case, given) in cases {
            let (mut protector, mut shared) = (Protector::new(&key, None).unwrap(), output.clone());
            for (row, reading) in shared.iter_mut().enumerate() {
                if let Some(input) = given(row) {
                    assert!(protector.protect(
                        Some(row as f64),
                        &[input],
                        std::slice::from_mut(reading)
                    ));
                }
            }
            let [found, _] = decay(&shared[1030..], LAG);
            assert_close(found, key.decoys()[0].lags()[0], 0.03);
            assert!((shared[1000] - output[1000]).abs() > 0.1, "{name}, {case}");
        }
        // The logged input is 0 throughout, so with no cure nothing would change.
        assert_close(decay(&output[1030..], LAG)[0], LAG, 0.01);
    }
}

#[test]
fn rows_from_the_past_do_not_pass_until_the_clock_is_seen_to_be_set_back() {
    let input = levels(60.0, 4000, 18);
    let mut protector =
        Protector::new(&key_for(&input, &tank(&input, 0.1, 0.01, 19)), None).unwrap();
    let mut row = |time: f64, mut reading: f64| {
        protector.protect(Some(time), &[1.0], std::slice::from_mut(&mut reading)).then_some(reading)
    };
    let first = row(100.0, 40.0).unwrap();
    assert!((first - 40.0).abs() > 1.0);
    assert_eq!(row(100.0, 40.0), Some(first));
    let times = [90.0, 101.0, 50.0, 51.0, 52.0, 53.0, f64::NAN, 1e300];
    let passed = times
        .map(|time| row(time, 40.01).inspect(|it| assert!((it - first).abs() < 0.5)).is_some());
    assert_eq!(passed, [false, true, false, false, true, true, false, false]);
}

#[test]
fn wild_values_do_not_let_a_true_reading_through() {
    let input = levels(60.0, 4000, 18);
    let key = key_for(&input, &tank(&input, 0.02, 0.25, 19));
    let mut protector = Protector::new(&key, None).unwrap();
    let wild = [1e308, -1e308, f64::INFINITY, f64::NAN, -9999.0, 1e-320];
    for (input, reading) in wild.iter().flat_map(|input| wild.map(|reading| (input, reading))) {
        let mut outputs = [reading];
        protector.protect(None, &[*input], &mut outputs);
        assert_eq!(outputs[0].is_nan(), !reading.is_finite() || reading == -9999.0);
    }
    let mut outputs = [0.0];
    for row in 0..2000 {
        outputs = [ROOM + GAIN + 0.25 * f64::from(row % 2)];
        protector.protect(None, &[1.0], &mut outputs);
    }
    assert!((outputs[0] - ROOM - key.decoys()[0].gain()).abs() < 1.5);
}

#[test]
fn loops_are_refused_since_the_input_gives_the_truth_back() {
    let (aims, noise, pole) = (levels(300.0, 4000, 20), white(4000, 21), (-LAG.recip()).exp());
    let run = |law: &mut dyn FnMut(f64, f64) -> f64| {
        let mut state = 0.0;
        let row = |(aim, noise): (&f64, &f64)| {
            let reading = state + 0.02 * noise;
            let input = law(10.0 * aim, reading);
            state = pole * state + (1.0 - pole) * GAIN * input;
            (input, reading)
        };
        aims.iter().zip(&noise).map(row).unzip::<_, _, Vec<_>, Vec<_>>()
    };
    let (mut integral, mut is_on) = (0.0, false);
    let (input, output) = run(&mut |aim, reading| {
        integral += (aim - reading) / 30.0;
        0.1 * (aim - reading + integral)
    });
    let switched = run(&mut |_, reading| {
        is_on = reading < if is_on { 11.0 } else { 9.0 };
        f64::from(is_on)
    });
    for log in [log(&input, &output), log(&switched.0, &switched.1)] {
        assert!(Settings::default().admit(&log).unwrap_err().to_string().contains("feedback"));
    }
    // The law, run backwards, needs no shared reading at all.
    let mut integral = 0.0;
    let undo = |(input, aim): (&f64, &f64)| {
        let error = (input / 0.1 - integral) / (1.0 + 1.0 / 30.0);
        integral += error / 30.0;
        10.0 * aim - error
    };
    let recovered: Vec<f64> = input.iter().zip(&aims).map(undo).collect();
    assert_close(output_error(&input[1000..], &recovered[1000..], LAG)[0], GAIN, 0.05);
}

/// This leak has no cure. The bounds are over four standard errors.
#[test]
fn a_disturbance_through_the_process_shows_its_time_constant_and_not_its_gain() {
    let input = levels(60.0, 200_000, 22);
    let output = tank(&sum(&input, &scaled(&white(200_000, 23), 0.3)), 0.0, 0.001, 24);
    let key = key_for(&input, &output);
    let shared = protected(&key, &input, &output);
    let residual: Vec<f64> =
        minus(&shared, &responses(&key, &input)[1]).iter().map(|it| it - ROOM).collect();
    let pole = 1.0 - energy(&minus(&residual[1..], &residual[..199_999])) / energy(&residual) / 2.0;
    assert_close(-pole.ln().recip(), LAG, 0.11);
    assert_close(
        output_error(&input[..20_000], &shared[..20_000], LAG)[0],
        key.decoys()[0].gain(),
        0.05,
    );
}

#[test]
fn a_model_that_explains_too_little_is_refused_since_the_rest_stays_true() {
    let input = levels(60.0, 4000, 25);
    let bent: Vec<f64> = input.iter().map(|value| value + 1.5 * value * value).collect();
    let (output, mut settings) = (tank(&bent, 0.1, 0.01, 26), Settings::default());
    let log = log(&input, &output);
    let fit = Fit::new(&log, Some("P1".parse().unwrap())).unwrap();
    let refusal = Key::draw(&log, &fit, &settings, &mut Entropy::seeded(0)).unwrap_err();
    assert!(refusal.to_string().contains("--min-fit"));

    settings.min_fit = 0.0;
    let key = draw(&log, &settings, "P1");
    let left = minus(&protected(&key, &input, &output), &responses(&key, &input)[1]);
    let squares: Vec<f64> = input.iter().map(|value| value * value).collect();
    assert_close(output_error(&squares, &left, LAG)[0], 1.5 * GAIN, 0.1);
}

#[test]
fn a_feed_accounts_for_every_mangled_line() {
    let key = Key::read(fixture("formats/key-v1.json")).unwrap();
    let lines = [
        r#"{"time":4,"a":["é\"",{}],"heater":2,"coarse":"31.25","fine":2.5e1}"#,
        r#"é\ b,c=d,a=e heater=2i,s="\"é",coarse=31.25,fine=25u 4000000000"#,
        r#"4,"2", 31.25,25.5,"é""a""#,
    ];
    for (line, heading) in lines.iter().zip(["", "", "time,heater,coarse,fine,a\n"]) {
        let (line, mut text) = (line.as_bytes(), heading.as_bytes().to_vec());
        for (at, mark) in
            (0..line.len()).flat_map(|at| b"\"\\,= {}[]#;\t\xff0".map(|mark| (at, mark)))
        {
            text.extend(
                [&line[..at], &[mark], &line[at + 1..], b"\n", &line[..at], &[mark], b"\n"]
                    .concat(),
            );
        }
        let dropped = ["s".parse().unwrap()];
        let (mut feed, mut shared) = (Feed::new(&key, None, None, &dropped).unwrap(), Vec::new());
        feed.run(&mut &text[..], &mut shared, &mut drop).unwrap();
        let (count, tally) =
            (|text: &[u8]| text.split(|&it| it == b'\n').count() as u64 - 1, feed.tally());
        assert!(tally.rows > 0 && tally.withheld > 0);
        assert_eq!(
            [count(&shared), count(&text)],
            [0, tally.withheld].map(|it| it + tally.rows + tally.passed)
        );
    }
}

#[test]
fn the_version_1_key_gives_the_readings_that_it_always_has() {
    let key = Key::read(fixture("formats/key-v1.json")).unwrap();
    let read = |name: &str| std::fs::read_to_string(fixture(name)).unwrap();
    let noise = Taps::new([0.05, 0.03, -0.02]).unwrap().into();
    for (noise, expected) in
        [(None, "formats/key-v1-shared.csv"), (Some(&noise), "formats/key-v1-noisy.csv")]
    {
        let (mut feed, mut shared) = (Feed::new(&key, noise, None, &[]).unwrap(), Vec::new());
        feed.run(&mut read("formats/key-v1-log.csv").as_bytes(), &mut shared, &mut |it| {
            panic!("{it}")
        })
        .unwrap();
        assert_eq!(String::from_utf8(shared).unwrap(), read(expected));
    }
    assert_eq!(format!("{key:?}"), "Key { .. }");
}

/// Each figure is the root mean square, over 30 keys, of the logarithm of a ratio to the truth.
/// Ten times the rows are the log's input ten times over, with its own residual on the model's response.
#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn on_real_logs_outsiders_stay_as_far_off_as_the_draw() {
    let mut holds = true;
    let logs = [
        ("creek.csv", 2, 3),
        ("daisy_heat_exchanger.csv", 2, 3),
        ("tclab_step.csv", 2, 3),
        ("tclab_two_heaters.csv", 2, 4),
    ];
    for (name, from, to) in logs {
        let real = real_log(name, &[from], &[to]);
        let (fit, step) =
            (Fit::new(&real, None).unwrap(), real.step().map_or(1.0, |it| it.seconds()));
        let keys: Vec<Key> = (0..30)
            .map(|seed| {
                Key::draw(&real, &fit, &Settings::default(), &mut Entropy::seeded(seed)).unwrap()
            })
            .collect();
        let finding = |model: &ProcessModel| -> Finding {
            let response = respond(model, &scaled(&even_times(2000), step), &[1.0; 2000], 0.0);
            [model.gain(), rise_time(&response, model.gain())]
        };
        let truth = finding(&fit.models[0]);
        let (input, output) = (real.inputs()[0].values(), real.outputs()[0].values());
        let (long, times) = (input.repeat(10), scaled(&even_times(10 * input.len()), step));
        let residual = minus(output, &fit.outputs[0].fitted).repeat(10);
        let response = sum(&respond(&fit.models[0], &times, &long, long[0]), &residual);
        let response: Vec<f64> =
            response.iter().map(|value| value + fit.outputs[0].offset).collect();
        let named = |old: &[Series], values: &[f64]| vec![Series::new(old[0].name(), values)];
        let longer =
            Dataset::new(named(real.inputs(), &long), named(real.outputs(), &response)).unwrap();
        for log in [&real, &longer] {
            let input = log.inputs()[0].values();
            let attack =
                |output: &[f64]| [output_error(input, output, truth[1]), arx(input, output, 20)];
            let unprotected = attack(log.outputs()[0].values());
            let mut errors: [[Vec<f64>; 2]; 5] = Default::default();
            for key in &keys {
                let shared = Protected::new(log, key, None).unwrap();
                let [first, second] = attack(shared.readings()[0].values());
                let found = [finding(&key.decoys()[0]), first, second, first, second];
                let from = [truth, truth, truth, unprotected[0], unprotected[1]];
                for (errors, (found, from)) in errors.iter_mut().zip(found.iter().zip(from)) {
                    (0..2).for_each(|it| errors[it].push((found[it] / from[it]).ln()));
                }
            }
            let [drawn, found @ ..] = errors.each_ref().map(|it| it.each_ref().map(|it| rms(it)));
            // An attack's own bias would flatter us, so it is also measured from what it finds with
            // no protection. What the model misses is not shifted, and shows in that rise time.
            let (off, shifted) = found.split_at(2);
            println!(
                "{name}, {} rows: drawn {drawn:.3?}, off {off:.3?}, shifted {shifted:.3?}",
                log.rows()
            );
            holds &= off.iter().all(|it| it[0] > 0.9 * drawn[0] && it[1] > 0.8 * drawn[1]);
            holds &= shifted.iter().all(|it| it[0] > 0.9 * drawn[0] && it[1] > 0.65 * drawn[1]);
        }
    }
    assert!(holds);
}
