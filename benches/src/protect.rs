//! `firveil protect` with an existing key, beside only parsing and writing the same rows.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};

use crate::programs::{built, output};
use crate::race::cpu_seconds;
use crate::signals::{Folder, noise};
use crate::table::{figure, heading, row, verdict};

const ROWS: usize = 1_000_000;
const ROUNDS: usize = 3;

type Line = fn(usize, f64, f64) -> String;

const CSV: (&str, Line) = ("time (s),heater,temperature\n", |t, u, y| format!("{t},{u},{y:.2}\n"));
const JSON: (&str, Line) =
    ("", |t, u, y| format!("{{\"time\":{t},\"heater\":{u},\"temperature\":{y:.2}}}\n"));
const INFLUX: (&str, Line) =
    ("", |t, u, y| format!("tank,site=a heater={u},temperature={y:.2} {t}000000000\n"));

pub fn run(folder: &Folder) -> Result<()> {
    let (program, key, log) = (built("firveil")?, folder.path("tank.key"), folder.path("tank.csv"));
    let shared = folder.path("shared.csv");
    fs::write(&log, tank(10_000, CSV))?;
    let flags =
        ["protect", &log, "--from", "heater", "--to", "temperature", "--key", &key, "-o", &shared];
    output(Command::new(&program).args(flags))?;

    heading(
        "`firveil protect` with an existing key, in thousands of rows a second",
        &["A million rows", "firveil", "Only parsing and writing", "Ratio", "Target", ""],
    );
    for (job, form, source, target) in [
        ("A file of CSV", CSV, &*log, 500.0),
        ("A feed of CSV", CSV, "-", 200.0),
        ("A feed of JSON lines", JSON, "-", 200.0),
        ("A feed of line protocol", INFLUX, "-", 200.0),
    ] {
        fs::write(&log, tank(ROWS, form))?;
        let ours = speed(&|| {
            let mut command = Command::new(&program);
            command.args(["protect", source, "--key", &key]).stdin(File::open(&log)?);
            let status = command.stdout(File::create(&shared)?).stderr(Stdio::null()).status()?;
            ensure!(status.success(), "{job} failed");
            Ok(())
        })?;
        let lines = fs::read_to_string(&shared)?.lines().count();
        ensure!(lines == ROWS + form.0.lines().count(), "{job} lost rows");
        let bare = speed(&|| copy(&log, &shared))?;
        let (ratio, goal) = (format!("{:.2} ×", ours / bare), format!("{target}"));
        row(&[job, &figure(ours), &figure(bare), &ratio, &goal, verdict(ours >= target)]);
    }
    Ok(())
}

fn speed(work: &dyn Fn() -> Result<()>) -> Result<f64> {
    let least = (0..ROUNDS)
        .try_fold(f64::INFINITY, |least, _| cpu_seconds(work).map(|it| it.min(least)))?;
    Ok(ROWS as f64 / least / 1e3)
}

/// A tank with a time constant of 100 rows, whose heater takes a new level every 200.
fn tank(rows: usize, (heading, line): (&str, Line)) -> String {
    let (mut text, mut heater, mut warmth) = (heading.to_owned(), 0.0, 0.0);
    for ((time, level), noise) in (0..rows).zip(noise(1)).zip(noise(2)) {
        if time % 200 == 199 {
            heater = (100.0 * level.abs()).min(100.0).round();
        }
        text += &line(time, heater, 20.0 + warmth + 0.1 * noise);
        warmth += 0.01 * (0.4 * heater - warmth);
    }
    text
}

/// Parses every number, and writes each row again with its decimal one formatted anew.
fn copy(from: &str, to: &str) -> Result<()> {
    let mut copy = BufWriter::new(File::create(to)?);
    let marks = [',', ':', '=', ' ', '}', '\n'];
    for part in fs::read_to_string(from)?.split_inclusive(marks) {
        let (cell, mark) = part.split_at(part.len() - 1);
        match std::hint::black_box(cell.parse::<f64>()) {
            Ok(value) if cell.contains('.') => write!(copy, "{value:.2}{mark}")?,
            _ => copy.write_all(part.as_bytes())?,
        }
    }
    Ok(copy.flush()?)
}
