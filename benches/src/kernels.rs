//! The library's processing calls with no pipeline, for choosing crossovers and for profiling.

use std::hint::black_box;

use anyhow::Result;
use firveil::Taps;
use firveil::dsp::{Distribution, Entropy, Format, Noise, Plant, Sample};
use firveil::identify::{Attack, Estimator, Truth};

use crate::race::cpu_seconds;
use crate::signals::{RATE, noise, response, white};
use crate::table::{figure, heading, row};

/// Frames in a buffer, and channels.
const SHAPES: [(usize, usize); 5] = [(1024, 1), (64, 1), (1024, 2), (1024, 6), (1024, 8)];
const COLUMNS: [&str; 7] =
    ["Taps", "F32", "Buffers of 64", "2 channels", "6 channels", "8 channels", "F64"];
const LENGTHS: [usize; 17] = [
    1,
    10,
    32,
    64,
    96,
    128,
    192,
    256,
    512,
    1024,
    2048,
    4096,
    8192,
    16_384,
    65_536,
    1 << 18,
    1 << 20,
];

pub fn run() -> Result<()> {
    heading("`Plant::process`: ns for each sample, in buffers of 1024 frames", &COLUMNS);
    for length in LENGTHS {
        sweep(length, plant::<f32>, plant::<f64>)?;
    }
    heading("`Noise::add_to`, Gaussian", &COLUMNS);
    for length in [1, 10, 32, 512] {
        sweep(length, shaped::<f32>, shaped::<f64>)?;
    }
    heading("`Recorder::push`", &["Taps", "F64"]);
    for length in [10, 64, 512, 4096] {
        let mut recorder = Estimator::new(&Attack::new(length), &Truth::default())?.recorder();
        let response: Vec<f64> = noise(2).take(1024).collect();
        let cost = time(1024, length, |probe: &mut [f64]| recorder.push(probe, &response))?;
        row(&[&length.to_string(), &figure(cost)]);
    }
    Ok(())
}

type Kernel = fn(&Taps, Format, usize) -> Result<f64>;

fn sweep(length: usize, single: Kernel, double: Kernel) -> Result<()> {
    let taps = Taps::new(response(length))?;
    let mut cells = vec![length.to_string()];
    for (frames, channels) in SHAPES {
        cells.push(figure(single(&taps, Format::new(RATE, channels)?, frames * channels)?));
    }
    cells.push(figure(double(&taps, Format::new(RATE, 1)?, 1024)?));
    row(&cells.iter().map(String::as_str).collect::<Vec<_>>());
    Ok(())
}

fn plant<T: Sample + From<f32>>(taps: &Taps, format: Format, samples: usize) -> Result<f64> {
    let mut plant = Plant::<T>::new(taps, format, &mut Entropy::seeded(1))?;
    plant.set_input_limit(1.0)?;
    time(samples, taps.length() * format.channels(), |buffer| plant.process(buffer))
}

fn shaped<T: Sample + From<f32>>(taps: &Taps, format: Format, samples: usize) -> Result<f64> {
    let mut noise = Noise::<T>::new(taps, Distribution::Gaussian, format, &mut Entropy::seeded(1))?;
    time(samples, 0, |buffer| noise.add_to(buffer))
}

/// Nanoseconds for each sample in the fastest of many short runs, with the filling of the buffer.
/// The first `warm_up` samples are not timed, since a filter has less to do until it is full.
fn time<T: Copy + From<f32>>(
    samples: usize,
    warm_up: usize,
    mut process: impl FnMut(&mut [T]),
) -> Result<f64> {
    let input: Vec<T> = white(samples, 1).into_iter().map(<T as From<f32>>::from).collect();
    let mut buffer = input.clone();
    let mut run = |calls: usize| {
        cpu_seconds(|| {
            for _ in 0..calls {
                buffer.copy_from_slice(&input);
                process(black_box(&mut buffer));
            }
            Ok(())
        })
    };
    run(warm_up.div_ceil(samples))?;
    // A run spans the longest block of every channel, so that it holds its share of all the work.
    let calls = (1_usize << 18).div_ceil(samples).next_power_of_two();
    let least = (0..30).try_fold(f64::INFINITY, |least, _| run(calls).map(|t| least.min(t)))?;
    Ok(1e9 * least / (calls * samples) as f64)
}
