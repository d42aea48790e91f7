//! Convolution libraries as contenders. They work in memory, so they have no baseline and no start.

use std::fs;
use std::hint::black_box;
use std::process::Command;

use anyhow::Result;
use fft_convolver::{FFTConvolver, TwoStageFFTConvolver};
use firveil::dsp::{Entropy, Format, Plant};

use crate::job::Job;
use crate::programs::{built, self_timed};
use crate::race::{Contender, Task, cpu_seconds};
use crate::signals::RATE;

/// The shortest and the longest partition that zita-convolver has.
const ZITA_PARTITIONS: [usize; 2] = [64, 8192];

/// What `firplant` calls.
pub fn plant<'a>(job: &'a Job, frames: usize) -> Contender<'a> {
    in_memory("firveil", job, frames, || {
        let format = Format::new(RATE, job.channels)?;
        let mut plant = Plant::matrix(&job.taps, format, &mut Entropy::seeded(1))?;
        Ok(move |input: &[f32], output: &mut [f32]| {
            plant.process_into(input, output);
            Ok(())
        })
    })
}

pub fn uniform<'a>(job: &'a Job, frames: usize) -> Contender<'a> {
    in_memory("fft-convolver", job, frames, move || {
        let mut convolver = FFTConvolver::default();
        convolver.init(frames, &job.narrow_taps)?;
        Ok(move |input: &[f32], output: &mut [f32]| Ok(convolver.process(input, output)?))
    })
}

pub fn two_stage<'a>(job: &'a Job, frames: usize) -> Contender<'a> {
    in_memory("two-stage fft-convolver", job, frames, move || {
        let mut convolver = TwoStageFFTConvolver::default();
        convolver.init_default(frames, &job.narrow_taps)?;
        Ok(move |input: &[f32], output: &mut [f32]| Ok(convolver.process(input, output)?))
    })
}

/// zita-convolver, at the fastest of the settings that add no latency to buffers of `frames`.
pub fn zita<'a>(job: &'a Job, frames: usize) -> Result<Contender<'a>> {
    let program = built("zita")?;
    let with = |input: &str, [shortest, longest, vectors]: [usize; 3]| {
        let numbers = [job.channels, job.channels, shortest, longest, vectors];
        let files = [&job.folder.path("wisdom"), input, &job.raw_taps_file].map(String::from);
        let program = program.clone();
        self_timed("zita-convolver", move || {
            let mut command = Command::new(&program);
            command.args(numbers.map(|number| number.to_string())).args(&files);
            command
        })
    };
    let sizes = |low: usize, high: usize| (low.ilog2()..=high.ilog2()).map(|power| 1 << power);
    let ([least, most], length) = (ZITA_PARTITIONS, job.taps.length().next_power_of_two());
    let trial = job.folder.raw("trial.f32", &job.input[..1 << 19])?;
    let mut best = (f64::INFINITY, [0; 3]);
    // Partitions shorter than the buffer pay only if the filter is about as short.
    for shortest in sizes((length / 4).clamp(least, frames), frames) {
        for longest in sizes(shortest, length.clamp(shortest, most)) {
            // Uniform partitions of a very long filter are hopeless, and slow to try.
            if length / longest > 128 {
                continue;
            }
            for vectors in [0, 1].repeat(3) {
                let settings = [shortest, longest, vectors];
                let seconds = with(&trial, settings).run(Task::Work)?;
                if seconds < best.0 {
                    best = (seconds, settings);
                }
            }
        }
    }
    Ok(with(&job.input_file, best.1))
}

/// `plan` gives what turns one buffer of input into one of output.
fn in_memory<'a, P: FnMut(&[f32], &mut [f32]) -> Result<()>>(
    name: &'static str,
    job: &'a Job,
    frames: usize,
    plan: impl Fn() -> Result<P> + 'a,
) -> Contender<'a> {
    Contender::new(name, move |task| {
        if !matches!(task, Task::Work | Task::Keep(_)) {
            return Ok(0.0);
        }
        let (mut process, keeps) = (plan()?, task != Task::Work);
        let (mut buffer, mut kept) = (vec![0.0; frames * job.channels], Vec::new());
        let seconds = cpu_seconds(|| {
            for input in job.input.chunks_exact(buffer.len()) {
                process(input, black_box(&mut buffer))?;
                if keeps {
                    kept.extend_from_slice(&buffer);
                }
            }
            Ok(())
        })?;
        if let Task::Keep(path) = task {
            fs::write(path, bytemuck::cast_slice(&kept))?;
        }
        Ok(seconds)
    })
}
