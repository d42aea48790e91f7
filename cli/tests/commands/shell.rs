//! A user's shell, with the program and the plugin at hand and some recordings to try them on.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ops::Deref;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::signals::{csv, noise, respond, wav};
use crate::workspace::Workspace;

pub const PLANT: [f64; 5] = [0.9, -0.5, 0.3, 0.2, -0.05];
pub const SAMPLES: usize = 24_000;

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// A workspace that also holds `speech.wav`, `secret.wav`, `sensor.wav` and `record.csv`, and
/// links to the repository's folders.
pub struct Shell(Workspace);

impl Deref for Shell {
    type Target = Workspace;

    fn deref(&self) -> &Workspace {
        &self.0
    }
}

impl Shell {
    pub fn new() -> Self {
        let workspace = Workspace::new();
        // With the seed that the demonstration uses, the probe would be its noise.
        let speech = noise(&[0.08, 0.06, 0.03, 0.01], SAMPLES, 11);
        let response = respond(&PLANT, &speech[..2000], &noise(&[0.001], 2000, 12));
        workspace.write("speech.wav", wav(16_000, 1, &speech));
        workspace.write("secret.wav", wav(16_000, 1, &PLANT));
        workspace.write("sensor.wav", wav(10, 1, &[0.5, -0.5].repeat(50)));
        workspace.write("record.csv", csv(&speech[..2000], &response));
        for folder in ["pipelines", "plugins", "tests"] {
            symlink(repository().join(folder), workspace.path(folder)).unwrap();
        }
        // Cargo leaves the plugin beside this test, among libraries that are not to be scanned.
        let plugin = format!("{DLL_PREFIX}gstfirveil{DLL_SUFFIX}");
        let built = std::env::current_exe().unwrap().with_file_name(&plugin);
        std::fs::create_dir(workspace.path("gstreamer")).unwrap();
        symlink(built, workspace.path("gstreamer").join(plugin)).unwrap();
        Self(workspace)
    }

    pub fn prepare(&self, script: &str) -> Command {
        let program = Path::new(env!("CARGO_BIN_EXE_firveil")).parent().unwrap();
        let mut command = Command::new("sh");
        command.args(["-ec", script]).current_dir(self.path(""));
        command.env("PATH", format!("{}:{}", program.display(), std::env::var("PATH").unwrap()));
        command.env("GST_PLUGIN_PATH", self.path("gstreamer")).env("G_DEBUG", "fatal-criticals");
        command.env("GST_REGISTRY", self.path("registry.bin")).env("TMPDIR", self.path(""));
        // No test is to open a window or make a sound on the machine that runs it.
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        let sinks = "alsa dfbvideo gtkwayland jackaudio kms openal oss oss4 pipewire pulse wayland";
        let hidden = sinks.split(' ').map(|system| format!("{system}sink:0,"));
        command.env("GST_PLUGIN_FEATURE_RANK", String::from_iter(hidden));
        command
    }

    /// Runs a script that must succeed in time, and returns its standard output.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        // `timeout` ends the script's children too, which would otherwise keep its output open.
        let mut command = self.prepare("exec timeout -k 5 180 sh -ec \"$0\"");
        let output = command.arg(script).stdin(Stdio::null()).output().unwrap();
        let [results, errors] =
            [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        assert!(output.status.success(), "{script}\n{results}\n{errors}");
        results
    }

    /// The JSON on a script's last line.
    #[track_caller]
    pub fn last_json(&self, script: &str) -> Value {
        let results = self.sh(script);
        serde_json::from_str(results.lines().last().unwrap_or_default()).expect(&results)
    }
}
