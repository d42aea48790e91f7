//! `firveil decoy` and `firveil match`. A decoy cannot be seeded, so every bound here lies 7
//! standard deviations out or more, and the false-alarm rate is 10⁻¹².

use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use crate::signals::{noise, wav};
use crate::workspace::Workspace;
use crate::{assert_says, assert_taps, number, numbers};

const DECOY: &str = "decoy --plant room.wav --distortion-db -30";
const MATCH: &str = "match --plant room.wav --false-alarm 1e-12";

/// It holds `room.wav`: four channels of noise that decays.
fn workspace() -> Workspace {
    let decay = |(index, sample): (usize, f64)| sample * (-(index as f64) / 2000.0).exp();
    let room: Vec<f64> = noise(&[0.2], 12_000, 1).into_iter().enumerate().map(decay).collect();
    let workspace = Workspace::new();
    workspace.write("room.wav", wav(48_000, 4, &room));
    workspace
}

#[test]
fn the_decoy_is_the_plant_plus_the_difference_and_secrets_stay_private() {
    let workspace = workspace();
    let drawn = workspace.json(&format!("{DECOY} -o a.wav --difference d.json --plot p.svg"));
    let (mut changed, mut whole) = (0.0, 0.0);
    for channel in 1..=4 {
        let [plant, decoy, difference] = ["room.wav", "a.wav", "d.json"].map(|name| {
            numbers(&workspace.json(&format!("taps {name} --column {channel}"))["taps"])
        });
        let sum: Vec<f64> = plant.iter().zip(&difference).map(|(h, d)| h + d).collect();
        assert_taps(&decoy, &sum, 1e-15);
        changed += difference.iter().map(|tap| tap * tap).sum::<f64>();
        whole += plant.iter().map(|tap| tap * tap).sum::<f64>();
    }
    let level = 10.0 * (changed / whole).log10();
    assert!((number(&drawn["distortion_db"]) - level).abs() < 1e-9 && (level + 30.0).abs() < 2.5);
    for name in ["a.wav", "d.json", "p.svg"] {
        assert_eq!(workspace.path(name).metadata().unwrap().permissions().mode() & 0o077, 0);
    }
    assert_says(&workspace.read("p.svg"), &["In time", "In frequency", "Difference", "room.wav"]);

    let again = workspace.run(&format!("{DECOY} -o a.wav"));
    assert_says(&again.results, &["Floor", "captures this decoy perfectly", "copy the sound"]);
    assert_says(&again.warnings, &["replaced a.wav", "a.wav.1.wav"]);
}

#[test]
fn a_wav_decoy_has_the_bits_that_were_asked_for_and_no_earlier_one_is_lost() {
    let workspace = workspace();
    let mut written = Vec::new();
    // The format's tag is 1 for integers and 3 for floats.
    for (flag, tag, bits) in
        [("--bits 16", 1, 16), ("--bits 24", 1, 24), ("", 3, 32), ("--bits 64", 3, 64)]
    {
        workspace.run(&format!("{DECOY} -o a.wav {flag}"));
        let file = std::fs::read(workspace.path("a.wav")).unwrap();
        assert_eq!((file[20], file[34]), (tag, bits));
        written.push(file);
    }
    let names = ["a.wav.1.wav", "a.wav.2.wav", "a.wav.3.wav", "a.wav"];
    for (name, file) in names.iter().zip(written) {
        assert!(std::fs::read(workspace.path(name)).unwrap() == file, "{name}");
        let found = workspace.json(&format!("{MATCH} --suspect {name} {}", names.join(" ")));
        assert_eq!(found["matches"], json!([name]));
    }
    workspace.assert_fails(2, &format!("{DECOY} -o b.json --bits 16"), &[".wav"]);
    workspace.assert_fails(
        1,
        "decoy --plant 3,2,1 --distortion-db -30 -o b.wav --bits 16",
        &["peak"],
    );
}

#[test]
fn match_names_the_leak_and_states_its_false_alarm_rate() {
    let workspace = workspace();
    for name in ["a.wav", "b.json", "c.wav"] {
        workspace.run(&format!("{DECOY} -o {name}"));
    }
    let list = "a.wav ./b.json c.wav";
    let found = workspace.json(&format!("{MATCH} --suspect b.json --suspect-column 3 {list}"));
    assert_eq!(found["matches"], json!(["./b.json"]));
    assert_eq!(found["decoys"][2]["path"], "c.wav");
    assert!(number(&found["decoys"][1]["p_value"]) < 1e-100);

    let printed = workspace.run(&format!("{MATCH} --suspect c.wav {list} --plot m.svg"));
    assert_says(&printed.results, &["made from c.wav.", "list of 3 decoys, is 1e-12"]);
    assert_says(&workspace.read("m.svg"), &["made from c.wav", "Threshold"]);
    let original = workspace.run(&format!("{MATCH} --suspect room.wav {list}"));
    assert_says(&original.results, &["matches no decoy"]);
    assert_eq!(original.warnings, "");
    let other = workspace.run(&format!("{MATCH} --suspect probe200.txt {list}"));
    assert_says(&other.warnings, &["another plant"]);
}

#[test]
fn mistakes_are_named_and_cost_no_file() {
    let workspace = workspace();
    let before = std::fs::read(workspace.path("room.wav")).unwrap();
    for (status, arguments, cause) in [
        (1, format!("{DECOY} -o ./room.wav"), "is an input"),
        (1, format!("{DECOY} -o a.wav --difference room.wav"), "is an input"),
        (2, format!("{DECOY} -o a.wav --difference a.wav"), "same file"),
        (1, "decoy --plant room.wav --distortion-db 30 -o a.wav".into(), "such as -30"),
        (1, "decoy --plant room.wav --distortion-db nan -o a.wav".into(), "such as -30"),
        (1, "decoy --plant 0,0,0 --distortion-db -30 -o a.wav".into(), "silent"),
        (1, "decoy --plant 0,0.3,0 --distortion-db -30 -o a.wav".into(), "only a gain"),
        (1, format!("{MATCH} --suspect 0,0 room.wav"), "suspect is silent"),
        (1, format!("{MATCH} --suspect 1,2 room.wav"), "room.wav: it is the plant itself"),
        (1, format!("{MATCH} --suspect 1,2 plant.txt"), "plant.txt: it has 1 × 10 taps"),
        (1, "match --plant 1,2 --suspect 1,2 plant.txt".into(), "too short"),
        (1, "match --plant 1,2,3 --suspect 1,2 --false-alarm 0 plant.txt".into(), "such as 1e-6"),
        (2, format!("{MATCH} --suspect room.wav"), "DECOY"),
    ] {
        workspace.assert_fails(status, &arguments, &[cause]);
    }
    assert_eq!(std::fs::read(workspace.path("room.wav")).unwrap(), before);
    assert!(!workspace.path("a.wav").exists());
}
