//! The demonstration with a picture: in a window, and as a recording.

use firveil::dsp::PowerSpectrum;
use firveil::io::Signal;

use crate::assert_says;
use crate::shell::Shell;

/// A video's sound, and the number of its frames.
fn take_apart(shell: &Shell, name: &str) -> (Vec<f64>, usize) {
    shell.sh(&format!(
        "gst-launch-1.0 -q filesrc location={name} ! decodebin name=both \
           both. ! audio/x-raw ! queue ! audioconvert ! wavenc ! filesink location=sound.wav \
           both. ! video/x-raw,width=1280,height=720 ! queue ! videoscale method=0 ! video/x-raw,width=8,height=2 ! \
           filesink location=frames"
    ));
    let sound = Signal::read(shell.path("sound.wav"), None).unwrap().into_channels().remove(0);
    // Eight pixels by two, in I420.
    (sound, std::fs::metadata(shell.path("frames")).unwrap().len() as usize / 24)
}

fn power(samples: &[f64]) -> f64 {
    samples.iter().map(|sample| sample * sample).sum::<f64>() / samples.len() as f64
}

/// The noise has no seed. Each step lasts half a second, and each bound is wider than 6 standard
/// deviations.
#[test]
fn a_recording_has_picture_and_sound_with_no_gap_and_more_noise_is_louder() {
    let shell = Shell::new();
    assert_says(&shell.sh("firveil demo --record talk.webm --seconds 4"), &["true taps"]);
    let (sound, frames) = take_apart(&shell, "talk.webm");
    assert_eq!(frames, 120);
    assert!(sound.len().abs_diff(4 * 48_000) < 2400, "{}", sound.len());
    let quietest = sound[..190_000].chunks(240).map(power).fold(f64::MAX, f64::min);
    assert!(quietest > 1e-3 * power(&sound), "{quietest}");
    assert!(sound.iter().all(|sample| sample.abs() < 1.0));

    let step = |index: usize| &sound[24_000 * index..][2400..21_600];
    // The probe has next to nothing above 3 kHz, so that is the noise.
    let between = |index, low: f64, high: f64| {
        let spectrum = PowerSpectrum::of_signals([step(index)]);
        spectrum
            .points()
            .filter(|point| (low..high).contains(&(48e3 * point.0)))
            .map(|point| point.1)
            .sum::<f64>()
    };
    assert!(between(5, 3e3, 12e3) > 4.0 * between(4, 3e3, 12e3));
    assert!(between(3, 0.0, 12e3) > 0.9 * between(3, 0.0, 24e3), "the noise alone is not audible");
}

#[test]
fn a_recording_names_what_it_lacks_and_leaves_no_file() {
    let shell = Shell::new();
    shell.assert_fails(2, "demo --record talk.gif", &[".webm"]);
    shell.assert_fails(1, "demo --record talk.webm --rate 100", &["--rate"]);
    shell.assert_fails(1, "demo --record talk.webm --band 100:99000", &["band"]);
    let said = shell.sh(
        "mkdir few; folder=$(pkg-config --variable=pluginsdir gstreamer-1.0)
         ln -s $folder/libgst*.so few; rm few/libgstvpx.so
         ! GST_PLUGIN_SYSTEM_PATH=few GST_REGISTRY=few/registry firveil demo --record talk.webm 2>&1",
    );
    assert_says(&said, &["vp8enc", "gstreamer1.0-plugins-good"]);
    assert!(!shell.path("talk.webm").exists());
    assert_says(
        &shell.sh("! GST_PLUGIN_FEATURE_RANK=kmssink:0,waylandsink:0,gtkwaylandsink:0 firveil demo --live --window 2>&1"),
        &["no display"],
    );
}

/// A key is pressed until it has an effect, since the window may not listen yet.
#[cfg(target_os = "linux")]
#[test]
fn the_window_opens_and_answers_keys() {
    let shell = Shell::new();
    shell.write(
        "present",
        "firveil demo --live --window --seconds 120 >said & show=$!
         again() { kill -0 $show; sleep $1; }
         until window=$(xdotool search --onlyvisible --name firveil); do again 0.1; done
         xdotool getwindowgeometry $window mousemove --window $window 9 9
         until grep -q 'White noise slows' said; do xdotool key w; again 1; done
         xdotool key d d a; until grep -q Broken said; do again 0.1; done
         xdotool key y; until grep -q 'decoy holds' said; do again 0.1; done
         xdotool key q; wait $show",
    );
    let said = shell.sh("xvfb-run -a -s '-noreset -screen 0 1400x900x24' sh -e present");
    assert_says(&said, &["1280x720"]);
    assert!(!shell.read("said").contains("120 s"));
}

#[test]
fn the_scripts_show_a_picture_and_write_one() {
    let shell = Shell::new();
    shell.sh("pipelines/scope.sh speech.wav secret.wav 1e-4");
    let script = "pipelines/scope-file.sh speech.wav secret.wav 1e-4 out.webm";
    shell.sh(&format!("{script}; ! {script}"));
    let (sound, frames) = take_apart(&shell, "out.webm");
    assert!(frames == 45 && sound.len().abs_diff(24_000) < 1000, "{frames}, {}", sound.len());
}
