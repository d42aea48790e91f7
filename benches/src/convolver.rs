//! The library's convolution beside other libraries, and beside itself in other streams.

use std::cell::RefCell;
use std::hint::black_box;

use anyhow::Result;
use firveil::Taps;
use firveil::dsp::{Entropy, Format, Plant};

use crate::job::Job;
use crate::libraries::{plant, two_stage, uniform, zita};
use crate::race::{Contender, Task, cpu_seconds, race};
use crate::signals::{Folder, RATE, response, white};
use crate::table::{Basis, figure, heading, row, verdict};

/// The samples in one timed run. Even in eight channels they span several of the longest blocks.
const SAMPLES: usize = 1 << 21;

/// Channels, taps, frames in a buffer, and how many times as fast as any peer we mean to be.
const TARGETS: [(usize, usize, usize, f64); 5] = [
    (1, 512, 1024, 4.0),
    (1, 65_536, 1024, 4.0),
    (1, 65_536, 64, 3.0),
    (2, 65_536, 1024, 4.0),
    (2, 65_536, 64, 3.0),
];

pub fn beside_libraries(folder: &Folder) -> Result<()> {
    let input = white(SAMPLES, 1);
    Basis::Whole.heading("`Plant::process_into`");
    for (channels, length, frames, target) in TARGETS {
        let job = Job::new(folder, &input, channels, length)?;
        let mut contenders = vec![plant(&job, frames), zita(&job, frames)?];
        if channels == 1 {
            contenders.push(two_stage(&job, frames));
            contenders.extend((length <= frames).then(|| uniform(&job, frames)));
        }
        let costs = job.race(&contenders)?;
        let kind = if channels == 1 { "" } else { "True stereo, " };
        let name = format!("{kind}{length} taps, buffers of {frames}");
        Basis::Whole.compare(&name, costs[0], &costs[1..], target);
    }
    Ok(())
}

pub fn by_channels_and_buffers(_: &Folder) -> Result<()> {
    heading(
        "`Plant::process`: ns for each sample, and as a multiple of one channel in buffers of 1024",
        &["Taps", "One channel", "Eight channels", "Target 1.1 ×", "Buffers of 64", "Target 1.9 ×"],
    );
    for length in [10, 64, 128, 512, 4096, 16_384, 65_536, 1 << 18, 1 << 20] {
        let taps = Taps::new(response(length))?;
        let streams = [running(&taps, 1, 1024)?, running(&taps, 8, 1024)?, running(&taps, 1, 64)?];
        let costs = race(&streams, SAMPLES)?;
        let [one, eight, small] = [0, 1, 2].map(|stream| costs[stream].whole);
        let show = |cost: f64| format!("{} ({:.2} ×)", figure(cost), cost / one);
        row(&[
            &length.to_string(),
            &figure(one),
            &show(eight),
            verdict(eight <= 1.1 * one),
            &show(small),
            if length == 512 { verdict(small <= 1.9 * one) } else { "" },
        ]);
    }
    Ok(())
}

/// A plant that has heard as much as its taps reach, since it has less to do until then.
fn running(taps: &Taps, channels: usize, frames: usize) -> Result<Contender<'static>> {
    let mut plant = Plant::new(taps, Format::new(RATE, channels)?, &mut Entropy::seeded(1))?;
    plant.process(&mut white((taps.length() + 1).next_multiple_of(frames) * channels, 2));
    let (plant, input) = (RefCell::new(plant), white(frames * channels, 1));
    Ok(Contender::new("firveil", move |task| {
        if task != Task::Work {
            return Ok(0.0);
        }
        let (mut plant, mut buffer) = (plant.borrow_mut(), input.clone());
        cpu_seconds(|| {
            for _ in 0..SAMPLES / input.len() {
                buffer.copy_from_slice(&input);
                plant.process(black_box(&mut buffer));
            }
            Ok(())
        })
    }))
}
