//! The verdict of `design` and `evaluate`, and `design --hold`.

use crate::workspace::Workspace;
use crate::{assert_close, assert_says, number};

/// One tap of 2, and a probe of power 0.01 at 50 Hz.
const SCENE: &str = "--plant 2 --rate 50 --probe 0.1,-0.1,0.1,0.1";

#[test]
fn the_verdict_comes_first_with_the_quickest_adversary_on_top() {
    let workspace = Workspace::new();
    let command = format!("evaluate --taps 0.1 {SCENE} --input-limit 0.5");
    // The error is 0.01/(N·power), and must fall to 4e-4.
    let seconds = &workspace.json(&command)["time_to_reach"][1]["seconds"];
    assert_close(&seconds["chosen_probe"], 2.0, 0.011);
    assert_close(&seconds["copy"], 50.0, 1e-3);
    let printed = workspace.run(&format!("{command} --plot plot.svg")).results;
    assert!(
        printed.starts_with("Verdict")
            && printed.find("chooses the probe") < printed.find("wants a copy")
    );
    assert_says(&printed, &["4.8 dB below the signal", "0.1 rms", "±0.5", "firveil decoy"]);
    assert_says(
        &workspace.read("plot.svg"),
        &["chooses the probe", "wants a copy", "wants every tap"],
    );
}

#[test]
fn a_hold_finds_the_least_noise_against_the_strongest_or_the_named() {
    let workspace = Workspace::new();
    let held = |flags| workspace.json(&format!("design {SCENE} --hold 10min {flags}"));
    // 30,000 samples, times the probe's power, times the plant's energy, times the level.
    assert_close(&held("")["output_variance"], 12.0, 1e-3);
    assert_close(&held("--hold-db -20")["output_variance"], 1200.0, 1e-3);
    let listener = held("--against copy");
    assert_close(&listener["output_variance"], 0.12, 1e-3);
    assert!(number(&listener["time_to_reach"][1]["seconds"]["copy"]) >= 600.0);
    assert_close(&listener["signal_to_noise_db"], -6.02, 1e-2);
}

#[test]
fn noise_that_drowns_the_signal_is_the_first_thing_said() {
    let workspace = Workspace::new();
    assert!(
        workspace
            .run(&format!("design {SCENE} --hold 30d"))
            .results
            .starts_with("This noise drowns")
    );
    assert!(workspace.run(&format!("design {SCENE} --hold 1s")).results.starts_with("Verdict"));
}

#[test]
fn a_hold_that_cannot_be_worked_out_is_refused() {
    let workspace = Workspace::new();
    for (status, flags, phrase) in [
        (2, "--plant 2 --rate 50 --hold 30", "with its unit"),
        (2, "--plant-length 1 --rate 50 --hold 1h", "add --plant"),
        (1, "--plant 2 --hold 1h", "add --rate"),
        (2, "--plant 2 --rate 50 --hold 1h --noise-db 0", "cannot be used with"),
        (1, "--plant 2 --rate 50 --hold 1h --kernel ridge --eta 1", "kernel"),
        (1, "--plant 2 --rate 50 --hold 1h --input-limit 0", "above 0"),
    ] {
        workspace.assert_fails(status, &format!("design --probe 1,2,3 {flags}"), &[phrase]);
    }
}
