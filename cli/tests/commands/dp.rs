//! `firveil dp`

use firveil::privacy::PrivateDesign;

use crate::workspace::Workspace;
use crate::{assert_close, assert_says, number, numbers};

const UNIT_SENSITIVITY: &str = "--tap-change 1 --samples 1 --peak 1";

#[test]
fn gaussian_noise_has_the_published_scales() {
    let workspace = Workspace::new();
    for (epsilon, delta, exact, paper) in [
        (1.0, 1e-5, 3.73063163, 4.37907028),
        (0.1, 1e-6, 36.3046904, 47.6391987),
        (10.0, 1e-9, 0.650246919, 0.673968180),
    ] {
        let arguments = format!(
            "dp --mechanism gaussian --epsilon {epsilon} --delta {delta} {UNIT_SENSITIVITY}"
        );
        let design = workspace.json(&arguments);
        assert_close(&design["scale"], exact, 1e-6);
        assert!(number(&design["scale"]) >= exact);
        let loose = workspace.json(&format!("{arguments} --calibration paper"));
        assert_close(&loose["scale"], paper, 1e-6);
    }
}

#[test]
fn the_sensitivity_comes_from_the_probe_and_the_taps() {
    let workspace = Workspace::new();
    let scene = "--epsilon 2 --tap-range -0.1:0.4 --probe probe200.txt --sensor-variance 3";
    let laplace = workspace.json(&format!("dp --mechanism laplace {scene}"));
    let scale = 0.5 * 488.679096 / 2.0;
    assert_close(&laplace["scale"], scale, 1e-6);
    assert_close(&laplace["output_variance"], 2.0 * scale * scale + 3.0, 1e-6);
    let gaussian = workspace.json(&format!("dp --mechanism gaussian --delta 1e-5 {scene}"));
    assert_close(&gaussian["sensitivity"], 0.5 * 47.1574077, 1e-6);
}

#[test]
fn the_file_is_a_private_design() {
    let workspace = Workspace::new();
    let design = workspace
        .json(&format!("dp --mechanism laplace --epsilon 2 {UNIT_SENSITIVITY} -o dp.json"));
    assert_eq!(workspace.read_json("dp.json"), design);
    for field in ["mechanism", "epsilon", "delta", "tap_change", "sensitivity", "grid", "scale"] {
        assert!(design.get(field).is_some(), "{field}");
    }
    assert_eq!(design.get("trace_p"), None);
    assert_eq!(PrivateDesign::read(workspace.path("dp.json")).unwrap().epsilon(), 2.0);
    assert_says(&workspace.run("taps dp.json").warnings, &["not differentially private"]);
}

#[test]
fn noise_that_drowns_the_signal_is_said_in_words() {
    let workspace = Workspace::new();
    let scene = format!("dp --mechanism laplace {UNIT_SENSITIVITY} --plant 3,4");
    let clear = workspace.run(&format!("{scene} --epsilon 1"));
    assert_says(&clear.results, &["Signal to noise 11.0 dB"]);
    assert_eq!(clear.warnings, "");
    assert_says(&workspace.run(&format!("{scene} --epsilon 0.1")).warnings, &["drown", "-9.0 dB"]);

    // The ratio depends on the secret plant, so it stays out of the file.
    let printed = workspace.json(&format!("{scene} --epsilon 1 -o dp.json"));
    assert_close(&printed["signal_to_noise_db"], 10.0 * 12.5_f64.log10(), 1e-6);
    assert_eq!(workspace.read_json("dp.json").get("signal_to_noise_db"), None);
}

/// This noise takes no seed. The mean of 10,000 exponential sizes is 7% off once in 10¹¹ runs.
#[test]
fn a_private_plant_has_fresh_laplace_noise_on_each_tap() {
    let workspace = Workspace::new();
    workspace.write("long.txt", "5.0\n".repeat(10_000));
    let arguments = "dp --mechanism taps --epsilon 2 --tap-change 0.2 --plant long.txt -o p.json";
    let printed = workspace.json(arguments);
    let file = workspace.read_json("p.json");
    assert_eq!(file["format"], "firveil-plant");
    assert_eq!(file["taps"], printed["taps"]);
    let size = numbers(&file["taps"]).iter().map(|tap| (tap - 5.0).abs()).sum::<f64>() / 10_000.0;
    assert_close(&size.into(), 0.1, 0.07);

    assert_says(&workspace.run(arguments).warnings, &["ε add up"]);
    assert_ne!(workspace.read_json("p.json"), file);
}

#[test]
fn the_whole_range_of_epsilon_is_answered() {
    let workspace = Workspace::new();
    for epsilon in [1e-9, 1000.0] {
        let scene = format!("--epsilon {epsilon} {UNIT_SENSITIVITY}");
        let laplace = workspace.json(&format!("dp --mechanism laplace {scene}"));
        assert_close(&laplace["scale"], 1.0 / epsilon, 1e-6);
        let gaussian = workspace.json(&format!("dp --mechanism gaussian --delta 1e-6 {scene}"));
        assert!(number(&gaussian["scale"]).is_normal());
    }
}

#[test]
fn a_guarantee_that_means_nothing_is_refused() {
    let workspace = Workspace::new();
    for (status, arguments, phrase) in [
        (1, "laplace --epsilon -1 --tap-change 1 --probe 1", "epsilon is -1"),
        (1, "laplace --epsilon nan --tap-change 1 --probe 1", "epsilon is NaN"),
        (1, "gaussian --epsilon 1 --delta 1 --tap-change 1 --probe 1", "delta is 1"),
        (1, "laplace --epsilon 1 --tap-change 0 --probe 1", "tap change is 0"),
        (1, "laplace --epsilon 1 --tap-range 1:1 --probe 1", "must rise"),
        (1, "laplace --epsilon 1 --tap-change 1 --probe 0,0", "sensitivity is 0"),
        (2, "gaussian --epsilon 1 --tap-change 1 --probe 1", "--delta"),
        (2, "laplace --epsilon 1 --delta 0.1 --tap-change 1 --probe 1", "--mechanism gaussian"),
        (2, "laplace --epsilon 1 --tap-change 1", "--samples and --peak"),
        (2, "taps --epsilon 1 --tap-change 1", "--plant"),
    ] {
        workspace.assert_fails(status, &format!("dp --mechanism {arguments}"), &[phrase]);
    }
}
