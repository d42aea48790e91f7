//! `firveil identify` on long and short plants, and how its cost and that of `design` grow.

use anyhow::{Result, ensure};
use firveil::Taps;
use firveil::dsp::Convolver;
use firveil::io::Signal;

use crate::design::design;
use crate::programs::{PEERS, built, python};
use crate::recordings::{RATE, Recordings};
use crate::signals::{Folder, low_pass, residual_db, response, take};
use crate::table::{heading, row, verdict};
use crate::usage::{Usage, compare, comparison};

/// An error of one part in a million.
const EXACT_DB: f64 = -120.0;

pub fn room(folder: &Folder) -> Result<()> {
    const TARGET: f64 = 5.0;
    let Recordings { room, source, .. } = Recordings::load()?;
    let record = Record::new(folder, room, 6 * RATE as usize)?;
    let (ours, error) = record.identify(&built("firveil")?)?;

    let (path, length) = (folder.path("estimate.f64"), record.taps.len().to_string());
    let arguments = [PEERS, "levinson-wav", &record.probe, &record.response, &length, &path];
    let scipy = Usage::of(folder, &python(), &arguments)?;
    let scipy_error = record.error_db(&take(&path)?)?;

    comparison(&format!("`firveil identify`, with {source}"));
    let job = format!("A room of {length} taps, 6 s of low-pass noise");
    let met = scipy.seconds >= TARGET * ours.seconds;
    compare(&job, ours, ("SciPy", scipy), &format!("{TARGET} ×"), met);
    println!("\nThe estimate's error is {error:.0} dB, and that of SciPy's {scipy_error:.0} dB.");
    Ok(())
}

pub fn growth(folder: &Folder) -> Result<()> {
    let measure = |length: usize| -> Result<[Usage; 2]> {
        let (record, program) =
            (Record::new(folder, response(length), 6 * length)?, built("firveil")?);
        let flags = ["--probe", &record.probe, "--plant-length", &length.to_string()];
        Ok([record.identify(&program)?.0, design(folder, &program, &flags)?.0])
    };
    let (small, large) = (measure(100_000)?, measure(1_000_000)?);
    heading(
        "Ten times the taps, with six samples of low-pass noise for each",
        &["Command", "100,000 taps", "1,000,000 taps", "Time", "Memory", "Target", ""],
    );
    for ((name, small), large) in ["`identify`", "`design`"].into_iter().zip(small).zip(large) {
        let (time, memory) = (large.seconds / small.seconds, large.megabytes / small.megabytes);
        let factors = [time, memory].map(|factor| format!("{factor:.1} ×"));
        let met = verdict(time <= 20.0 && memory <= 12.0);
        row(&[name, &small.show(), &large.show(), &factors[0], &factors[1], "20 ×, 12 ×", met]);
    }
    Ok(())
}

pub fn short_plants(folder: &Folder) -> Result<()> {
    let columns = ["Taps", "`identify`", "`design`", "`design --adversary informed`"];
    heading("Short plants, with 6 s of low-pass noise: CPU time and peak memory", &columns);
    let program = built("firveil")?;
    for length in [10, 64, 512] {
        let (record, length) =
            (Record::new(folder, response(length), 6 * RATE as usize)?, length.to_string());
        let flags = ["--probe", &record.probe, "--plant-length", &length, "--adversary"];
        let against = |adversary| design(folder, &program, &[&flags[..], &[adversary]].concat());
        let usages = [record.identify(&program)?.0, against("unaware")?.0, against("informed")?.0];
        let [identify, unaware, informed] = usages.map(Usage::show);
        row(&[&length, &identify, &unaware, &informed]);
    }
    Ok(())
}

/// A probe and its response, as WAV files. They have 64 bits and no noise, so the exact estimate
/// is the plant itself.
struct Record<'a> {
    folder: &'a Folder,
    taps: Vec<f64>,
    probe: String,
    response: String,
}

impl<'a> Record<'a> {
    fn new(folder: &'a Folder, taps: Vec<f64>, length: usize) -> Result<Self> {
        let mut samples: Vec<f64> = low_pass().take(length).collect();
        let probe = folder.wav("probe.wav", &samples, RATE)?;
        Convolver::new(&Taps::new(&taps[..])?, 1)?.process(&mut samples);
        Ok(Self { folder, taps, probe, response: folder.wav("response.wav", &samples, RATE)? })
    }

    /// Runs `program identify`, which must be exact. Gives its error in dB too.
    fn identify(&self, program: &str) -> Result<(Usage, f64)> {
        let (path, length) = (self.folder.path("estimate.json"), self.taps.len().to_string());
        let files = ["identify", "--reference", &self.probe, "--response", &self.response];
        let arguments = [&files[..], &["--length", &length, "-o", &path]].concat();
        let usage = Usage::of(self.folder, program, &arguments)?;
        let error = self.error_db(&Signal::read(&path, None)?.channels()[0])?;
        ensure!(error < EXACT_DB, "with {length} taps, {program} is wrong by {error:.1} dB");
        Ok((usage, error))
    }

    fn error_db(&self, estimate: &[f64]) -> Result<f64> {
        ensure!(estimate.len() == self.taps.len(), "the estimate has {} taps", estimate.len());
        Ok(residual_db(estimate.iter().copied().zip(self.taps.iter().copied())))
    }
}
