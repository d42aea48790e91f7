//! Transfer functions, process models and loops on the command line.

use std::fmt::Write;

use crate::signals::noise;
use crate::workspace::Workspace;
use crate::{assert_close, assert_says, assert_taps, number, numbers};

const PAPER: &str = "'tf([1 -0.2], [1 -0.9 0.17], 1)'";
const FIT: &str = "identify tank.csv --from heater --to water";
const SCENE: &str = "--probe tank.csv --probe-column heater --plant tank.json --input-limit 9";

/// A tank with a gain of 3, a time constant of 40 s and a dead time of 10 s, logged every 5 s.
/// `law` gives the heater from the row's number, the set point and the reading.
fn tank(mut law: impl FnMut(usize, f64, f64) -> f64) -> Workspace {
    let (pole, errors, aims) =
        ((-0.125_f64).exp(), noise(&[0.02], 2000, 1), noise(&[0.3; 8], 2000, 2));
    let mut text = "time (s),heater (kW),water (degC),set point\n".to_owned();
    let (mut warmth, mut pipe) = (0.0, [0.0; 3]);
    for (row, (error, aim)) in errors.into_iter().zip(aims).enumerate() {
        pipe = [pipe[1], pipe[2], law(row, aim, warmth + error)];
        writeln!(text, "{},{},{},{aim}", 5 * row, pipe[2], 60.0 + warmth + error).unwrap();
        warmth = pole * warmth + 3.0 * (1.0 - pole) * pipe[0];
    }
    let workspace = Workspace::new();
    workspace.write("tank.csv", text);
    workspace
}

fn open_tank() -> Workspace {
    let levels = noise(&[1.0], 200, 3);
    let workspace = tank(|row, _, _| levels[row / 10]);
    workspace.run(&format!("{FIT} -o tank.json"));
    workspace
}

#[test]
fn a_transfer_function_serves_wherever_taps_do() {
    let workspace = Workspace::new();
    let typed = numbers(&workspace.json(&format!("taps {PAPER}"))["taps"]);
    assert_taps(&typed[..10], &numbers(&workspace.json("taps plant.txt")["taps"]), 1e-4);
    assert_says(&workspace.run(&format!("taps {PAPER}")).warnings, &["makes 32 taps"]);
    workspace.run(&format!("design --probe probe200.txt --plant {PAPER} --noise-db 0 -o d.json"));
    workspace.run(&format!("decoy --plant {PAPER} --distortion-db -20 -o decoy.json"));
    workspace.run(
        "dp --mechanism taps --epsilon 1 --tap-change 1 --plant 'tf(1,[3 1])' --step 2s -o p.json",
    );
    let held = workspace.json("taps 'tf(2, [90 1])' --step 1min");
    assert_close(&held["taps"][1], 2.0 * (1.0 - (-60.0_f64 / 90.0).exp()), 1e-12);
    workspace.assert_fails(1, "taps 'tf(2, [90 1])'", &["--step or --rate"]);
    workspace.assert_fails(1, "taps 'tf(1, [1 -1.5], 1)'", &["unstable", "z = 1.5"]);
    assert!(!workspace.assert_fails(1, "taps 'tf(0.4242, [1 x'", &["tf("]).contains("4242"));
}

#[test]
fn a_log_gives_its_model_in_words_in_json_and_as_a_plant() {
    let workspace = open_tank();
    let found = workspace.json(FIT);
    let model = &found["models"][0];
    assert!(model["name"] == "P1D" && number(&found["fit"]) > 0.999);
    assert_close(&model["gain"], 3.0, 0.01);
    assert_close(&model["time_constants"][0], 40.0, 0.01);
    assert_close(&model["dead_time"], 10.0, 0.02);
    assert_close(&found["offset"], 60.0, 1e-3);
    assert!(number(&model["standard_errors"]["time_constants"][0]) < 0.2);
    let plant = workspace.read_json("tank.json");
    assert!(plant["models"] == found["models"] && plant["step"] == 5.0);
    assert_close(&model["gain"], numbers(&plant["taps"]).iter().sum(), 1e-5);

    let printed = workspace.run(&format!("{FIT} --model p2d --plot plot.svg"));
    assert_says(&printed.results, &["P2D, with time in s", "G(s) =", "degC per kW", "Dead time"]);
    assert_eq!(printed.warnings, "");
    assert_says(&workspace.read("plot.svg"), &[">Readings<", "less the model", "step of 1"]);
    assert!(workspace.json(&format!("{FIT} --length 40 --offset"))["models"].is_null());
    workspace.assert_fails(2, &format!("{FIT} --model P4D"), &["P1D, P2D or P3D"]);
    workspace.assert_fails(2, &format!("{FIT} --prewhiten"), &["add --length"]);
    workspace.assert_fails(1, "identify tank.csv --from heater --to 4", &["no better than chance"]);
}

#[test]
fn a_log_under_feedback_brings_a_warning_for_taps_and_models() {
    // The set point never rests, so the law shows only once that column is found.
    let workspace = tank(|_, aim, reading| 0.4 * (aim - reading));
    for flags in ["", "--length 30 --offset"] {
        assert_says(&workspace.run(&format!("{FIT} {flags}")).warnings, &["under feedback"]);
    }
}

#[test]
fn a_model_fit_leads_the_verdict_and_breaks_a_hold_against_taps() {
    let workspace = open_tank();
    let held = workspace.run(&format!("design {SCENE} --hold 1d --against every-tap")).results;
    assert!(held.starts_with("A model fit breaks this hold sooner"), "{held}");
    assert!(held.find("listens and fits a model") < held.find("listens and wants every tap"));

    let design =
        workspace.json(&format!("design {SCENE} --against model --noise-db -10 -o d.json --curve"));
    let seconds = &design["time_to_reach"][1]["seconds"];
    assert!(number(&seconds["model"]) > 5.0 * number(&seconds["model_white"]));
    assert!(number(&seconds["soonest"]) <= number(&seconds["model_chosen_probe"]));
    assert!(number(&seconds["taps_with_prior"]) < number(&seconds["taps_informed"]));
    assert_close(&design["error_against_power"][2]["noise_db"], -10.0, 1e-9);
    assert!(!workspace.read("d.json").contains("time_to_reach"));
    let scored = workspace.json(&format!("evaluate {SCENE} --design d.json"));
    assert_eq!(scored["time_to_reach"], design["time_to_reach"]);

    let audit = workspace.json("audit --plant tank.json --design d.json --seconds 1d");
    let model = audit["attacks"].as_array().unwrap().iter().find(|it| it["name"] == "model");
    let last = model.unwrap()["points"].as_array().unwrap().last().unwrap();
    assert!(number(&last["gain_error"]) < 0.05 && number(&last["time_constant_error"]) < 0.05);

    let ruinous = workspace.run(&format!("design {SCENE} --hold 1y --against model")).results;
    assert!(ruinous.starts_with("This noise drowns"));
    assert_says(&ruinous, &["firveil protect"]);
    workspace.assert_fails(2, &format!("design {SCENE} --against copy --noise-db 0"), &["--hold"]);
    let none =
        "design --probe probe200.txt --plant 1,-2,0,3,1,-1,2,0,-3 --against model --noise-db 0";
    workspace.assert_fails(1, none, &["no process model"]);
}

#[test]
fn the_curve_is_designed_at_each_power() {
    let workspace = Workspace::new();
    let design = format!("design {} --adversary informed --noise-length 10", crate::EXAMPLE);
    let curve = &workspace.json(&format!("{design} --noise-db 0 --curve"))["error_against_power"];
    let loudest = workspace.json(&format!("{design} --noise-db 20"));
    assert_close(&curve[4]["trace_p_informed"], number(&loudest["trace_p_informed"]), 1e-9);
}

#[test]
fn a_budget_holds_at_the_output_of_a_loop() {
    let workspace = Workspace::new();
    let scene =
        format!("--probe probe200.txt --plant {PAPER} --sensor-variance 1 --plant-length 10");
    let design =
        workspace.json(&format!("design {scene} --controller 1.2 --max-variance 4 -o d.json"));
    assert_close(&design["output_variance"], 4.0, 1e-9);
    assert_says(&workspace.read("d.json"), &["before the controller"]);
    for controller in ["1.2", "1.2,0", "'tf(6, 5)'"] {
        let scored =
            workspace.json(&format!("evaluate {scene} --design d.json --controller {controller}"));
        assert_close(&scored["trace_p"], number(&design["trace_p"]), 1e-9);
    }
    workspace.assert_fails(
        1,
        &format!("audit --plant {PAPER} --design d.json"),
        &["inside a loop"],
    );
    let with_pi = format!("design {scene} --controller 'tf([0.3 0.1], [1 0])' --max-ratio 3");
    assert_says(&workspace.run(&with_pi).results, &["the closed loop", "Actuator moves by"]);
    assert_says(
        &workspace.run(&format!("evaluate {scene} --design d.json")).warnings,
        &["--controller"],
    );
    workspace.assert_fails(
        1,
        &format!("design {scene} --controller 1.2 --max-variance 2"),
        &["2.9"],
    );
    workspace.assert_fails(
        1,
        &format!("design {scene} --controller 5 --max-variance 9"),
        &["unstable"],
    );
}
