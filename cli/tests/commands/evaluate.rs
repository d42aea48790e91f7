//! `firveil evaluate`

use crate::workspace::Workspace;
use crate::{EXAMPLE, assert_close, assert_says, number};

/// An impulse of 100 samples. With one plant tap, the adversary's error is the noise's variance.
fn impulse() -> String {
    format!("--probe 1{}", ",0".repeat(99))
}

#[test]
fn a_design_file_brings_its_setting() {
    let workspace = Workspace::new();
    for setting in ["", "--at input", "--rate 8000 --band 100:1000", "--average relative"] {
        let design = workspace.json(&format!("design {EXAMPLE} {setting} --max-ratio 2 -o d.json"));
        let score =
            workspace.json("evaluate --design d.json --probe probe200.txt --plant plant.txt");
        for field in ["trace_p", "trace_p_white", "trace_p_unprotected", "trace_p_informed"] {
            assert_close(&score[field], number(&design[field]), 1e-9);
        }
    }
}

#[test]
fn flags_override_the_design_file() {
    let workspace = Workspace::new();
    workspace.run(&format!("design {EXAMPLE} --max-ratio 2 -o d.json"));
    let scene = "evaluate --design d.json --probe probe200.txt";
    assert_eq!(workspace.json(scene)["plant_length"], 10);
    assert_eq!(workspace.json(&format!("{scene} --plant-length 4"))["plant_length"], 4);
    let quiet = workspace.json(&format!("{scene} --sensor-variance 0"));
    assert_close(&quiet["output_variance"], 1.0, 1e-12);
    let other = workspace.run(&format!("{scene} --plant 1,2,3"));
    assert_says(&other.warnings, &["plant of 10 taps", "has 3", "--plant-length"]);
}

#[test]
fn the_time_to_reach_follows_from_the_error_and_the_plant() {
    let workspace = Workspace::new();
    let scene = format!("evaluate --taps 3 --sensor-variance 4 --plant 2 --rate 50 {}", impulse());
    let score = workspace.json(&scene);
    assert_eq!(score["unit_energy_assumed"], false);
    for (index, decibels, goal) in [(0, -20.0, 0.04), (1, -40.0, 0.0004)] {
        let reach = &score["time_to_reach"][index];
        assert_eq!(reach["decibels"], decibels);
        for (noise, error) in
            [("unprotected", 4.0), ("white", 13.0), ("taps", 13.0), ("taps_informed", 13.0)]
        {
            assert_close(&reach["samples"][noise], 100.0 * error / goal, 2e-4);
            assert_close(&reach["seconds"][noise], 2.0 * error / goal, 2e-4);
        }
    }
    assert_says(&workspace.run(&scene).results, &["To -20 dB", "To -40 dB", "200 s"]);
}

#[test]
fn without_a_plant_unit_energy_is_assumed_and_said() {
    let workspace = Workspace::new();
    let scene = format!("evaluate --taps 3 --plant-length 1 {}", impulse());
    let score = workspace.json(&scene);
    assert_eq!(score["unit_energy_assumed"], true);
    assert_close(&score["time_to_reach"][0]["samples"]["taps"], 100.0 * 9.0 / 0.01, 2e-4);
    assert_eq!(score["time_to_reach"][0].get("seconds"), None);
    assert_says(&workspace.run(&scene).results, &["unit energy (assumed"]);
}

#[test]
fn the_time_to_reach_leaves_a_kernel_out_and_says_so() {
    let workspace = Workspace::new();
    let plain = format!("evaluate --taps 1,-1 {EXAMPLE}");
    let regularised = format!("{plain} --kernel stable-spline --beta 0.7 --eta 0.1");
    let (with, without) = (workspace.json(&regularised), workspace.json(&plain));
    assert!(number(&with["trace_p"]) < number(&without["trace_p"]));
    assert!(with["time_to_reach"].is_array());
    assert_eq!(with["time_to_reach"], without["time_to_reach"]);
    assert_says(&workspace.run(&regularised).results, &["the plant, without the kernel"]);
}

#[test]
fn the_informed_adversary_adds_the_bound_for_any_taps() {
    let workspace = Workspace::new();
    let white = "1,0,0,0,0,0,0,0,0,0";
    let score = workspace.json(&format!("evaluate --taps {white} {EXAMPLE} --adversary informed"));
    assert_close(&score["trace_p_informed"], 0.158564834, 1e-6);
    assert_close(&score["upper_bound"], 0.201724556, 1e-4);
}

#[test]
fn noise_that_is_not_gaussian_gets_a_warning() {
    let design =
        r#"{"format": "firveil-design", "version": 1, "taps": [1], "distribution": "uniform"}"#;
    let printed = Workspace::new().pipe(design, &format!("evaluate --design - {EXAMPLE}"));
    assert_says(&printed.warnings, &["not Gaussian"]);
}

#[test]
fn unusable_noise_is_refused() {
    let workspace = Workspace::new();
    workspace.write("later.json", r#"{"format": "firveil-design", "version": 2, "taps": [1]}"#);
    workspace.write("plant.json", r#"{"format": "firveil-plant", "version": 1, "taps": [1]}"#);
    workspace.write("long.txt", "0.5\n".repeat(3000));
    for (status, noise, phrase) in [
        (1, "--design later.json", "version 2"),
        (1, "--design plant.json", "a plant, not noise"),
        (1, "--taps 1e200", "overflows"),
        (1, "--taps long.txt --adversary informed", "up to 2048 taps"),
        (2, "", "--design"),
        (2, "--taps 1 --design later.json", "cannot be used with"),
    ] {
        workspace.assert_fails(status, &format!("evaluate {noise} {EXAMPLE}"), &[phrase]);
    }
}

#[test]
fn the_figures_for_private_noise_cannot_pass_for_its_design() {
    let workspace = Workspace::new();
    workspace.run("dp --mechanism laplace --epsilon 1 --tap-change 0.1 --probe 1,1 -o dp.json");
    let figures = workspace.json("evaluate --design dp.json --probe probe200.txt --plant-length 3");
    assert!(figures["trace_p"].is_number() && figures.get("format").is_none());
}
