//! `firveil identify` on records as they really come: out of line, narrow, or with several inputs.

use crate::signals::{noise, respond, wav};
use crate::workspace::Workspace;
use crate::{assert_close, assert_says, assert_taps, number, numbers};

const PLANT: [f64; 3] = [1.0, 0.5, -0.2];
const FILES: &str = "identify --reference r.wav --response y.wav";

fn holding(reference: &[f64], response: &[f64]) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("r.wav", wav(8000, 1, reference));
    workspace.write("y.wav", wav(8000, 1, response));
    workspace
}

/// The whole response, until the plant has rung out.
fn rung_out(plant: &[f64], probe: &[f64]) -> Vec<f64> {
    let probe = [probe, &vec![0.0; plant.len() - 1]].concat();
    respond(plant, &probe, &vec![0.0; probe.len()])
}

#[test]
fn a_response_that_is_late_and_long_gives_every_row() {
    let probe = noise(&[1.0], 500, 1);
    let workspace = holding(&probe, &[vec![0.0; 800], rung_out(&PLANT, &probe)].concat());
    let command = format!("{FILES} --length 3 --delay auto");
    let report = workspace.json(&command);
    assert_eq!((number(&report["delay"]), number(&report["samples"])), (800.0, 502.0));
    assert_taps(&numbers(&report["estimate"]), &PLANT, 1e-12);
    assert_eq!(workspace.run(&command).warnings, "");
}

#[test]
fn a_response_that_began_late_has_a_delay_below_zero() {
    let probe = noise(&[1.0], 900, 1);
    let workspace = holding(&probe, &rung_out(&PLANT, &probe)[250..]);
    let found = workspace.json(&format!("{FILES} --length 3 --delay auto"));
    assert_eq!((number(&found["delay"]), number(&found["samples"])), (-250.0, 652.0));
    assert_taps(&numbers(&found["estimate"]), &PLANT, 1e-12);
    assert_eq!(found, workspace.json(&format!("{FILES} --length 3 --delay -250")));
    assert_eq!(workspace.run(&format!("{FILES} --length 3 --delay -250")).warnings, "");
}

#[test]
fn a_reference_that_was_cut_short_is_not_taken_for_silence_in_silence() {
    let probe = noise(&[1.0], 900, 1);
    let workspace = holding(&probe[..600], &rung_out(&PLANT, &probe));
    assert_says(&workspace.run(&format!("{FILES} --length 3")).warnings, &["the response goes on"]);
}

#[test]
fn drift_brings_a_warning_whose_flag_cures_it() {
    let smooth = [0.1, 0.4, 0.6, 0.4, 0.1];
    let probe = noise(&smooth, 20_000, 1);
    // Undoing a slow clock makes a fast one.
    let response = firveil::identify::undo_drift(&rung_out(&PLANT, &probe), -150.0).unwrap();
    let workspace = holding(&probe, &response[..19_800]);
    assert_says(&workspace.run(&format!("{FILES} --length 3")).warnings, &["add --drift auto"]);
    let found = workspace.json(&format!("{FILES} --length 3 --drift auto"));
    assert_close(&found["drift"], 150.0, 1e-3);
    assert_taps(&numbers(&found["estimate"]), &PLANT, 1e-3);
    workspace.assert_fails(
        1,
        &format!("{FILES} --length 3 --drift 900"),
        &["between -250 and 250"],
    );
}

#[test]
fn a_narrow_reference_names_its_band_and_warns_of_a_wider_one() {
    let chirp = |t: u32| {
        let fade = (std::f64::consts::PI * f64::from(t) / 4000.0).sin().powi(4);
        fade * (1.5e-4 * f64::from(t * t)).sin()
    };
    let probe: Vec<f64> = (0..4000).map(chirp).collect();
    let workspace = holding(&probe, &rung_out(&PLANT, &probe));
    let command = format!("{FILES} --length 200");
    assert_says(&workspace.run(&command).results, &["Covered", " Hz (", "count only those"]);
    let inside = workspace.json(&format!("{command} --band 400:1000"));
    assert!(inside["identifiable"] == true && number(&inside["coverage"]) < 0.5);
    assert_says(&workspace.run(&format!("{command} --band 400:3000")).warnings, &["covers only"]);
}

#[test]
fn a_log_with_a_missing_row_gives_the_plant() {
    let probe = noise(&[1.0], 40, 1);
    let rows = probe.iter().zip(rung_out(&PLANT, &probe)).enumerate().filter(|(t, _)| *t != 17);
    let rows: String = rows.map(|(t, (u, y))| format!("{},{u:?},{y:?}\n", 2 * t)).collect();
    let workspace = Workspace::new();
    workspace.write("log.csv", format!("time (s),u,y\n{rows}"));
    let command = "identify --reference log.csv --reference-column u --response log.csv --response-column y --length 3";
    assert_taps(&numbers(&workspace.json(command)["estimate"]), &PLANT, 1e-12);
    assert_says(&workspace.run(command).warnings, &["left out 3 rows"]);
}

#[test]
fn three_inputs_and_two_outputs_come_from_one_table_in_the_order_of_a_plant_file() {
    let first = noise(&[1.0], 300, 1);
    let inputs =
        [respond(&[0.0, 0.8], &first, &noise(&[0.5], 300, 2)), noise(&[1.0, 0.5], 300, 3), first];
    let filter = |input: u8, output: u8| [f64::from(input + 1), -0.5 * f64::from(output + 1)];
    let outputs = [0, 1].map(|output| {
        (0..).zip(&inputs).fold(vec![0.0; 300], |sum, (input, signal)| {
            respond(&filter(input, output), signal, &sum)
        })
    });
    let row = |t: usize| {
        inputs
            .iter()
            .chain(&outputs)
            .map(|column| format!("{:?}", column[t]))
            .collect::<Vec<_>>()
            .join(",")
            + "\n"
    };
    let workspace = Workspace::new();
    workspace.write("log.csv", format!("a,b,c,y,z\n{}", (0..300).map(row).collect::<String>()));
    let identify = |columns| {
        format!(
            "identify --matrix --reference log.csv --reference-column {columns} --response log.csv --response-column y --response-column z --length 2"
        )
    };

    let report =
        workspace.json(&format!("{} -o plant.wav --rate 10 --plot plant.svg", identify("a,b,c")));
    let written = firveil::Taps::from_channels(
        firveil::io::Signal::read(workspace.path("plant.wav"), None).unwrap().into_channels(),
    )
    .unwrap();
    for (channel, (input, output)) in
        [(0, 0), (0, 1), (1, 0), (1, 1), (2, 0), (2, 1)].into_iter().enumerate()
    {
        assert_taps(&numbers(&report["estimate"][channel]), &filter(input, output), 1e-10);
        assert_taps(&written.channels()[channel], &filter(input, output), 1e-6);
    }
    workspace.assert_fails(1, &identify("a,b,a"), &["copies of each other"]);

    let design = "design --matrix --probe log.csv --plant plant.wav --noise-db 0 --adversary informed --probe-column";
    assert_eq!(workspace.json(&format!("{design} a,b,c -o design.json"))["inputs"], 3);
    let scored = workspace.run("evaluate --design design.json --matrix --probe log.csv --probe-column a,b,c --plant plant.wav");
    assert_says(&scored.results, &["Verdict", "from each of 3 inputs"]);
    workspace.assert_fails(1, &format!("{design} a,b,c,y"), &["6 channels", "4 inputs"]);
}
