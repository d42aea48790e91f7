//! Attacking a plant many times over, each time from rest.

use std::path::Path;

use anyhow::{Context, Result};
use firveil::Taps;
use firveil::design::Design;
use firveil::io::write_private;
use gst::prelude::*;
use tempfile::TempDir;

use super::description::Description;
use super::scene::{Noise, Scene};
use crate::pipeline::RATE;
use crate::scratch::Scratch;

/// The sampling error that is stated, in standard errors. Chance passes it 3 times in 1000.
pub const MARGIN: f64 = 3.0;
/// Reports in the course of a trial.
const REPORTS: u64 = 100;

/// A scene's files.
pub struct Stage<'a> {
    scene: &'a Scene,
    probe: Scratch,
    pub plant: Scratch,
    /// The probe with the zeros that bring the plant back to rest.
    hop: usize,
    pub experiments: u64,
}

pub struct Measurement {
    /// The mean of ‖ĥ − h‖², and the sampling error that goes with it.
    pub error: f64,
    pub margin: f64,
    /// The experiments so far and their mean error, at each report.
    pub course: Vec<(f64, f64)>,
}

/// One kind of noise, with what was predicted for it and what was measured.
pub struct Row {
    pub noise: Noise,
    pub design: Design,
    pub measured: Measurement,
}

impl<'a> Stage<'a> {
    /// It makes `most` experiments, or fewer if that would take more than a few seconds.
    pub fn new(scene: &'a Scene, most: u64) -> Result<Self> {
        let length = scene.plant.len();
        let padded = scene.probe.iter().copied().chain(vec![0.0; length - 1]);
        let bytes: Vec<u8> = padded.flat_map(f64::to_le_bytes).collect();
        let (probe, plant) =
            (Scratch::new(&bytes)?, Scratch::plant(&Taps::new(scene.plant.clone())?)?);

        // Roughly the nanoseconds that one experiment takes to stream and to solve.
        let cost = 50 * scene.probe.len() + length.pow(3);
        let experiments = (2_000_000_000 / cost as u64).max(100).min(most);
        Ok(Self { scene, probe, plant, hop: bytes.len() / 8, experiments })
    }

    /// The loop on these files, with `attack` as further properties of the adversary.
    fn describe(
        &self,
        [probe, plant, design]: [&Path; 3],
        noise: Noise,
        attack: &str,
    ) -> Description {
        let scene = self.scene;
        // multifilesrc takes a pattern, and plays a name with no number in it over and over.
        let probe = probe.to_string_lossy().replace('%', "%%");
        let rate = scene.rate.unwrap_or(RATE);

        let mut words = Description::default();
        words.line("multifilesrc").file("location", Path::new(&probe));
        words.words(&format!("num-buffers={} !", self.experiments));
        words.line(&format!("rawaudioparse pcm-format=f64le sample-rate={rate} num-channels=1 !"));
        words.line("tee name=r r. ! adversary.reference");
        words.line("r. ! firplant").file("location", plant);
        let (variance, limit) = (scene.sensor_variance, scene.input_limit());
        words.line(&format!("sensor-variance={variance:?} input-limit={limit:?} seed=1 !"));
        if noise != Noise::None {
            words.line("privacynoise").file("location", design).words("seed=1 !");
        }
        let (window, hop) = (scene.probe.len(), self.hop);
        words.line("adversary.response");
        words.line(&format!(
            "lsestimator name=adversary window={window} hop={hop} interval=0 {attack}"
        ));
        words.words(&scene.band_words());
        words.line("").file("true-location", plant);
        words.line("").file("noise-location", design);
        words
    }

    /// Runs the loop, and tells `progress` the share of it that is done.
    pub fn measure(
        &self,
        (noise, design): (Noise, &Design),
        attack: &str,
        progress: impl Fn(f64),
    ) -> Result<Measurement> {
        let design = Scratch::new(design.to_json())?;
        let files = [&self.probe, &self.plant, &design].map(Scratch::path);
        let pipeline = self.describe(files, noise, attack).build()?;
        let samples = self.hop as u64 * (self.experiments / REPORTS).max(1);
        let interval = samples * 1_000_000_000 / u64::from(self.scene.rate.unwrap_or(RATE));
        pipeline.element("adversary").set_property("interval", interval);
        pipeline.play()?;

        let (mut course, mut last) = (Vec::new(), None);
        while let Some((_, report)) = pipeline.next_report(None)? {
            let experiments = report.result.experiments as f64;
            progress(experiments / self.experiments as f64);
            course.extend(report.result.mean_squared_error.map(|error| (experiments, error)));
            last = report.result.mean_squared_error.zip(report.result.sampling_error);
        }
        let (error, standard_error) =
            last.context("this probe does not identify the plant: give a longer or richer one")?;
        Ok(Measurement { error, margin: MARGIN * standard_error, course })
    }

    /// Copies a row's files to a folder that only the user can read, and gives the command that
    /// repeats the row from there.
    pub fn export(&self, row: &Row) -> Result<(TempDir, String)> {
        let mut folder = tempfile::Builder::new();
        #[cfg(unix)]
        folder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder =
            folder.prefix("firveil-").tempdir().context("cannot make a temporary folder")?;
        let [probe, plant, design] =
            ["probe.f64", "plant.json", &format!("{}.json", row.noise.key())]
                .map(|name| folder.path().join(name));
        write_private(&probe, &std::fs::read(self.probe.path())?)?;
        write_private(&plant, &std::fs::read(self.plant.path())?)?;
        row.design.write(&design)?;
        let mut description = self.describe([&probe, &plant, &design], row.noise, "");
        Ok((folder, description.line("report-location=/dev/stdout").command()))
    }
}
