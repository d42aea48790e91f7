//! The scripts in `pipelines`, and the Python example.
//!
//! Their noise has no seed. A squared error passes 40 times its mean less than once in 10⁹ runs,
//! and the other bounds are wider still.

use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::process::Stdio;

use firveil::io::Signal;
use serde_json::Value;

use crate::shell::{PLANT, SAMPLES, Shell};
use crate::signals::{noise, respond, wav};
use crate::{assert_close, assert_taps, number, numbers};

fn design(shell: &Shell, flags: &str) -> Value {
    shell.json(&format!(
        "design --probe speech.wav --plant secret.wav --noise-db -60 -o design.json {flags}"
    ))
}

fn samples(shell: &Shell, name: &str) -> Vec<f64> {
    Signal::read(shell.path(name), None).unwrap().into_channels().remove(0)
}

#[test]
fn with_no_protection_the_taps_are_read_exactly() {
    let report = Shell::new().last_json("pipelines/unprotected.sh speech.wav secret.wav");
    assert_taps(&numbers(&report["estimate"]), &PLANT, 1e-6);
    assert_eq!((&report["final"], &report["samples"]), (&true.into(), &SAMPLES.into()));
}

/// After `decodebin`, a race in GStreamer can lose the EOS of a sink that does not preroll.
#[test]
fn a_pipeline_that_decodes_ends_every_time_and_shares_its_output() {
    let shell = Shell::new();
    let run = "echo run; timeout 30 pipelines/attack-files.sh speech.wav speech.wav 2";
    shell.sh(&format!("for _ in $(seq 12); do {run}; done >log"));
    let log = shell.read("log");
    let reports = log.split("run\n").skip(1).map(serde_json::from_str::<Value>);
    assert_eq!(reports.filter(|report| report.as_ref().unwrap()["final"] == true).count(), 12);
}

#[test]
fn noise_at_the_output_or_the_input_causes_the_designed_error() {
    let shell = Shell::new();
    for (script, flags) in [("protected", ""), ("input-noise", "--at input")] {
        let expected = number(&design(&shell, flags)["trace_p"]);
        let report =
            shell.last_json(&format!("pipelines/{script}.sh speech.wav secret.wav design.json"));
        assert_close(&report["trace_p"], expected, 1e-6);
        assert_close(&report["residual_variance"], 1e-6, 0.4);
        assert!(number(&report["squared_error"]) < 40.0 * expected);
    }
}

#[test]
fn a_true_stereo_room_is_protected_and_attacked() {
    let (shell, room) = (Shell::new(), noise(&[0.1], 4 * 50, 1));
    shell.write("room.wav", wav(16_000, 4, &room));
    // Neighbouring samples are correlated, and so the two channels are.
    shell.write("stereo.wav", wav(16_000, 2, &noise(&[0.1, 0.05], 2 * SAMPLES, 2)));
    let flags = "--matrix --probe stereo.wav --plant room.wav --noise-db -60 -o design.json";
    shell.sh(&format!("firveil design {flags}"));
    let printed = shell.sh("pipelines/true-stereo.sh stereo.wav room.wav design.json");
    assert_eq!(printed.lines().count(), 2);
    for (output, line) in printed.lines().enumerate() {
        let report: Value = serde_json::from_str(line).unwrap();
        let filter = |input: usize| room.iter().skip(2 * input + output).step_by(4).copied();
        let expected: Vec<f64> = filter(0).chain(filter(1)).collect();
        assert_taps(&numbers(&report["estimate"]), &expected, 0.003);
        assert_close(&report["residual_variance"], 1e-6, 0.4);
        assert!(number(&report["squared_error"]) < 40.0 * number(&report["trace_p"]));
    }
}

#[test]
fn the_log_tells_of_every_element_and_of_no_tap_or_seed() {
    let shell = Shell::new();
    shell.sh(
        "firveil dp --mechanism laplace --epsilon 1 --tap-change 1e-9 --samples 9999 --peak 1 -o dp.json
         GST_DEBUG=firveil:9 GST_DEBUG_FILE=log gst-launch-1.0 audiotestsrc num-buffers=2 ! tee name=r \
           r. ! adversary.reference r. ! privacytuner name=tuner noise-variance=1 ! \
           privacyplant name=bin plant-taps='<0.7351749,1>' design-location=dp.json seed=8675309 ! \
           adversary.response lsestimator name=adversary true-taps='<0.7351749,1>'",
    );
    let log = shell.read("log");
    for name in ["bin", "limiter", "budget", "plant", "noise", "tuner", "adversary"] {
        assert!(log.contains(&format!("<{name}>")), "{name}");
    }
    assert!(!log.contains("0.735") && !log.contains("8675309"));
}

#[test]
fn the_tuner_does_more_harm_than_white_noise() {
    let report = Shell::new().last_json("pipelines/tuner.sh speech.wav secret.wav");
    assert_close(&report["residual_variance"], 1e-6, 0.4);
    assert!(number(&report["trace_p"]) > 1.1 * number(&report["trace_p_believed"]));
}

#[test]
fn a_protected_file_keeps_its_peaks_and_its_tail_and_can_be_attacked() {
    let shell = Shell::new();
    let loud = PLANT.map(|tap| 20.0 * tap);
    shell.write("secret.wav", wav(16_000, 1, &loud));
    design(&shell, "");
    shell.sh("pipelines/protect-file.sh speech.wav secret.wav design.json out.wav");
    let probe = [samples(&shell, "speech.wav"), vec![0.0; 4]].concat();
    let expected = respond(&loud, &probe, &vec![0.0; probe.len()]);
    assert!(expected.iter().any(|&sample| sample > 3.0));
    assert_taps(&samples(&shell, "out.wav"), &expected, 0.01);

    let report = shell.last_json("pipelines/attack-files.sh speech.wav out.wav 5");
    assert_taps(&numbers(&report["estimate"]), &loud, 0.02);
    assert_close(&report["residual_variance"], 1e-6, 0.4);
    shell.sh("! pipelines/protect-file.sh out.wav secret.wav design.json ./out.wav");
    shell.sh("! pipelines/protect-file.sh speech.wav missing.wav design.json out.wav");
    assert_eq!(samples(&shell, "out.wav").len(), probe.len());
}

#[test]
fn the_private_sensor_stops_for_good_when_its_budget_is_spent() {
    let shell = Shell::new();
    let flags = "--epsilon 1 --delta 1e-5 --tap-change 0.01 --samples 130 --peak 0.5";
    let grid = number(&shell.json(&format!("dp --mechanism gaussian {flags} -o dp.json"))["grid"]);
    for length in [100, 30] {
        let script = "pipelines/private-sensor.sh sensor.wav plant.txt dp.json ledger.json out.wav";
        let said = shell.sh(&format!("rm -f out.wav; {script}; ! {script}"));
        assert_eq!(said.contains("WARNING"), length < 100, "{said}");
        let output = samples(&shell, "out.wav");
        assert_eq!(output.len(), length);
        assert!(output.iter().all(|sample| (sample / grid).fract() == 0.0));
    }
}

#[test]
fn an_eavesdropper_in_another_process_identifies_the_plant_over_rtp() {
    let shell = Shell::new();
    design(&shell, "");
    let port = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let listen = format!("exec timeout -k 5 60 pipelines/rtp-eavesdropper.sh 16000 5 {port} 2>log");
    // This builds GStreamer's registry, so that the two start together.
    shell.sh("gst-inspect-1.0 lsestimator");
    let mut eavesdropper = shell.prepare(&listen).stdout(Stdio::piped()).spawn().unwrap();
    let mut reports = BufReader::new(eavesdropper.stdout.take().unwrap()).lines();
    let first = std::thread::spawn(move || reports.next());
    while !first.is_finished() {
        shell.sh(&format!("pipelines/rtp-device.sh speech.wav secret.wav design.json {port}"));
    }
    shell.sh(&format!("kill {} || true", eavesdropper.id()));
    eavesdropper.wait().unwrap();
    let report: Value = serde_json::from_str(&first.join().unwrap().unwrap().unwrap()).unwrap();
    assert_taps(&numbers(&report["estimate"]), &PLANT, 0.03);
}

/// Three taps from 48,000 samples of power 1/3. The tolerance is over 10 standard deviations.
#[test]
fn the_python_and_c_examples_change_the_noise_reset_the_adversary_and_read_its_error() {
    for script in [
        // The first Python on the path may not be the one that has the system's PyGObject.
        "python=python3; python3 -c 'import gi' || python=/usr/bin/python3; $python plugins/examples/embed.py",
        "cc -Wall -Wextra -Werror plugins/examples/embed.c $(pkg-config --cflags --libs gstreamer-1.0); ./a.out",
    ] {
        let printed = Shell::new().sh(script);
        assert_eq!(printed.lines().count(), 3);
        for (line, variance) in printed.lines().zip([2e-6, 2e-4, 2e-2]) {
            let error: f64 = line.split([' ', ',']).nth(6).unwrap().parse().unwrap();
            assert!((error / (9.0 * variance / 48_000.0) - 1.0).abs() < 0.2, "{line}");
        }
    }
}
