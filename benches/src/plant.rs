//! `firplant` beside other convolvers.

use std::fs;
use std::hint::black_box;
use std::process::Command;

use anyhow::{Result, ensure};
use fft_convolver::{FFTConvolver, TwoStageFFTConvolver};

use crate::pipeline::Feed;
use crate::programs::output;
use crate::race::{Contender, Cost, Task, cpu_seconds, race};
use crate::signals::{Folder, RATE, SAMPLES, residual_db, response, take, white};
use crate::table::Basis;

/// Numbers of taps, and how many times as fast as the fastest peer we mean to be.
const TARGETS: [(usize, f64); 5] = [(10, 8.0), (64, 5.0), (512, 2.5), (4096, 2.5), (65_536, 2.0)];
/// The most by which an output may differ from direct convolution in 64 bits.
const TOLERANCE_DB: f64 = -100.0;

pub fn run(folder: &Folder) -> Result<()> {
    let input = white(SAMPLES, 1);
    let mut rows = Vec::new();
    Basis::Net.heading("`firplant` in buffers of 1024");
    for (length, target) in TARGETS {
        let job = Job::new(folder, &input, length)?;
        let costs = job.race(&[
            job.firplant(Feed::buffers_of(1024)),
            job.audiofirfilter(Feed::buffers_of(1024)),
            job.sox(),
            job.ffmpeg(),
            job.uniform(1024),
            job.two_stage(1024),
            job.audiofirfilter(Feed::PLAIN),
            job.firplant(Feed::PLAIN),
        ])?;
        let name = format!("{length} taps");
        Basis::Net.compare(&name, costs[0], &costs[1..6], target);
        rows.push((name, costs, target));
    }
    let job = Job::new(folder, &input, 65_536)?;
    let costs = job.race(&[job.firplant(Feed::buffers_of(64)), job.two_stage(64)])?;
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

/// One input and one filter, in the forms that the contenders read.
struct Job<'a> {
    folder: &'a Folder,
    input: &'a [f32],
    taps: Vec<f64>,
    narrow_taps: Vec<f32>,
    input_file: String,
    short_file: String,
    text_taps_file: String,
    raw_taps_file: String,
}

impl<'a> Job<'a> {
    fn new(folder: &'a Folder, input: &'a [f32], length: usize) -> Result<Self> {
        let taps = response(length);
        let narrow_taps: Vec<f32> = taps.iter().map(|&tap| tap as f32).collect();
        Ok(Self {
            folder,
            input,
            input_file: folder.raw("input.f32", input)?,
            short_file: folder.raw("short.f32", &input[..1024])?,
            text_taps_file: folder.text("taps.txt", &taps)?,
            raw_taps_file: folder.raw("taps.f32", &narrow_taps)?,
            taps,
            narrow_taps,
        })
    }

    /// Checks each contender against direct convolution, and then times them.
    fn race(&self, contenders: &[Contender]) -> Result<Vec<Cost>> {
        let length = self.taps.len();
        let direct = |t: usize| -> f64 {
            let past = self.input[..=t].iter().rev();
            self.taps.iter().zip(past).map(|(tap, &sample)| tap * f64::from(sample)).sum()
        };
        // A prime step falls on every part of a block.
        let expected: Vec<_> = (length..SAMPLES).step_by(4099).map(|t| (t, direct(t))).collect();
        let path = self.folder.path("output.f32");
        for contender in contenders {
            contender.run(Task::Keep(&path))?;
            let output: Vec<f32> = take(&path)?;
            // sox takes every filter to be symmetric, and removes the delay that one would have.
            let early = if contender.name == "sox" { (length - 1) / 2 } else { 0 };
            let got = |t: usize| output.get(t - early).map_or(f64::NAN, |&sample| sample.into());
            let at_gain =
                |gain: f64| residual_db(expected.iter().map(|&(t, y)| (got(t), gain * y)));
            // ffmpeg 5 doubles its output when it is told to apply no gain.
            let residual =
                at_gain(1.0).min(at_gain(if contender.name == "afir" { 2.0 } else { 1.0 }));
            ensure!(
                residual < TOLERANCE_DB,
                "with {length} taps, {} differs from direct convolution by {residual:.1} dB",
                contender.name
            );
        }
        race(contenders, SAMPLES)
    }

    fn firplant(&self, feed: Feed) -> Contender<'_> {
        let element = format!("firplant location=\"{}\"", self.text_taps_file);
        feed.through("firplant", &self.input_file, element, &[])
    }

    fn audiofirfilter(&self, feed: Feed) -> Contender<'_> {
        let element = "audiofirfilter name=fir".into();
        feed.through("audiofirfilter", &self.input_file, element, &self.taps)
    }

    /// A program, whose `command` takes the input, whether to filter it, and any output file.
    fn program(
        &self,
        name: &'static str,
        command: impl Fn(&Self, &str, bool, Option<&str>) -> Command + 'a,
    ) -> Contender<'_> {
        Contender::new(name, move |task| {
            let time = |input: &str, filter: bool, kept: Option<&str>| {
                cpu_seconds(|| output(&mut command(self, input, filter, kept)).map(drop))
            };
            match task {
                Task::Work => time(&self.input_file, true, None),
                Task::Keep(path) => time(&self.input_file, true, Some(path)),
                Task::Baseline => time(&self.input_file, false, None),
                Task::BaselineStart => time(&self.short_file, false, None),
                Task::Start => time(&self.short_file, true, None),
            }
        })
    }

    fn sox(&self) -> Contender<'_> {
        self.program("sox", |job, input, filter, kept| {
            let mut command = Command::new("sox");
            command.args(["-r", &RATE.to_string(), "-c", "1", input, kept.unwrap_or("--null")]);
            if filter {
                command.args(["fir", &job.text_taps_file]);
            }
            command
        })
    }

    fn ffmpeg(&self) -> Contender<'_> {
        self.program("afir", |job, input, filter, kept| {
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

    fn uniform(&self, frames: usize) -> Contender<'_> {
        Contender::new("fft-convolver", move |task| {
            let mut convolver = FFTConvolver::default();
            convolver.init(frames, &self.narrow_taps)?;
            self.in_memory(task, frames, |input, output| Ok(convolver.process(input, output)?))
        })
    }

    fn two_stage(&self, frames: usize) -> Contender<'_> {
        Contender::new("two-stage fft-convolver", move |task| {
            let mut convolver = TwoStageFFTConvolver::default();
            convolver.init_default(frames, &self.narrow_taps)?;
            self.in_memory(task, frames, |input, output| Ok(convolver.process(input, output)?))
        })
    }

    /// A library reads no file and needs no pipeline, so it has no baseline and no start.
    fn in_memory(
        &self,
        task: Task,
        frames: usize,
        mut process: impl FnMut(&[f32], &mut [f32]) -> Result<()>,
    ) -> Result<f64> {
        if !matches!(task, Task::Work | Task::Keep(_)) {
            return Ok(0.0);
        }
        let (mut buffer, mut kept) = (vec![0.0; frames], Vec::new());
        let seconds = cpu_seconds(|| {
            for input in self.input.chunks_exact(frames) {
                process(input, black_box(&mut buffer))?;
                if task != Task::Work {
                    kept.extend_from_slice(&buffer);
                }
            }
            Ok(())
        })?;
        if let Task::Keep(path) = task {
            fs::write(path, bytemuck::cast_slice(&kept))?;
        }
        Ok(seconds)
    }
}
