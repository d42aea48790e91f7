//! Ways in which a command could leave a plant less protected than its user thinks.

use std::fs;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::shell::Shell;
use crate::signals::{noise, wav};
use crate::{assert_says, number};

const DESIGN: &str = "design --probe speech.wav --plant secret.wav --adversary informed";

#[test]
fn a_design_keeps_its_input_limit_and_the_other_commands_take_it() {
    let shell = Shell::new();
    assert!(shell.json(&format!("{DESIGN} --noise-db -20")).get("input_limit").is_none());
    for goal in ["--hold 1min", "--noise-db -20"] {
        assert_eq!(shell.run(&format!("{DESIGN} {goal} --input-limit 0.5 -o d.json")).warnings, "");
        assert_eq!(shell.read_json("d.json")["input_limit"], 0.5);
    }
    let evaluate = "evaluate --design d.json --probe speech.wav --plant secret.wav";
    let audit = "audit --design d.json --plant secret.wav --seconds 1";
    assert_eq!(shell.json(evaluate), shell.json(&format!("{evaluate} --input-limit 0.5")));
    assert_says(&shell.run(audit).results, &["Stated limit 0.5"]);
    for command in [evaluate, audit] {
        let warnings = shell.run(&format!("{command} --input-limit 1")).warnings;
        assert_says(&warnings, &["higher than the design's 0.5", "4.00 times as fast"]);
    }
}

#[test]
fn a_probe_that_the_limit_would_clip_brings_a_warning() {
    let design = "design --probe probe200.txt --plant plant.txt --noise-length 1 --noise-db 0";
    let shell = Shell::new();
    assert_says(&shell.run(design).warnings, &["passes the input limit of 1."]);
    assert_eq!(shell.run(&format!("{design} --input-limit 11")).warnings, "");
}

#[cfg(target_os = "linux")]
#[test]
fn a_command_that_is_killed_leaves_no_secret_behind() {
    for command in ["audit --plant 1,0.5 --design noise.txt --seconds 600", "demo --adversaries"] {
        let shell = Shell::new();
        let folder = shell.path("temporary");
        fs::create_dir(&folder).unwrap();
        shell.write("noise.txt", "0.01");
        let mut command = shell.command(command);
        let mut child = command.env("TMPDIR", &folder).stdout(Stdio::null()).spawn().unwrap();
        let holds_the_plant = || {
            let open = fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().flatten();
            let mut own = open.filter(|file| {
                fs::read_link(file.path()).is_ok_and(|target| target.starts_with(&folder))
            });
            own.any(|file| fs::read_to_string(file.path()).is_ok_and(|text| text.contains("plant")))
        };
        let start = Instant::now();
        while !holds_the_plant() {
            assert!(start.elapsed() < Duration::from_secs(60), "it never stores the plant");
            std::thread::sleep(Duration::from_millis(2));
        }
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(fs::read_dir(folder).unwrap().count(), 0);
    }
}

/// The system kills a program that writes past its limit on a file's size.
#[cfg(target_os = "linux")]
#[test]
fn a_write_that_is_interrupted_leaves_nothing_behind() {
    let shell = Shell::new();
    let left = shell.sh(&format!(
        "mkdir out; echo old >out/old.json
         for name in old new; do
           (ulimit -f 1; firveil {DESIGN} --noise-db 0 -o out/$name.json) || kill -l $?
         done
         ls -A out; cat out/old.json"
    ));
    assert_eq!(left, "XFSZ\nXFSZ\nold.json\nold\n");
}

#[test]
fn a_file_that_goes_into_a_closed_pipe_is_a_failure() {
    let shell = Shell::new();
    for command in
        ["decoy --plant secret.wav --distortion-db -20", &format!("{DESIGN} --noise-db 0")]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = shell.command(&format!("{command} -o -")).stdout(writer).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{command}");
        assert_says(&String::from_utf8_lossy(&output.stderr), &["cannot write"]);
    }
}

#[test]
fn an_audit_takes_the_most_channels() {
    let shell = Shell::new();
    shell.write("wide.wav", wav(1000, 64, &noise(&[0.5], 2 * 64, 1)));
    shell.write("noise.txt", "0.01");
    for device in
        ["--design noise.txt", "--device 'firplant location=wide.wav sensor-variance=1e-4'"]
    {
        let audit = shell.json(&format!("audit --plant wide.wav {device} --seconds 1"));
        assert!(number(&audit["attacks"][0]["points"][0]["error_db"]) < 0.0, "{audit}");
    }
}

/// The sink takes coded audio as gladly as raw, as a sound card's digital output does.
#[test]
fn the_recipe_for_a_player_fails_closed_where_playbins_filter_does_not() {
    let shell = Shell::new();
    let protect = "privacyplant plant-location=secret.wav noise-variance=1e-4";
    let recipe = format!(
        "rm -f out; gst-launch-1.0 -q uridecodebin uri=file://$PWD/in.flac ! audioconvert ! \
         audioresample ! {protect} ! filesink location=out"
    );
    let playbin = |file: &str, filter: &str| {
        format!(
            "rm -f out; gst-launch-1.0 -q playbin uri=file://$PWD/{file} audio-filter='{filter}' \
             audio-sink='capsfilter caps=audio/x-flac;audio/x-raw ! filesink location=out'"
        )
    };
    let output = |script: &str| {
        shell.sh(script);
        fs::read(shell.path("out")).unwrap_or_default()
    };
    let without_plugin = |script: &str| format!("unset GST_PLUGIN_PATH G_DEBUG; {script}");
    shell.sh("gst-launch-1.0 -q audiotestsrc wave=silence num-buffers=4 ! audio/x-raw,format=S16LE,rate=16000 ! \
              tee name=t ! queue ! flacenc ! filesink location=in.flac t. ! queue ! wavenc ! filesink location=in.wav");

    let protected = output(&recipe);
    assert!(protected.len() == 8192 && protected.iter().filter(|&&byte| byte == 0).count() < 4096);
    assert!(output(&without_plugin(&format!("{recipe} && exit 1; true"))).is_empty());

    assert!(output(&playbin("in.flac", protect)).starts_with(b"fLaC"));
    let filter = format!("audioresample ! {protect}");
    assert_eq!(output(&without_plugin(&playbin("in.wav", &filter))), [0; 8192]);
}

/// The system refuses to write past its limit on a file's size, as a full disk would.
#[test]
fn a_full_disk_leaves_whole_reports() {
    let shell = Shell::new();
    let said = shell.sh(
        "gst-inspect-1.0 lsestimator >/dev/null; trap '' XFSZ; ulimit -f 3
         ! gst-launch-1.0 audiotestsrc wave=white-noise num-buffers=500 ! tee name=r \
           r. ! a.reference r. ! a.response lsestimator name=a length=3 report-location=reports 2>&1",
    );
    assert_says(&said, &["cannot write reports"]);
    let reports = shell.read("reports");
    assert!(reports.ends_with("}\n"), "{reports}");
}
