//! The time and memory of whole commands.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result};

use crate::programs::output;
use crate::race::cpu_seconds;
use crate::signals::Folder;
use crate::table::{figure, heading, row, verdict};

/// A command runs again until it has run this many times, or has used [`PATIENCE`] seconds.
const RUNS: usize = 15;
const PATIENCE: f64 = 10.0;

/// What a program uses, from its start to its exit.
#[derive(Clone, Copy)]
pub struct Usage {
    pub seconds: f64,
    pub megabytes: f64,
}

impl Usage {
    /// The least time of several runs, and the peak memory of the last.
    pub fn of(folder: &Folder, program: &str, arguments: &[&str]) -> Result<Self> {
        let path = folder.path("peak.txt");
        let mut command = Command::new("time");
        command.args(["--format=%M", "--output", &path, program]).args(arguments);
        let mut times = Vec::new();
        while times.len() < RUNS && times.iter().sum::<f64>() < PATIENCE {
            times.push(cpu_seconds(|| output(&mut command).map(drop))?);
        }
        let kibibytes: f64 =
            fs::read_to_string(path)?.trim().parse().context("GNU time's output")?;
        let seconds = times.into_iter().fold(f64::INFINITY, f64::min);
        Ok(Self { seconds, megabytes: kibibytes * 1024e-6 })
    }

    pub fn show(self) -> String {
        let time = if self.seconds < 1.0 {
            format!("{} ms", figure(1e3 * self.seconds))
        } else {
            format!("{} s", figure(self.seconds))
        };
        format!("{time}, {} MB", figure(self.megabytes))
    }
}

/// Starts a table for [`compare`].
pub fn comparison(title: &str) {
    let title = format!("{title}: CPU time and peak memory of the whole command");
    heading(&title, &["Job", "firveil", "Peer", "Ratio", "Target", ""]);
}

pub fn compare(job: &str, ours: Usage, (name, peer): (&str, Usage), target: &str, met: bool) {
    let ratio = format!("{:.1} ×", peer.seconds / ours.seconds);
    row(&[job, &ours.show(), &format!("{name}: {}", peer.show()), &ratio, target, verdict(met)]);
}
