//! One convolution, which every contender must get right before it is timed.

use anyhow::{Result, ensure};
use firveil::Taps;

use crate::race::{Contender, Cost, Task, race};
use crate::signals::{Folder, residual_db, seeded_response, take};

/// The most by which an output may differ from direct convolution in 64 bits.
const TOLERANCE_DB: f64 = -100.0;

/// An input and a square matrix of filters, in the forms that the contenders read.
pub struct Job<'a> {
    pub folder: &'a Folder,
    pub input: &'a [f32],
    pub channels: usize,
    pub taps: Taps,
    /// One filter after another.
    pub narrow_taps: Vec<f32>,
    pub input_file: String,
    pub short_file: String,
    pub text_taps_file: String,
    pub raw_taps_file: String,
}

impl<'a> Job<'a> {
    pub fn new(
        folder: &'a Folder,
        input: &'a [f32],
        channels: usize,
        length: usize,
    ) -> Result<Self> {
        let filter = |pair: usize| seeded_response(length, (length + pair) as u64);
        let filters: Vec<_> = (0..channels * channels).map(filter).collect();
        let narrow_taps: Vec<f32> = filters.iter().flatten().map(|&tap| tap as f32).collect();
        Ok(Self {
            folder,
            input,
            channels,
            input_file: folder.raw("input.f32", input)?,
            short_file: folder.raw("short.f32", &input[..1024])?,
            text_taps_file: folder.text("taps.txt", &filters.concat())?,
            raw_taps_file: folder.raw("taps.f32", &narrow_taps)?,
            taps: Taps::from_channels(filters)?,
            narrow_taps,
        })
    }

    /// One sample of the interleaved output, by direct convolution.
    fn output(&self, index: usize) -> f64 {
        let (frame, output) = (index / self.channels, index % self.channels);
        let from = |input: usize| -> f64 {
            let past = self.input[..=frame * self.channels + input].iter().rev();
            let taps = &self.taps.channels()[input * self.channels + output];
            taps.iter().zip(past.step_by(self.channels)).map(|(tap, &x)| tap * f64::from(x)).sum()
        };
        (0..self.channels).map(from).sum()
    }

    /// Checks each contender against direct convolution, and then times them.
    pub fn race(&self, contenders: &[Contender]) -> Result<Vec<Cost>> {
        let length = self.taps.length();
        // A prime step falls on every part of a block.
        let expected: Vec<_> =
            (length..self.input.len()).step_by(4099).map(|t| (t, self.output(t))).collect();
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
        race(contenders, self.input.len())
    }
}
