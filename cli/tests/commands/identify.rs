//! `firveil identify`

use serde_json::json;

use crate::signals::{csv, noise, respond, wav};
use crate::workspace::Workspace;
use crate::{assert_close, assert_says, assert_taps, number, numbers};

const PLANT: [f64; 4] = [1.0, 0.7, -0.4, 0.2];
const SAMPLES: usize = 4000;
/// Six standard errors under noise of deviation 0.1. Chance takes one of the four taps further
/// once in 10⁸ seeds.
const TOLERANCE: f64 = 0.0095;
pub const IDENTIFY: &str = "identify --reference record.csv --reference-column r --response record.csv --response-column y";

/// A white reference and the response to it, with noise through `noise_taps`.
fn experiment(plant: &[f64], noise_taps: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let reference = noise(&[1.0], SAMPLES, 1);
    let response = respond(plant, &reference, &noise(noise_taps, SAMPLES, 2));
    (reference, response)
}

fn holding(reference: &[f64], response: &[f64]) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("record.csv", csv(reference, response));
    workspace
}

#[test]
fn a_clean_record_gives_the_plant_and_a_file_that_reads_back() {
    let (reference, response) = experiment(&PLANT, &[0.0]);
    let workspace = Workspace::new();
    workspace.write("r.wav", wav(8000, 1, &reference));
    workspace.write("y.wav", wav(8000, 1, &response));
    let report = workspace.json("identify --reference r.wav --response y.wav --length 4 -o h.json");
    assert_taps(&numbers(&report["estimate"]), &PLANT, 1e-12);
    assert_eq!(
        workspace.read_json("h.json"),
        json!({ "format": "firveil-plant", "version": 1, "taps": report["estimate"], "rate": 8000 })
    );
    assert_eq!(
        workspace.json("taps h.json"),
        json!({ "taps": report["estimate"], "rate": 8000, "step": 125e-6 })
    );
}

/// The variance has a relative deviation of 2.2%, so chance fails this less than once in 10⁴ seeds.
#[test]
fn the_report_knows_its_own_error() {
    let (reference, response) = experiment(&PLANT, &[0.1]);
    let workspace = holding(&reference, &response);
    let report = workspace.json(&format!("{IDENTIFY} --length 4"));
    assert_taps(&numbers(&report["estimate"]), &PLANT, TOLERANCE);
    assert_close(&report["residual_variance"], 0.01, 0.1);
    assert_close(&report["trace_p_believed"], 4.0 * 0.01 / SAMPLES as f64, 0.15);
    let variances = numbers(&report["standard_errors"]).into_iter().map(|error| error * error);
    assert_close(&report["trace_p"], variances.sum(), 1e-9);
    assert_close(&report["fit"], 1.0 - 0.01 / 1.7, 0.002);
    assert_eq!((&report["identifiable"], &report["samples"]), (&json!(true), &json!(SAMPLES)));

    let printed = workspace.run(&format!("{IDENTIFY} --length 4"));
    assert_says(&printed.results, &["Lag Estimate Standard error", "Fit 99.4"]);
    assert_eq!(printed.warnings, "");
}

#[test]
fn a_delay_is_found_or_given() {
    let (reference, response) = experiment(&[&[0.0; 100], &PLANT[..]].concat(), &[0.1]);
    let workspace = holding(&reference, &response);
    let found = workspace.json(&format!("{IDENTIFY} --length 4 --delay auto"));
    assert_eq!(found["delay"], 100);
    assert_taps(&numbers(&found["estimate"]), &PLANT, TOLERANCE);
    assert_eq!(found, workspace.json(&format!("{IDENTIFY} --length 4 --delay 100")));
}

#[test]
fn an_offset_is_noticed_and_fitted() {
    let (reference, mut response) = experiment(&PLANT, &[0.0]);
    response.iter_mut().for_each(|sample| *sample += 20.0);
    let workspace = holding(&reference, &response);
    let plain = workspace.run(&format!("{IDENTIFY} --length 4"));
    assert_says(&plain.warnings, &["add --offset"]);
    assert_says(&plain.results, &["worse than a constant"]);
    let report = workspace.json(&format!("{IDENTIFY} --length 4 --offset"));
    assert_close(&report["offset"], 20.0, 1e-9);
    assert_taps(&numbers(&report["estimate"]), &PLANT, 1e-9);
}

#[test]
fn a_start_in_mid_stream_is_noticed_and_allowed_for() {
    let (reference, response) = experiment(&PLANT, &[0.0]);
    let workspace = holding(&reference[50..], &response[50..]);
    assert_says(&workspace.run(&format!("{IDENTIFY} --length 4")).warnings, &["add --mid-stream"]);
    let cured = format!("{IDENTIFY} --length 4 --mid-stream");
    assert_eq!(workspace.run(&cured).warnings, "");
    assert_taps(&numbers(&workspace.json(&cured)["estimate"]), &PLANT, 1e-9);
}

/// The reported error scatters by 2.4% around 0.99 of the predicted one, so chance fails this once
/// in 10⁸ seeds. Without whitening it would be 1.74.
#[test]
fn prewhitening_reaches_the_informed_error() {
    let (reference, response) = experiment(&PLANT, &[0.1, -0.16, 0.064]);
    let workspace = holding(&reference, &response);
    let predicted = workspace.json(
        "evaluate --taps 0.1,-0.16,0.064 --probe record.csv --probe-column r --plant-length 4",
    );
    let whitened = workspace.json(&format!("{IDENTIFY} --length 4 --prewhiten"));
    assert_close(&whitened["trace_p"], number(&predicted["trace_p_informed"]), 0.15);
    assert_taps(&numbers(&whitened["estimate"]), &PLANT, 2.0 * TOLERANCE);
}

#[test]
fn a_kernel_is_tuned_where_it_is_not_given() {
    let (reference, response) = experiment(&PLANT, &[1.0]);
    let workspace = holding(&reference, &response);
    let plain = format!("{IDENTIFY} --length 40");
    let tuned = workspace.json(&format!("{plain} --kernel stable-spline"));
    assert!(number(&tuned["beta"]) > 0.0 && number(&tuned["eta"]) > 0.0);
    assert!(number(&tuned["trace_p"]) < number(&workspace.json(&plain)["trace_p"]));
    assert_eq!(workspace.json(&format!("{plain} --kernel stable-spline --beta 0.6"))["beta"], 0.6);
}

#[test]
fn samples_that_go_unused_are_reported() {
    let workspace = Workspace::new();
    let run = |signals| workspace.run(&format!("identify {signals} --length 1")).warnings;
    assert_says(&run("--reference 1,2,3,4,5 --response 2,4,6"), &["using the first 3"]);
    assert_says(&run("--reference 1,2,3 --response 2,1e300,6"), &["left out 1 row"]);
}

#[test]
fn a_record_that_identifies_nothing_gives_no_number() {
    let workspace = holding(&[1.0; 50], &[2.0; 50]);
    for (arguments, phrase) in [
        ("identify --reference 0,0,0 --response 1,2,3 --length 1", "silent"),
        ("identify --reference 1,2 --response 3,1 --length 5", "samples (2) than unknowns (5)"),
        ("identify --reference 1,2 --response 3,1 --length 1 --kernel oracle", "oracle"),
        (&format!("{IDENTIFY} --length 3 --mid-stream"), "condition"),
        (&format!("{IDENTIFY} --length 3 --delay auto"), "give it as a number"),
    ] {
        workspace.assert_fails(1, &format!("{arguments} --json"), &[phrase]);
    }
    workspace.assert_fails(2, &format!("{IDENTIFY} --length 3 --delay 1.5"), &["whole, or auto"]);
}
