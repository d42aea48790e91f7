//! `firplant` beside other elements and programs.

use std::process::Command;

use anyhow::Result;

use crate::job::Job;
use crate::libraries::{two_stage, uniform};
use crate::pipeline::Feed;
use crate::programs::output;
use crate::race::{Contender, Task, cpu_seconds};
use crate::signals::{Folder, RATE, SAMPLES, white};
use crate::table::Basis;

/// Numbers of taps, and how many times as fast as the fastest peer we mean to be.
const TARGETS: [(usize, f64); 5] = [(10, 8.0), (64, 5.0), (512, 2.5), (4096, 2.5), (65_536, 2.0)];

pub fn run(folder: &Folder) -> Result<()> {
    let input = white(SAMPLES, 1);
    let mut rows = Vec::new();
    Basis::Net.heading("`firplant` in buffers of 1024");
    for (length, target) in TARGETS {
        let job = Job::new(folder, &input, 1, length)?;
        let costs = job.race(&[
            firplant(&job, Feed::buffers_of(1024)),
            audiofirfilter(&job, Feed::buffers_of(1024)),
            sox(&job),
            ffmpeg(&job),
            uniform(&job, 1024),
            two_stage(&job, 1024),
            audiofirfilter(&job, Feed::PLAIN),
            firplant(&job, Feed::PLAIN),
        ])?;
        let name = format!("{length} taps");
        Basis::Net.compare(&name, costs[0], &costs[1..6], target);
        rows.push((name, costs, target));
    }
    let job = Job::new(folder, &input, 1, 65_536)?;
    let costs = job.race(&[firplant(&job, Feed::buffers_of(64)), two_stage(&job, 64)])?;
    Basis::Net.compare("65536 taps, buffers of 64", costs[0], &costs[1..], 3.0);

    Basis::Whole.heading("`filesrc ! rawaudioparse ! firplant ! fakesink`");
    for (name, costs, target) in rows {
        Basis::Whole.compare(&name, costs[7], &[costs[2], costs[3], costs[6]], target);
        Basis::Whole.compare(
            "The same, beside a library that reads no file",
            costs[7],
            &costs[4..6],
            target,
        );
    }
    Ok(())
}

fn firplant<'a>(job: &'a Job, feed: Feed) -> Contender<'a> {
    let element = format!("firplant location=\"{}\"", job.text_taps_file);
    feed.through("firplant", &job.input_file, element, &[])
}

fn audiofirfilter<'a>(job: &'a Job, feed: Feed) -> Contender<'a> {
    let element = "audiofirfilter name=fir".into();
    feed.through("audiofirfilter", &job.input_file, element, &job.taps.channels()[0])
}

/// A program, whose `command` takes the input, whether to filter it, and any output file.
fn program<'a>(
    job: &'a Job,
    name: &'static str,
    command: impl Fn(&str, bool, Option<&str>) -> Command + 'a,
) -> Contender<'a> {
    Contender::new(name, move |task| {
        let time = |input: &str, filter: bool, kept: Option<&str>| {
            cpu_seconds(|| output(&mut command(input, filter, kept)).map(drop))
        };
        match task {
            Task::Work => time(&job.input_file, true, None),
            Task::Keep(path) => time(&job.input_file, true, Some(path)),
            Task::Baseline => time(&job.input_file, false, None),
            Task::BaselineStart => time(&job.short_file, false, None),
            Task::Start => time(&job.short_file, true, None),
        }
    })
}

fn sox<'a>(job: &'a Job) -> Contender<'a> {
    program(job, "sox", |input, filter, kept| {
        let mut command = Command::new("sox");
        command.args(["-r", &RATE.to_string(), "-c", "1", input, kept.unwrap_or("--null")]);
        if filter {
            command.args(["fir", &job.text_taps_file]);
        }
        command
    })
}

fn ffmpeg<'a>(job: &'a Job) -> Contender<'a> {
    program(job, "afir", |input, filter, kept| {
        let mut command = Command::new("ffmpeg");
        command.args(["-v", "error", "-threads", "1", "-filter_complex_threads", "1"]);
        let read = ["-f", "f32le", "-ar", &RATE.to_string(), "-i"];
        command.args(read).arg(input);
        if filter {
            command.args(read).args([&job.raw_taps_file, "-lavfi", "afir=gtype=none"]);
        }
        let (format, path) = kept.map_or(("null", "-"), |path| ("f32le", path));
        command.args(["-c:a", "pcm_f32le", "-f", format, path]);
        command
    })
}
