//! Transfer functions, against difference equations and closed forms.

use firveil::Step;
use firveil::model::{ProcessModel, TransferFunction};

use crate::processes::{even_times, respond};
use crate::signals::{distance, energy};

fn typed(text: &str, step: Option<f64>) -> firveil::Result<Vec<f64>> {
    let step = step.map(|seconds| Step::from_seconds(seconds).unwrap());
    Ok(text.parse::<TransferFunction>()?.taps(step)?.channels()[0].clone())
}

#[test]
fn the_papers_plant_has_its_closed_form_down_to_120_db() {
    let taps = typed("tf([1 -0.2], [1 -0.9 0.17], 1)", None).unwrap();
    let [p, q] = [1.0, -1.0].map(|sign| (0.9 + sign * 0.13_f64.sqrt()) / 2.0);
    let tap = |lag: i32| match lag {
        0 => 0.0,
        _ => ((p - 0.2) * p.powi(lag - 1) - (q - 0.2) * q.powi(lag - 1)) / (p - q),
    };
    let whole: Vec<f64> = (0..200).map(tap).collect();
    assert!(distance(&taps, &whole[..taps.len()]) < 1e-14);
    let left = |from: usize| energy(&whole[from..]) / energy(&whole);
    assert!(left(taps.len()) < 1e-12 && left(taps.len() - 1) > 1e-12);
}

#[test]
fn every_way_to_write_one_plant_gives_its_taps() {
    let expected = typed("tf([1 -0.2], [1 -0.9 0.17], 0.5, delay=1)", None).unwrap();
    assert_eq!(expected[..4], [0.0, 0.0, 0.0, 1.0]);
    for text in [
        "tf([2, -0.4], [2, -1.8, 0.34, 0, 0], 1/2)",
        " control.tf((0, 1, −0.2), (1, -0.9, 0.17), dt=True, delay=2)",
        "tf([1 -0.2],[1 -0.9 0.17],0.5,'InputDelay',2);",
    ] {
        assert!(distance(&typed(text, None).unwrap(), &expected) < 1e-15, "{text}");
    }
    let [p, q] = [1.0, -1.0].map(|sign| (0.9 + sign * 0.13_f64.sqrt()) / 2.0);
    let sections = [[0.0, 1.0, -0.2, 1.0, -p, 0.0], [0.0, 0.0, 3.0, 3.0, -3.0 * q, 0.0]];
    let taps = TransferFunction::sections(&sections).unwrap().taps(None).unwrap();
    assert!(distance(&taps.channels()[0], &expected) < 1e-14);
    assert_eq!(typed("tf([1 0.5 1e-9], [1 0 0], 1)", None).unwrap(), [1.0, 0.5, 1e-9]);
}

#[test]
fn a_continuous_plant_is_held_over_the_step() {
    let lags = |lags: &[f64], delay| ProcessModel::new(2.0, lags, delay).unwrap();
    let ringing = ProcessModel::resonant(2.0, [3.0, 0.1], None, 0.25).unwrap();
    let cases = [
        ("tf(2, [10 1])", lags(&[5.0], 0.0)),
        ("tf([6 2], [10 1], delay=4)", lags(&[5.0], 2.0).with_zero(1.5).unwrap()),
        ("tf([2], [64 48 12 1], delay=3.3)", lags(&[2.0; 3], 1.65)),
        ("tf([-8 2], [36 1.2 1], 0, delay=0.5)", ringing.with_zero(-2.0).unwrap()),
    ];
    for (text, model) in cases {
        let taps = typed(text, Some(2.0)).unwrap();
        let pulse: Vec<f64> = (0..taps.len()).map(|row| f64::from(row == 0)).collect();
        let expected = respond(&model, &even_times(taps.len()), &pulse, 0.0);
        assert!(distance(&taps, &expected) < 1e-12, "{text}");
        assert!(distance(&model.taps(None).unwrap().channels()[0], &expected) < 1e-12, "{text}");
    }
    assert_eq!(typed("tf(3, 2, delay=1.5)", Some(1.0)).unwrap(), [0.0, 0.0, 1.5]);
}

#[test]
fn a_long_comb_keeps_its_echoes() {
    let mut a = vec![0.0; 301];
    (a[0], a[300]) = (1.0, -0.5);
    let taps = TransferFunction::filter(&[1.0], &a).unwrap().taps(None).unwrap();
    assert_eq!((taps.length(), taps.channels()[0][900]), (19 * 300 + 1, 0.125));
}

#[test]
fn a_refusal_names_the_cause() {
    let cases = [
        ("tf(1, [1 -1.25], 1)", "unstable, or integrates: its pole at z = 1.25 "),
        ("tf([1 -2], [1 -2], 1)", "z = 2 "),
        ("tf(1, [1 -3 3 -1], 1)", "z = 1 "),
        ("tf(1, [1 0 1], 1)", "z = 0 ± 1i"),
        ("tf(1, [5 1 0])", "unstable, or integrates: its pole at s = 0 "),
        ("tf(1, [1 0 4])", "s = 0 ± 2i"),
        ("tf(1, [1 -0.9999999], 1)", "limit of 4194304 taps"),
        ("tf(1, [1e9 1])", "limit of 4194304 taps"),
        ("tf(1, [1 1], delay=1e300)", "the limit is"),
        ("tf(1, [1e-20 1])", "too far from the step"),
        ("tf(1, [1e-200 1])", "under 1e140"),
        ("tf([1 2 3], [1 2], 1)", "before its input"),
        ("tf(1, [0 0])", "denominator is zero"),
        ("tf([], [1 1])", "numerator"),
        ("tf(1, [1 -0,9], 1)", "denominator is not a list"),
        ("tf(1, [1 nan], 1)", "denominator is not a list"),
        ("tf(1, [1 0.5], 1, delay=0.5)", "whole number of steps"),
        ("tf(1, [1 0.5], delay=-1)", "dead time"),
        ("tf(1, [1 0.5], 1, 2)", "a number too many"),
        ("tf(1, [1 0.5]", "not of the form"),
    ];
    for (text, cause) in cases {
        let error = typed(text, Some(1.0)).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
    assert!(typed("tf(1, [1 1])", None).unwrap_err().to_string().contains("needs a step"));
}
