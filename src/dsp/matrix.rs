//! Which filter leads from which input to which output.
//!
//! The convolvers work in place, so they see every plant as a square matrix of filters. Channels
//! that are filtered side by side are its diagonal, and a plant with K inputs and M outputs is
//! padded to the larger of the two with filters that are zero. Those are left out, and cost nothing.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::sample::{Sample, normal_or_zero};
use crate::error::require;
use crate::{Result, Taps};

/// Frames that are padded at a time.
const CHUNK: usize = 1024;

/// The channels of a filter's input and output, and how taps are to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    is_diagonal: bool,
}

impl Shape {
    /// Each channel is filtered by itself.
    pub(super) fn diagonal(channels: usize) -> Self {
        Self { inputs: channels, outputs: channels, is_diagonal: true }
    }

    /// The taps hold a filter from each input to each output.
    pub(super) fn full(taps: &Taps, inputs: usize) -> Result<Self> {
        Ok(Self { inputs, outputs: taps.outputs(inputs)?, is_diagonal: false })
    }

    /// The channels of the square matrix.
    pub(super) fn width(self) -> usize {
        self.inputs.max(self.outputs)
    }

    /// Panics unless `samples` can be filtered in place.
    pub(super) fn assert_in_place<T>(self, samples: &[T]) {
        assert!(self.inputs == self.outputs, "inputs and outputs differ: use process_into");
        assert!(samples.len().is_multiple_of(self.inputs), "samples must be whole frames");
    }

    fn check(self, taps: &Taps) -> Result<()> {
        if self.is_diagonal {
            return taps.check_channels(self.inputs);
        }
        let (Self { inputs, outputs, .. }, own) = (self, taps.channels().len());
        require!(
            own == inputs * outputs,
            "the taps have {own} channels and the plant has {inputs} inputs and {outputs} \
             outputs: give {} channels, one from each input to each output",
            inputs * outputs
        );
        Ok(())
    }
}

/// One filter that is not zero, in the row of its output.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// Its place in [`Matrix::inputs`].
    pub(super) input: usize,
    /// Its place in [`Matrix::filters`].
    pub(super) filter: usize,
}

/// A square, sparse matrix of filters.
pub(super) struct Matrix<T> {
    /// The taps in each filter.
    pub(super) length: usize,
    /// The filters that are not zero. Several entries may share one.
    pub(super) filters: Vec<Vec<T>>,
    /// The channels that some filter listens to.
    pub(super) inputs: Vec<usize>,
    /// The entries of each output.
    pub(super) rows: Vec<Vec<Entry>>,
}

impl<T: Sample> Matrix<T> {
    pub(super) fn new(taps: &Taps, shape: Shape) -> Result<Self> {
        shape.check(taps)?;
        let (mut filters, mut inputs) = (Vec::new(), Vec::new());
        let mut rows = vec![Vec::new(); shape.width()];
        for (channel, own) in taps.channels().iter().enumerate() {
            require!(
                own.iter().all(|&tap| T::narrow(tap).is_finite()),
                "a tap is too large for 32-bit samples: scale the taps down, or use 64-bit samples"
            );
            let narrow: Vec<T> = own.iter().map(|&tap| normal_or_zero(T::narrow(tap))).collect();
            if narrow.iter().all(T::is_zero) {
                continue;
            }
            let filter = filters.len();
            filters.push(narrow);
            let mut connect = |input: usize, output: usize| {
                if inputs.last() != Some(&input) {
                    inputs.push(input);
                }
                rows[output].push(Entry { input: inputs.len() - 1, filter });
            };
            if shape.is_diagonal {
                (channel..shape.inputs).step_by(taps.channels().len()).for_each(|k| connect(k, k));
            } else {
                connect(channel / shape.outputs, channel % shape.outputs);
            }
        }
        Ok(Self { length: taps.length(), filters, inputs, rows })
    }

    /// The filter of each channel, if each is heard in its own output and in no other.
    pub(super) fn diagonal(&self) -> Option<Vec<&[T]>> {
        let own = |(output, row): (usize, &Vec<Entry>)| match row[..] {
            [Entry { input, filter }] if self.inputs[input] == output => {
                Some(&self.filters[filter][..])
            }
            _ => None,
        };
        self.rows.iter().enumerate().map(own).collect()
    }
}

/// A [`Matrix`] that has been planned for one method of convolution, with the past that it has heard.
pub(super) trait Filter<T>: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Filters whole frames in place.
    fn process(&mut self, samples: &mut [T]);

    /// Forgets all input.
    fn reset(&mut self);
}

/// Lets a filter that works in place on square frames read one buffer and write another.
pub(super) struct Padding<T> {
    shape: Shape,
    frames: Vec<T>,
}

impl<T: Sample> Padding<T> {
    pub(super) fn new(shape: Shape) -> Self {
        let samples = if shape.inputs > shape.outputs { CHUNK * shape.inputs } else { 0 };
        Self { shape, frames: vec![T::zero(); samples] }
    }

    pub(super) fn process(
        &mut self,
        input: &[T],
        output: &mut [T],
        filter: &mut dyn FnMut(&mut [T]),
    ) {
        let Shape { inputs, outputs, .. } = self.shape;
        assert!(input.len().is_multiple_of(inputs), "samples must be whole frames");
        assert!(output.len() == input.len() / inputs * outputs, "the output needs as many frames");
        if inputs <= outputs {
            copy_channels(input, inputs, output, outputs);
            return filter(output);
        }
        for (input, output) in input.chunks(CHUNK * inputs).zip(output.chunks_mut(CHUNK * outputs))
        {
            let frames = &mut self.frames[..input.len()];
            frames.copy_from_slice(input);
            filter(frames);
            copy_channels(frames, inputs, output, outputs);
        }
    }
}

/// Copies the channels that two interleaved streams have in common.
fn copy_channels<T: Copy>(from: &[T], from_channels: usize, to: &mut [T], to_channels: usize) {
    if from_channels == to_channels {
        return to.copy_from_slice(from);
    }
    for channel in 0..from_channels.min(to_channels) {
        for (to, from) in to.chunks_exact_mut(to_channels).zip(from.chunks_exact(from_channels)) {
            to[channel] = from[channel];
        }
    }
}
