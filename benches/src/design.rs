//! Designs for long probes and long plants.

use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use firveil::design::{Budget, Design, Probes, Problem};
use firveil::io::Signal;

use crate::programs::{built, output};
use crate::race::cpu_seconds;
use crate::signals::{Folder, noise, response};
use crate::table::{figure, heading, row, verdict};

/// The argument with which this program runs [`streamed`], so that its memory is measured alone.
pub const STREAMED: &str = "streamed-design";
/// The rate of the recordings, in Hz.
const RATE: usize = 44_100;

pub fn run(folder: &Folder) -> Result<()> {
    let (speech, cabinet, source) = match env::var("FIRVEIL_REAL_DATA") {
        Ok(data) => {
            let read = |name: &str| -> Result<Vec<f64>> {
                Ok(Signal::read(format!("{data}/{name}"), None)?.into_channels().remove(0))
            };
            (
                read("probe/speech_librivox_44k1_s16_mono.wav")?,
                read("ir/cab_80s_uk_002_44k1_f32_stereo.wav")?,
                "recorded speech, repeated, and a guitar cabinet",
            )
        }
        Err(_) => (
            low_pass().take(2 * RATE).collect(),
            response(3526),
            "synthetic stand-ins, since FIRVEIL_REAL_DATA is not set",
        ),
    };
    heading(&format!("Design, with {source}"), &["Job", "CPU seconds", "Peak MB", "Target", ""]);
    let command_line = |minutes: usize, plant: [&str; 2]| -> Result<Usage> {
        let (probe, path) = (wav(folder, &speech, minutes)?, folder.path("design.json"));
        let mut command = vec!["design", "--probe", &probe, "--noise-db", "-60", "-o", &path];
        command.extend(plant);
        let usage = Usage::of(folder, &built("firveil")?, &command)?;
        check(&Design::read(&path)?)?;
        Ok(usage)
    };
    let usage = command_line(10, ["--plant-length", "256"])?;
    usage.print("`firveil design`, 10 minutes, 256 taps", "2 s", usage.seconds <= 2.0);
    let usage = command_line(1, ["--plant", &folder.text("taps.txt", &cabinet)?])?;
    let met = usage.seconds <= 10.0 && usage.megabytes < 1000.0;
    usage.print("`firveil design`, 1 minute, 3526 taps", "10 s, 1000 MB", met);
    let usage = command_line(1, ["--plant-length", "8192"])?;
    usage.print("`firveil design`, 1 minute, 8192 taps", "works", true);

    let this = built("firveil-bench")?;
    let short = Usage::of(folder, &this, &[STREAMED, "10"])?;
    let job = "The library, 10 minutes of streamed noise, 256 taps";
    row(&[job, &figure(short.seconds), &figure(short.megabytes), "", ""]);
    let long = Usage::of(folder, &this, &[STREAMED, "100"])?;
    // The peak of one and the same run varies by some pages.
    let met = long.seconds <= 10.0 * short.seconds && long.megabytes < short.megabytes + 1.0;
    long.print("The same, 100 minutes", "10 × the time, the same memory", met);
    Ok(())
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

    let probe = Repeated(low_pass().take(RATE).collect(), 60 * minutes);
    check(&Problem::new(256).analyse(&probe)?.design(Budget::NoiseDb(-60.0))?)
}

fn check(design: &Design) -> Result<()> {
    ensure!(design.trace_p > design.trace_p_white, "the design does no better than white noise");
    Ok(())
}

fn low_pass() -> impl Iterator<Item = f64> {
    noise(1).scan(0.0, |state, sample| {
        *state = 0.95 * *state + 0.3 * sample;
        Some(*state)
    })
}

/// Writes `signal`, repeated for so many minutes, as a 16-bit WAV file.
fn wav(folder: &Folder, signal: &[f64], minutes: usize) -> Result<String> {
    let repeated = signal.iter().cycle().take(60 * minutes * RATE);
    let samples: Vec<i16> = repeated.map(|sample| (sample * 32_768.0) as i16).collect();
    let (raw, path) = (folder.raw("probe.s16", &samples)?, folder.path("probe.wav"));
    output(Command::new("sox").args(["-r", &RATE.to_string(), "-c", "1", &raw, &path]))?;
    Ok(path)
}

/// What a program uses, from its start to its exit.
struct Usage {
    seconds: f64,
    megabytes: f64,
}

impl Usage {
    /// The least of three runs, or of fewer if they are long.
    fn of(folder: &Folder, program: &str, arguments: &[&str]) -> Result<Self> {
        let path = folder.path("peak.txt");
        let mut command = Command::new("time");
        command.args(["--format=%M", "--output", &path, program]).args(arguments);
        let mut seconds = f64::INFINITY;
        for _ in 0..3 {
            seconds = seconds.min(cpu_seconds(|| output(&mut command).map(drop))?);
            if seconds > 15.0 {
                break;
            }
        }
        let kibibytes: f64 =
            fs::read_to_string(path)?.trim().parse().context("GNU time's output")?;
        Ok(Self { seconds, megabytes: kibibytes * 1024e-6 })
    }

    fn print(&self, job: &str, target: &str, met: bool) {
        row(&[job, &figure(self.seconds), &figure(self.megabytes), target, verdict(met)]);
    }
}
