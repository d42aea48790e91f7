//! The designs in `tests/expected`, which were worked out with dense NumPy matrices.

use firveil::design::{Adversary, Budget, Design, Placement, Problem};
use firveil::identify::Kernel;
use firveil::io::Signal;
use serde_json::Value;

use crate::signals::*;

/// The design that these arguments of `firveil design` ask for.
fn design(arguments: &str) -> Design {
    let text = |flag| arguments.split(' ').skip_while(|word| *word != flag).nth(1);
    let number = |flag| text(flag).map(|text| text.parse::<f64>().unwrap());
    let signal = |flag| Signal::read(fixture("expected").join(text(flag).unwrap()), None).unwrap();

    let plant = signal("--plant").into_taps().unwrap();
    let mut problem = Problem::new(plant.length());
    problem.plant = Some(plant);
    problem.noise_length = number("--noise-length").unwrap() as usize;
    problem.sensor_variance = number("--sensor-variance").unwrap();
    problem.rate = number("--rate").map(|rate| rate as u32);
    problem.band = text("--band")
        .and_then(|band| band.split_once(':'))
        .map(|(low, high)| [low, high].map(|edge| edge.parse().unwrap()));
    if text("--at") == Some("input") {
        problem.placement = Placement::Input;
    }
    if text("--adversary") == Some("informed") {
        problem.adversary = Adversary::Informed;
    }
    problem.kernel = match (text("--kernel"), number("--beta"), number("--eta")) {
        (None, ..) => Kernel::None,
        (Some("stable-spline"), Some(beta), Some(eta)) => Kernel::StableSpline { beta, eta },
        (Some("oracle"), _, Some(eta)) => Kernel::Oracle { eta },
        other => panic!("{other:?} is not a kernel that this test knows"),
    };
    let budget = number("--max-variance")
        .map(Budget::MaxVariance)
        .or(number("--weight").map(Budget::Weight));
    problem.analyse(&signal("--probe").into_channels()).unwrap().design(budget.unwrap()).unwrap()
}

#[test]
fn every_case_matches() {
    let file = std::fs::read(fixture("expected/designs.json")).unwrap();
    let cases: Vec<Value> = serde_json::from_slice(&file).unwrap();
    assert_eq!(cases.len(), 10);
    for case in cases {
        println!("{}", case["case"]);
        let design = design(case["args"].as_str().unwrap());
        let informed = design.adversary == Adversary::Informed;
        let tolerance = if informed { 1e-3 } else { 1e-6 };
        let figures = serde_json::to_value(&design).unwrap();
        for (field, expected) in case.as_object().unwrap() {
            match field.as_str() {
                "case" | "args" => {}
                "taps" => {
                    let taps: Vec<f64> = serde_json::from_value(expected.clone()).unwrap();
                    assert!(distance(&design.taps, &taps) <= tolerance * energy(&taps).sqrt());
                }
                _ => assert_close(
                    figures[field].as_f64().unwrap(),
                    expected.as_f64().unwrap(),
                    tolerance,
                ),
            }
        }
        if informed {
            assert_close(design.upper_bound.unwrap(), design.trace_p_informed.unwrap(), 1e-5);
        }
    }
}
