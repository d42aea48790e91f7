//! Recordings that other people made, from the folder that `FIRVEIL_REAL_DATA` names.

use std::path::PathBuf;
use std::{env, fs};

use firveil::Taps;
use firveil::identify::{Attack, Record, Truth};
use serde_json::Value;

use crate::identify::IDENTIFY;
use crate::signals::{csv, noise, respond};
use crate::workspace::Workspace;
use crate::{assert_close, assert_says, assert_taps, number, numbers};

const SPEECH: &str = "--probe speech.wav --plant-length 64";
const BUDGET: &str = "--sensor-variance 1e-8 --max-variance 1e-6";
const EXCHANGER: &str = "identify --reference exchanger.csv --reference-column flow \
                         --response exchanger.csv --response-column temperature --length 30";
/// By NumPy's `lstsq`.
const EXCHANGER_TAPS: [f64; 4] = [-2.421665, -2.666373, -2.704879, -2.700181];

fn workspace() -> Workspace {
    let data = PathBuf::from(env::var_os("FIRVEIL_REAL_DATA").expect("FIRVEIL_REAL_DATA is set"));
    let workspace = Workspace::new();
    for (source, name) in [
        ("probe/speech_librivox_44k1_s16_mono.wav", "speech.wav"),
        ("sysid/daisy_heat_exchanger.csv", "exchanger.csv"),
    ] {
        fs::copy(data.join(source), workspace.path(name)).unwrap();
    }
    workspace
}

fn against_white(design: &Value, field: &str) -> f64 {
    number(&design[field]) / number(&design["trace_p_white"])
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn speech_gives_the_dense_figures() {
    let design = workspace().json(&format!("design {SPEECH} {BUDGET}"));
    assert_close(&design["trace_p"], 0.0478104415, 1e-6);
    assert_close(&design["trace_p_white"], 0.0120532467, 1e-6);
    assert_close(&against_white(&design, "trace_p_informed").into(), 2.11, 0.003);
    assert_eq!(design["rate"], 44_100);
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn the_minimax_design_for_speech_holds_against_the_informed_adversary() {
    let design = workspace().json(&format!("design {SPEECH} {BUDGET} --adversary informed"));
    assert!(against_white(&design, "trace_p_informed") >= 3.2, "{design}");
    assert_close(&design["upper_bound"], number(&design["trace_p_informed"]), 0.01);
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn a_band_moves_the_protection_to_where_speech_is() {
    let workspace = workspace();
    workspace.run(&format!("design {SPEECH} {BUDGET} -o wide.json"));
    let wide = workspace.json(&format!("evaluate --design wide.json {SPEECH} --band 100:8000"));
    assert_close(&against_white(&wide, "trace_p").into(), 0.025, 0.02);
    let narrow = workspace.json(&format!("design {SPEECH} {BUDGET} --band 100:8000"));
    assert!(against_white(&narrow, "trace_p") >= 6.0, "{narrow}");
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn the_warnings_lead_to_the_heat_exchangers_fit() {
    let workspace = workspace();
    assert_says(&workspace.run(EXCHANGER).warnings, &["add --offset", "add --mid-stream"]);
    let cured = format!("{EXCHANGER} --offset --mid-stream");
    assert_eq!(workspace.run(&cured).warnings, "");
    let report = workspace.json(&cured);
    assert_taps(&numbers(&report["estimate"])[..4], &EXCHANGER_TAPS, 1e-6);
    assert_close(&report["offset"], 104.098290, 1e-8);
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn a_late_thermometer_is_found() {
    let workspace = workspace();
    let column =
        |name| numbers(&workspace.json(&format!("taps exchanger.csv --column {name}"))["taps"]);
    let (flow, temperature) = (column("flow"), column("temperature"));
    let late = [vec![temperature[0]; 100], temperature].concat();
    workspace.write("record.csv", csv(&[flow, vec![0.3; 100]].concat(), &late));
    let report =
        workspace.json(&format!("{IDENTIFY} --length 30 --offset --mid-stream --delay auto"));
    // It starts a little early, and the taps there are nothing but noise of deviation 0.04.
    let early = 100 - report["delay"].as_u64().unwrap() as usize;
    assert!(early <= 8);
    assert_taps(
        &numbers(&report["estimate"])[..early + 4],
        &[&vec![0.0; early], &EXCHANGER_TAPS[..]].concat(),
        0.2,
    );
}

/// The mean of 40 attacks scatters by 0.3 dB, so 1.5 dB is false under 1 in 100,000.
#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn the_heat_exchanger_holds_for_the_hours_that_its_verdict_gives() {
    let workspace = workspace();
    workspace.run(&format!("{EXCHANGER} --offset --mid-stream --rate 1 -o plant.json"));
    let design = workspace.json(
        "design --probe exchanger.csv --probe-column flow --plant plant.json --input-limit 0.7 \
         --hold 12h --against every-tap --adversary informed",
    );
    let (plant, taps) =
        (numbers(&workspace.read_json("plant.json")["taps"]), numbers(&design["taps"]));
    let flow = numbers(&workspace.json("taps exchanger.csv --column flow")["taps"]);
    let probe: Vec<f64> = flow.into_iter().cycle().take(40 * 43_200).collect();
    let response = respond(&plant, &probe, &noise(&taps, probe.len(), 1));
    let (mut attack, mut truth) = (Attack::new(30), Truth::default());
    (attack.window, attack.prewhiten) = (43_200, true);
    truth.plant = Some(Taps::new(&plant[..]).unwrap());
    let report = Record::new(&probe, &response).unwrap().identify(&attack, &truth).unwrap();
    let level = 10.0 * (report.mean_squared_error.unwrap() / truth.plant.unwrap().energy()).log10();
    // This estimate is unbiased, and the hold is against one who also has a prior.
    let unbiased = number(&design["time_to_reach"][1]["seconds"]["taps_informed"]);
    let expected = -40.0 + 10.0 * (unbiased / 43_200.0).log10();
    assert!(expected > -40.0 && (level - expected).abs() < 1.5, "{level}");
}
