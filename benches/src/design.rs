//! `firveil design` for long probes and long plants.

use anyhow::{Result, ensure};
use firveil::design::{Budget, Design, Probes, Problem};

use crate::programs::built;
use crate::recordings::{RATE, Recordings};
use crate::signals::{Folder, low_pass};
use crate::table::{figure, heading, row, verdict};
use crate::usage::Usage;

/// The argument with which this program runs [`streamed`], so that its memory is measured alone.
pub const STREAMED: &str = "streamed-design";

pub fn informed(folder: &Folder) -> Result<()> {
    let Recordings { speech, cabinet, source, .. } = Recordings::load()?;
    let (probe, plant) = (wav(folder, &speech, speech.len())?, folder.text("taps.txt", &cabinet)?);
    let flags = ["--probe", &probe, "--plant", &plant, "--adversary", "informed"];
    let job =
        format!("{:.1} s of speech, {} taps", speech.len() as f64 / f64::from(RATE), cabinet.len());
    alone(folder, &format!("`firveil design --adversary informed`, with {source}"), &job, &flags)
}

pub fn long_plant(folder: &Folder) -> Result<()> {
    let Recordings { speech, source, .. } = Recordings::load()?;
    let flags = ["--probe", &wav(folder, &speech, samples(1))?, "--plant-length", "8192"];
    alone(
        folder,
        &format!("`firveil design`, with {source}"),
        "1 minute of speech, 8192 taps",
        &flags,
    )
}

/// No other tool designs this noise, so these have no peer.
fn alone(folder: &Folder, title: &str, job: &str, flags: &[&str]) -> Result<()> {
    heading(title, &["Job", "CPU time and peak memory"]);
    row(&[job, &design(folder, &built("firveil")?, flags)?.0.show()]);
    Ok(())
}

pub fn long_probes(folder: &Folder) -> Result<()> {
    let Recordings { speech, cabinet, source, .. } = Recordings::load()?;
    heading(&format!("Design, with {source}"), &["Job", "CPU seconds", "Peak MB", "Target", ""]);
    let print = |job: &str, usage: Usage, target: &str, verdict: &str| {
        row(&[job, &figure(usage.seconds), &figure(usage.megabytes), target, verdict]);
    };
    let command_line = |minutes: usize, [flag, plant]: [&str; 2]| -> Result<Usage> {
        let probe = wav(folder, &speech, samples(minutes))?;
        Ok(design(folder, &built("firveil")?, &["--probe", &probe, flag, plant])?.0)
    };
    let usage = command_line(10, ["--plant-length", "256"])?;
    print("`firveil design`, 10 minutes, 256 taps", usage, "2 s", verdict(usage.seconds <= 2.0));
    let usage = command_line(1, ["--plant", &folder.text("taps.txt", &cabinet)?])?;
    let met = usage.seconds <= 10.0 && usage.megabytes < 1000.0;
    print("`firveil design`, 1 minute, 3526 taps", usage, "10 s, 1000 MB", verdict(met));

    let this = built("firveil-bench")?;
    let short = Usage::of(folder, &this, &[STREAMED, "10"])?;
    print("The library, 10 minutes of streamed noise, 256 taps", short, "", "");
    let long = Usage::of(folder, &this, &[STREAMED, "100"])?;
    // The peak of one and the same run varies by some pages.
    let met = long.seconds <= 10.0 * short.seconds && long.megabytes < short.megabytes + 1.0;
    print("The same, 100 minutes", long, "10 × the time, the same memory", verdict(met));
    Ok(())
}

/// Runs `program design` with these flags, for noise at −60 dB.
pub fn design(folder: &Folder, program: &str, flags: &[&str]) -> Result<(Usage, Design)> {
    let path = folder.path("design.json");
    let arguments = [&["design", "--noise-db", "-60", "-o", &path], flags].concat();
    let usage = Usage::of(folder, program, &arguments)?;
    let design = Design::read(&path)?;
    check(&design)?;
    Ok((usage, design))
}

/// Designs for a probe that is never held whole.
pub fn streamed(minutes: usize) -> Result<()> {
    struct Repeated(Vec<f64>, usize);

    impl Probes for Repeated {
        fn count(&self) -> usize {
            1
        }

        fn stream(&self, _: usize, sink: &mut dyn FnMut(&[f64])) {
            (0..self.1).for_each(|_| sink(&self.0));
        }
    }

    let probe = Repeated(low_pass().take(RATE as usize).collect(), 60 * minutes);
    check(&Problem::new(256).analyse(&probe)?.design(Budget::NoiseDb(-60.0))?)
}

fn check(design: &Design) -> Result<()> {
    ensure!(design.trace_p > design.trace_p_white, "the design does no better than white noise");
    Ok(())
}

fn samples(minutes: usize) -> usize {
    60 * minutes * RATE as usize
}

/// Writes `signal`, repeated up to `length` samples, as a 16-bit WAV file.
fn wav(folder: &Folder, signal: &[f64], length: usize) -> Result<String> {
    let repeated = signal.iter().cycle().take(length);
    let samples: Vec<i16> = repeated.map(|sample| (sample * 32_768.0) as i16).collect();
    folder.wav("probe.wav", &samples, RATE)
}
