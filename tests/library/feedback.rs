//! The test for feedback, on simulated loops and on logs that only look like them.

use firveil::Series;
use firveil::model::{Feedback, ProcessModel, Simulator};

use crate::processes::{levels, log, real_log, respond_evenly};
use crate::signals::{coloured, filtered, scaled, sum, white};

const ROWS: usize = 1500;

/// The input and the readings, where `law` sets each input from its row's number and reading.
fn closed(gain: f64, seed: u64, mut law: impl FnMut(usize, f64) -> f64) -> [Vec<f64>; 2] {
    let mut process = Simulator::new(&ProcessModel::new(gain, [25.0], 1.5).unwrap(), 0.0);
    let noise =
        sum(&scaled(&white(ROWS, seed), 0.01), &scaled(&coloured(0.98, ROWS, !seed), 0.005));
    let (mut clean, mut both) = (0.0, [Vec::new(), Vec::new()]);
    for (row, noise) in noise.into_iter().enumerate() {
        let input = law(row, clean + noise);
        both[0].push(input);
        both[1].push(clean + noise);
        clean = process.advance(row as f64, input);
    }
    both
}

#[test]
fn controllers_are_recognised_whichever_way_they_act() {
    for (seed, gain) in (0..).zip([2.0, -2.0].repeat(3)) {
        let (aims, mut integral, mut last) = (levels(200.0, ROWS, seed), 0.0, 0.0);
        let mut pi = |row: usize, reading: f64| {
            integral += (aims[row] - reading) / 20.0;
            (2.0 * (aims[row] - reading + integral) / gain).clamp(-2.0, 2.0)
        };
        let prompt = closed(gain, seed, &mut pi);
        let late =
            closed(gain, seed, |row, reading| std::mem::replace(&mut last, pi(row, reading)));
        let proportional = closed(gain, seed, |row, reading| 3.0 * (aims[row] - reading) / gain);
        let mut is_on = false;
        let thermostat = closed(gain, seed, |_, reading| {
            is_on = reading * gain.signum() < if is_on { 1.1 } else { 0.9 };
            f64::from(is_on)
        });
        for (index, [input, output]) in [prompt, late, proportional, thermostat].iter().enumerate()
        {
            let found = Feedback::find(&log(input, output), &[]);
            assert_eq!(found.map(|it| it.switches), Some(index == 3), "loop {index}, seed {seed}");
        }
    }
}

#[test]
fn derivative_action_is_recognised_though_it_makes_the_input_white() {
    let (mut integral, mut last) = (0.0, 0.0);
    let [input, output] = closed(2.0, 1, |_, reading| {
        let error = 1.0 - reading;
        integral += error / 20.0;
        error + integral + 2.0 * (error - std::mem::replace(&mut last, error))
    });
    assert!(Feedback::find(&log(&input, &output), &[]).is_some());
}

#[test]
fn a_set_point_that_keeps_moving_must_be_given() {
    let aims = coloured(0.9, ROWS, 1);
    let [input, output] = closed(1.0, 2, |row, reading| aims[row] - reading);
    assert_eq!(Feedback::find(&log(&input, &output), &[]), None);
    assert!(Feedback::find(&log(&input, &output), &[Series::new("aim", aims)]).is_some());
}

#[test]
fn a_loop_is_recognised_behind_a_schedule_a_stray_row_an_old_reading_or_rounding() {
    let aims: Vec<f64> = (0..ROWS).map(|row| 1.0 + 0.6 * (row as f64 / 90.0).sin()).collect();
    let is_found = |[input, output]: &[Vec<f64>; 2], aims: &[f64]| {
        Feedback::find(&log(input, output), &[Series::new("aim", aims)]).is_some()
    };
    let thermostat = |aims: &[f64]| {
        let mut is_on = false;
        closed(2.0, 1, |row, reading| {
            is_on = reading - aims[row] < if is_on { 0.05 } else { -0.05 };
            f64::from(is_on)
        })
    };
    // In other units than the readings', the set point serves only through the law.
    let offset: Vec<f64> = aims.iter().map(|aim| aim + 5.0).collect();
    assert!(is_found(&thermostat(&aims), &offset) && !is_found(&thermostat(&aims), &[]));

    let mut stray = thermostat(&[1.0; ROWS]);
    stray[0][700] = 0.999;
    assert!(is_found(&stray, &[]));

    let (mut integral, mut pipe) = (0.0, std::collections::VecDeque::from([0.0; 5]));
    let late = closed(2.0, 2, |_, reading| {
        pipe.push_back(reading);
        let error = 1.0 - pipe.pop_front().unwrap();
        integral += error / 40.0;
        0.5 * (error + integral)
    });
    assert!(is_found(&late, &[]));

    let mut integral = 0.0;
    let coarse = closed(2.0, 3, |row, reading| {
        integral += (aims[row] - reading) / 20.0;
        ((aims[row] - reading + integral) * 10.0).round() / 10.0
    });
    assert!(is_found(&coarse, &aims) && !is_found(&coarse, &[]));
    // A log from the set point to the output is that of a process like any other.
    assert!(!is_found(&[aims.clone(), coarse[1].clone()], &aims));
}

#[test]
fn open_loops_pass_even_with_no_noise() {
    let signs = |values: Vec<f64>| values.iter().map(|value| value.signum()).collect::<Vec<_>>();
    let smooth = filtered(&[1.0, 4.0, 6.0, 4.0, 1.0], &coloured(0.95, ROWS, 3));
    let tones =
        (0..ROWS).map(|row| (0.05 * row as f64).sin() + (0.31 * row as f64).sin()).collect();
    let inputs = [
        white(ROWS, 1),
        coloured(0.9, ROWS, 2),
        smooth,
        tones,
        levels(2.0, ROWS, 4),
        signs(white(ROWS, 5)),
        signs(levels(10.0, ROWS, 6)),
    ];
    for (index, input) in inputs.iter().enumerate() {
        let outputs = [
            respond_evenly(&ProcessModel::new(2.0, [8.0], 1.3).unwrap(), input),
            respond_evenly(&ProcessModel::new(2.0, [5.0], -1.0).unwrap(), input),
            filtered(&[1.0, 0.7, 0.46, 0.3], input),
        ];
        for (kind, clean) in outputs.iter().enumerate() {
            for deviation in [0.0, 0.05] {
                let output = sum(clean, &scaled(&white(ROWS, 9), deviation));
                let found = Feedback::find(&log(input, &output), &[]);
                assert_eq!(found, None, "input {index}, plant {kind}, noise {deviation}");
            }
        }
    }
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn real_open_loops_pass() {
    for name in ["tclab_step.csv", "creek.csv", "daisy_heat_exchanger.csv"] {
        assert_eq!(Feedback::find(&real_log(name, &[2], &[3]), &[]), None, "{name}");
    }
    assert_eq!(Feedback::find(&real_log("tclab_two_heaters.csv", &[2, 3], &[4, 5]), &[]), None);
}
