//! `firveil demo`. Its noise is seeded, except in the live demonstration.

use serde_json::Value;

use crate::shell::Shell;
use crate::signals::{noise, wav};
use crate::{assert_close, assert_says, number};

/// Another seed would fail one of these three comparisons about once in a hundred times.
#[track_caller]
fn assert_as_predicted(demo: &Value) -> [f64; 3] {
    [0, 1, 2].map(|index| {
        let row = &demo["rows"][index];
        let [predicted, measured, margin] =
            ["predicted", "measured", "margin"].map(|f| number(&row[f]));
        assert!((measured - predicted).abs() <= margin && margin < 0.3 * predicted, "{row}");
        measured
    })
}

#[test]
fn the_papers_example_measures_what_it_predicts_and_its_command_repeats_it() {
    let shell = Shell::new();
    let folder = r#"'a b!"c\d%d$e'"#;
    let demo =
        shell.last_json(&format!("mkdir {folder}; TMPDIR=$PWD/{folder} firveil demo --json"));
    let [none, white, designed] = assert_as_predicted(&demo);
    assert!(white > 1.9 * none && designed > 1.3 * white);
    let [noise, decoy] = ["noise", "decoy"].map(|device| {
        let points = demo["over_time"][device].as_array().unwrap();
        points.iter().map(|point| number(&point["error_db"])).collect::<Vec<_>>()
    });
    assert!(noise[6] < noise[2] - 12.0 && noise[6] < -50.0, "{noise:?}");
    assert!(decoy[4..].iter().all(|error| (error + 30.0).abs() < 3.0), "{decoy:?}");

    // The plugin that the test has is on the path, and one beside the program may be older.
    let command = demo["command"].as_str().unwrap().split_once('\n').unwrap().1;
    let report = shell.last_json(&format!("gst-launch-1.0 -q {command}"));
    assert_close(&report["mean_squared_error"], designed, 1e-12);
    assert_eq!(report["experiments"], demo["experiments"]);
}

#[test]
fn a_users_files_are_made_to_fit_and_it_says_how() {
    let shell = Shell::new();
    let mut stereo = noise(&[0.01], 4000, 3);
    stereo[2 * 900] = 1.0;
    shell.write("long.wav", wav(32_000, 2, &stereo));
    let script = "firveil demo --plant long.wav --probe speech.wav --json --plot d.svg 2>notes";
    assert_as_predicted(&shell.last_json(script));
    assert_says(&shell.read("notes"), &["resampled", "2 channels", "shortened to taps"]);
    assert_says(&shell.read("d.svg"), &["long.wav, 256 taps", "Attacks so far"]);
}

#[test]
fn a_silent_probe_or_plant_is_an_error() {
    let shell = Shell::new();
    shell.assert_fails(1, "demo --probe 0,0,0,0", &["probe is silent"]);
    shell.assert_fails(1, "demo --plant 0,0", &["response is silent"]);
    shell.assert_fails(2, "demo --play", &["--live"]);
}

/// Each bound lies 6 standard errors or more from the expected ratio.
#[test]
fn whitening_breaks_the_papers_design_and_not_the_minimax_one() {
    let table = Shell::new().last_json("firveil demo --adversaries --json");
    let error = |adversary: &str, noise: &str| {
        let mut rows = table["rows"].as_array().unwrap().iter();
        number(
            &rows.find(|row| row["adversary"] == adversary && row["noise"] == noise).unwrap()["measured"],
        )
    };
    let ratio = |adversary, noise| error(adversary, noise) / error(adversary, "white");
    assert!(ratio("unaware", "paper") > 1.4 && ratio("informed", "paper") < 0.5);
    assert!(ratio("informed", "minimax") > 1.15);
}

/// A mean of 16 errors is off by a factor of 10 less than once in a million runs.
#[test]
fn with_no_terminal_the_live_demonstration_prints_plain_lines() {
    let printed = Shell::new().sh("firveil demo --live --seconds 3");
    assert!(!printed.contains('\x1b'));
    let last = printed.lines().find_map(|line| line.trim().strip_prefix("3 s")).unwrap();
    let figures =
        last.split_whitespace().map(|word| word.trim_matches(['(', ')']).parse().unwrap());
    let figures: Vec<f64> = figures.collect();
    assert_eq!(figures.len(), 6);
    assert!(figures.chunks(2).all(|pair| (pair[0] / pair[1]).log10().abs() < 1.0), "{last}");
}

#[test]
fn missing_sound_devices_are_named() {
    let sound = "pulse alsa oss oss4 jackaudio pipewire openal sndio osxaudio".split(' ');
    let hidden: String = sound.map(|system| format!("{system}src:0,{system}sink:0,")).collect();
    let shell = Shell::new();
    for (flag, device) in [("--microphone", "no microphone"), ("--play", "no sound output")] {
        let script = format!("! GST_PLUGIN_FEATURE_RANK={hidden} firveil demo --live {flag} 2>&1");
        assert_says(&shell.sh(&script), &[device, flag]);
    }
}

/// Runs commands on a terminal of 80×24, and leaves all that they draw in the file `screen`.
#[cfg(target_os = "linux")]
fn on_a_terminal(commands: &str) -> String {
    format!("env SHELL=/bin/sh TERM=xterm script -qfec 'stty rows 24 cols 80; {commands}' screen")
}

#[cfg(target_os = "linux")]
#[test]
fn the_keys_break_the_design_and_fix_it_and_the_terminal_is_restored() {
    let shell = Shell::new();
    let keys = "see() { until grep -qs $1 screen; do sleep 0.1; done; }; \
                see quit; printf a; see Broken; printf d+r-; see buys; printf y; see holds; printf q; see icanon";
    shell.sh(&format!("({keys}) | {}", on_a_terminal("firveil demo --live && stty -a")));
    let screen = shell.read("screen");
    let (during, after) = screen.rsplit_once("\x1b[?1049l").unwrap();
    let (broken, fixed) = during.split_once("Broken").unwrap();
    assert_says(broken, &["Adversary's", "Plant", "Spectra", "unaware"]);
    assert_says(fixed, &["buys", "Decoy", "holds"]);
    assert_says(after, &[" icanon", " echo "]);
}

#[cfg(target_os = "linux")]
#[test]
fn the_dashboard_ends_when_its_terminal_closes() {
    let terminal = on_a_terminal("echo $$ >pid; exec firveil demo --live");
    Shell::new().sh(&format!(
        "mkfifo keys; {terminal} <>keys >/dev/null & \
         until grep -qs quit screen; do sleep 0.1; done; kill -KILL $!; \
         while grep -qs '^State:.[RS]' /proc/$(cat pid)/status; do sleep 0.1; done"
    ));
}
