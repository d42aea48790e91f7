//! `firveil audit`. A device's noise cannot be seeded, since that is one of the faults. The plant
//! has 400 taps, so an error's standard deviation is 0.3 dB, and each bound lies 6 of them out.

use firveil::decoy::Envelope;
use firveil::dsp::Entropy;
use firveil::io::{Signal, write_plant};
use serde_json::{Value, json};

use crate::signals::{noise, wav};
use crate::workspace::Workspace;
use crate::{assert_says, number};

const TAPS: usize = 400;
const AUDIT: &str = "audit --plant room.wav --seconds 2";
const LIMITED: &str = "firplant location=room.wav input-limit=1";
const NOISE: &str = "privacynoise location=noise.txt";

/// Noise that decays, with an energy of 0.01 in each channel.
fn room(channels: usize) -> Vec<u8> {
    let channel = |seed: usize| {
        let decay = |(t, sample): (usize, f64)| sample * (-(t as f64) / 150.0).exp();
        let taps: Vec<f64> =
            noise(&[1.0], TAPS, seed as u64).into_iter().enumerate().map(decay).collect();
        let scale = 0.1 / taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt();
        taps.iter().map(|tap| tap * scale).collect::<Vec<_>>()
    };
    let all: Vec<Vec<f64>> = (0..channels).map(channel).collect();
    let frames: Vec<f64> = (0..TAPS * channels).map(|i| all[i % channels][i / channels]).collect();
    wav(8000, channels as u32, &frames)
}

fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("room.wav", room(1));
    workspace.write("noise.txt", "0.001\n");
    workspace
}

/// n·σ²/(N·‖h‖²) for white noise of variance 10⁻⁶ and 16,000 random signs, in dB.
fn expected() -> f64 {
    10.0 * (TAPS as f64 * 1e-6 / (16_000.0 * 0.01)).log10()
}

fn errors(audit: &Value, name: &str) -> Vec<f64> {
    let attacks = audit["attacks"].as_array().unwrap();
    let points = &attacks.iter().find(|attack| attack["name"] == name).unwrap()["points"];
    points.as_array().unwrap().iter().map(|point| number(&point["error_db"])).collect()
}

fn faults(audit: &Value) -> Vec<&str> {
    let faults = audit["faults"].as_array().unwrap();
    faults.iter().map(|fault| fault["name"].as_str().unwrap()).collect()
}

#[track_caller]
fn assert_near(level: f64, expected: f64) {
    assert!((level - expected).abs() < 2.0, "{level} dB should be {expected} dB");
}

#[test]
fn a_designed_device_is_as_safe_as_its_design_whatever_its_files_are_called() {
    let workspace = workspace();
    workspace.write("a ! fakesink \"b\\.wav", room(1));
    workspace.write("probe.wav", wav(8000, 1, &noise(&[0.1], 30_000, 5)));
    let audit = workspace.json(
        "audit --plant 'a ! fakesink \"b\\.wav' --design noise.txt --seconds 2 --probe probe.wav \
         --plot audit.svg",
    );
    assert_eq!(audit["faults"], json!([]));
    assert!((number(&audit["predicted_error_db"]) - expected()).abs() < 0.2, "{audit}");
    assert_near(number(&audit["best_error_db"]), expected());
    let one_click = 10.0 * 16_000_f64.log10();
    for (name, loss) in [
        ("random-signs", 0.0),
        ("loud-signs", 0.0),
        ("whitening", 0.0),
        ("sweep", 3.0),
        ("restart", 6.0),
        ("probe", 20.0),
        ("click", one_click),
        ("loud-click", one_click),
    ] {
        assert_near(*errors(&audit, name).last().unwrap(), expected() + loss);
    }
    assert_says(&workspace.read("audit.svg"), &["Predicted", "Random signs at the limit"]);
}

#[test]
fn each_faulty_device_has_its_fault_named() {
    let workspace = workspace();
    let to_16_bits = "audioconvert dithering=none ! audio/x-raw,format=S16LE";
    for (device, fault, is_broken) in [
        (format!("firplant location=room.wav ! {NOISE}"), "no-input-limit", true),
        (format!("firplant location=room.wav input-limit=8 ! {NOISE}"), "high-input-limit", true),
        (format!("privacynoise taps=<0.01> ! {LIMITED}"), "clipped-noise", true),
        (format!("{LIMITED} ! {NOISE} seed=7"), "fixed-seed", true),
        (
            format!("{LIMITED} ! privacynoise taps=<2e-6> ! {to_16_bits}"),
            "noise-lost-in-rounding",
            false,
        ),
        (format!("{LIMITED} ! {NOISE} gain=0.1"), "worse-than-design", true),
    ] {
        let audit = workspace.json(&format!("{AUDIT} --design noise.txt --device '{device}'"));
        assert_eq!(faults(&audit), [fault], "{device}");
        assert!(!is_broken || number(&audit["best_error_db"]) < expected() - 15.0, "{audit}");
    }
}

#[test]
fn a_delay_a_gain_a_resampler_or_clipping_does_not_make_a_device_look_safe() {
    let workspace = workspace();
    workspace.write("late.txt", "0\n".repeat(3000) + "-0.25\n");
    let late = format!("{LIMITED} ! {NOISE} ! firplant location=late.txt");
    let audit = workspace.json(&format!("{AUDIT} --device '{late}' --band 500:3500"));
    assert_near(number(&audit["best_error_db"]), expected());

    let resampling = format!(
        "audio/x-raw,format=F32LE ! {LIMITED} ! {NOISE} ! audioresample ! audio/x-raw,rate=11025"
    );
    let audit = workspace.json(&format!("{AUDIT} --device '{resampling}' --band 0:2500"));
    assert!(number(&audit["best_error_db"]) < -30.0, "{audit}");

    let clipping = format!("{LIMITED} ! {NOISE} ! firplant taps=<1> input-limit=0.02");
    let audit = workspace.json(&format!("{AUDIT} --device '{clipping}'"));
    assert_eq!(audit["faults"], json!([]));
    assert!(errors(&audit, "quiet-signs").last() < errors(&audit, "random-signs").last());
    // Signs of 1/32 are the first that the audit finds clean.
    assert_near(number(&audit["best_error_db"]), expected() + 20.0 * 32_f64.log10());
}

#[test]
fn a_probe_that_covers_only_the_band_is_scored_only_there() {
    let workspace = workspace();
    let low_pass = [1.0, 6.0, 15.0, 20.0, 15.0, 6.0, 1.0].map(|tap| tap / 200.0);
    workspace.write("dull.wav", wav(8000, 1, &noise(&low_pass, 30_000, 6)));
    let audit =
        workspace.json(&format!("{AUDIT} --design noise.txt --probe dull.wav --band 0:1000"));
    // Its power there is 10 to 14 dB below that of the random signs.
    assert!(*errors(&audit, "probe").last().unwrap() < expected() + 20.0, "{audit}");
}

/// The noise is seeded. Its spectrum has three double zeros on the unit circle.
#[test]
fn whitening_reads_a_short_plant_through_the_nulls_of_the_noise() {
    let workspace = workspace();
    workspace.write("nulls.txt", "0.01\n0\n0\n0.02\n0\n0\n0.01\n");
    let audit = workspace.json(
        "audit --plant 0.9,-0.5,0.3 --rate 8000 --seconds 2 --design nulls.txt --device \
         'firplant taps=<0.9,-0.5,0.3> input-limit=1 ! privacynoise location=nulls.txt seed=1'",
    );
    let [plain, whitened] = ["random-signs", "whitening"].map(|name| errors(&audit, name));
    assert!(whitened.last().unwrap() < &(plain.last().unwrap() - 30.0), "{audit}");
}

#[test]
fn on_a_decoy_the_error_stops_falling_and_a_level_decides_the_exit_status() {
    let workspace = workspace();
    let plant = Signal::read(workspace.path("room.wav"), None).unwrap().into_taps().unwrap();
    let decoy = Envelope::of(&plant).unwrap().draw(-30.0, &mut Entropy::seeded(1)).unwrap();
    write_plant(workspace.path("d.wav"), &decoy.plant).unwrap();
    let floor = decoy.floor_db;
    let audit = format!("{AUDIT} --device 'firplant location=d.wav'");
    let found = workspace.json(&format!("{audit} --fail-below -35"));
    assert_eq!(found["faults"], json!([]));
    // The audit fits a delay as well as a gain, which gains it a little.
    assert!(
        errors(&found, "random-signs").iter().all(|error| (error - floor).abs() < 0.3),
        "{found}"
    );

    let failed = workspace.command(&format!("{audit} --fail-below -25")).output().unwrap();
    assert_eq!(failed.status.code(), Some(1));
    assert_says(&String::from_utf8_lossy(&failed.stdout), &["stops falling", "such as a decoy"]);
    assert_says(&String::from_utf8_lossy(&failed.stderr), &["below --fail-below -25"]);
}

/// Each output has three filters, so it has three times the taps and three times the energy.
#[test]
fn a_matrix_of_three_inputs_and_two_outputs_is_as_safe_as_its_design() {
    let workspace = workspace();
    workspace.write("room.wav", room(6));
    let audit = workspace.json(&format!("{AUDIT} --design noise.txt --inputs 3"));
    assert!((number(&audit["predicted_error_db"]) - expected()).abs() < 0.2, "{audit}");
    assert_near(number(&audit["best_error_db"]), expected());
    assert_near(*errors(&audit, "sweep").last().unwrap(), expected() + 3.0);
    workspace.assert_fails(1, &format!("{AUDIT} --design noise.txt --matrix"), &["--inputs"]);
}

#[test]
fn a_chain_that_does_not_work_ends_in_a_clear_error() {
    let workspace = workspace();
    for (device, cause) in [
        ("nosuchelement", "no element \"nosuchelement\""),
        ("fakesink", "no source and no sink"),
        ("''", "cannot be built"),
        ("firplant", "does not start"),
        ("'identity error-after=2'", "the device fails"),
        ("'identity drop-probability=1'", "gives nothing back"),
        ("'volume mute=true'", "only silence"),
        ("'identity sleep-time=100000000' --timeout 0.2", "stalls"),
        ("'audioconvert ! audio/x-raw,channels=2'", "gives 2 channels"),
    ] {
        workspace.assert_fails(1, &format!("{AUDIT} --device {device}"), &[cause]);
    }
    workspace.assert_fails(2, AUDIT, &["--design", "--device"]);
    let audit = "audit --plant room.wav --design noise.txt";
    workspace.assert_fails(1, &format!("{audit} --seconds 0.05"), &["raise --seconds"]);
    workspace.assert_fails(1, &format!("{audit} --seconds 1e9"), &["the limit is"]);
    workspace.assert_fails(1, &format!("{audit} --band 100:5000"), &["half the sample rate"]);
}

/// The noise is seeded here, so the restart is left out.
#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn on_real_responses_the_best_attack_is_as_evaluate_predicts() {
    let data = std::path::PathBuf::from(std::env::var_os("FIRVEIL_REAL_DATA").unwrap());
    let workspace = Workspace::new();
    workspace.write("noise.txt", "0.3\n-0.2\n0.1\n");
    for (name, seconds) in [
        ("cab_80s_uk_002_44k1_f32_stereo.wav", 1.0),
        ("hrir_sadie_az45_48k_s24_stereo.wav", 1.0),
        ("room_seminar_clap_44k1_s16_mono.wav", 6.0),
    ] {
        std::fs::copy(data.join("ir").join(name), workspace.path("plant.wav")).unwrap();
        let verdict = workspace.json(
            "evaluate --plant plant.wav --taps noise.txt --random-probe white --samples 200000 --draws 1",
        );
        let goal = &verdict["time_to_reach"][1];
        let times = number(&goal["seconds"]["chosen_probe"]) / seconds;
        let predicted = number(&goal["decibels"]) + 10.0 * times.log10();

        let audit = workspace.json(&format!(
            "audit --plant plant.wav --seconds {seconds} --design noise.txt \
             --device 'privacyplant plant-location=plant.wav design-location=noise.txt seed=1'"
        ));
        assert_eq!(faults(&audit), ["fixed-seed"]);
        assert!((number(&audit["predicted_error_db"]) - predicted).abs() < 0.01, "{name}: {audit}");
        let attacks = ["click", "loud-click", "sweep", "random-signs", "loud-signs", "whitening"];
        let best = attacks.iter().flat_map(|attack| errors(&audit, attack)).fold(0.0, f64::min);
        assert!((best - predicted).abs() < 1.5, "{name}: {best} dB for {predicted} dB");
    }
}
