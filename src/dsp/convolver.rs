//! Streaming convolution with no added latency.

use std::any::Any;

use pulp::Arch;

use super::direct::Direct;
use super::direct_matrix::DirectMatrix;
use super::matrix::{Filter, Matrix, Padding, Shape};
use super::partitioned::Partitioned;
use super::sample::Sample;
use crate::{Result, Taps};

/// Up to this many taps, direct convolution is the fastest.
const DIRECT_LIMIT: usize = 96;

/// An FIR filter for interleaved streams.
///
/// Each output is ready as soon as its input is. Up to 96 taps it is the same to the bit however
/// the stream is cut into buffers; for longer filters its rounding may differ. NaN and infinity in
/// the input count as zero. Only the constructors allocate.
///
/// ```
/// use firveil::{Taps, dsp::Convolver};
///
/// let mut filter = Convolver::new(&Taps::new([1.0, 0.5])?, 1)?;
/// let mut samples = [2.0_f32, 0.0, 4.0];
/// filter.process(&mut samples);
/// assert_eq!(samples, [2.0, 1.0, 4.0]);
/// # Ok::<(), firveil::Error>(())
/// ```
pub struct Convolver<T> {
    shape: Shape,
    padding: Padding<T>,
    filter: Box<dyn Filter<T>>,
}

impl<T: Sample> Convolver<T> {
    /// A filter at rest, for a stream of `channels` channels that are filtered side by side.
    pub fn new(taps: &Taps, channels: usize) -> Result<Self> {
        Self::with_shape(taps, Shape::diagonal(channels))
    }

    /// A matrix of filters at rest, in which each output is a sum over all `inputs`.
    /// [`Taps::outputs`] gives the order of the filters. Those that are all zero cost nothing.
    ///
    /// ```
    /// use firveil::{Taps, dsp::Convolver};
    ///
    /// // Two inputs and one output: the first at once, plus the second a frame later.
    /// let taps = Taps::from_channels(vec![vec![1.0, 0.0], vec![0.0, 1.0]])?;
    /// let mut output = [0.0_f32; 2];
    /// Convolver::matrix(&taps, 2)?.process_into(&[1.0, 20.0, 3.0, 40.0], &mut output);
    /// assert_eq!(output, [1.0, 23.0]);
    /// # Ok::<(), firveil::Error>(())
    /// ```
    pub fn matrix(taps: &Taps, inputs: usize) -> Result<Self> {
        Self::with_shape(taps, Shape::full(taps, inputs)?)
    }

    fn with_shape(taps: &Taps, shape: Shape) -> Result<Self> {
        let filter = plan(taps, shape)?;
        Ok(Self { shape, padding: Padding::new(shape), filter })
    }

    /// Filters whole frames in place.
    ///
    /// # Panics
    /// If the length is not a multiple of the number of channels, or the numbers of inputs and
    /// outputs differ.
    pub fn process(&mut self, samples: &mut [T]) {
        self.shape.assert_in_place(samples);
        self.filter.process(samples);
    }

    /// Filters whole frames of `input` into as many frames of `output`.
    ///
    /// # Panics
    /// If the two do not hold the same whole number of frames.
    pub fn process_into(&mut self, input: &[T], output: &mut [T]) {
        self.padding.process(input, output, &mut |frames| self.filter.process(frames));
    }

    /// Forgets all input, as if new.
    pub fn reset(&mut self) {
        self.filter.reset();
    }
}

/// Plans the fastest filter for these taps.
///
/// The kernels are large, and come in a form for each instruction set. Behind two functions that
/// are not generic they are compiled here, once, and not again in every crate that filters.
pub(super) fn plan<T: Sample>(taps: &Taps, shape: Shape) -> Result<Box<dyn Filter<T>>> {
    #[inline(never)]
    fn single(taps: &Taps, shape: Shape) -> Result<Box<dyn Any>> {
        Ok(Box::new(plan_on::<f32>(Arch::new(), taps, shape)?))
    }
    #[inline(never)]
    fn double(taps: &Taps, shape: Shape) -> Result<Box<dyn Any>> {
        Ok(Box::new(plan_on::<f64>(Arch::new(), taps, shape)?))
    }

    let filter = if size_of::<T>() == 4 { single(taps, shape) } else { double(taps, shape) };
    Ok(*filter?.downcast().expect("a sample is f32 or f64"))
}

fn plan_on<T: Sample>(arch: Arch, taps: &Taps, shape: Shape) -> Result<Box<dyn Filter<T>>> {
    let matrix = Matrix::new(taps, shape)?;
    Ok(if matrix.length > DIRECT_LIMIT {
        Box::new(Partitioned::new(arch, &matrix))
    } else if let Some(filters) = matrix.diagonal() {
        Box::new(Direct::new(arch, &filters))
    } else {
        Box::new(DirectMatrix::new(arch, &matrix))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::sample::instruction_sets;

    /// Each channel has taps and input of its own.
    fn check<T: Sample>(arch: Arch, length: usize, channels: usize, tolerance: f64) {
        let tap = |channel: usize, k: usize| ((k * k + 5 * channel) % 97) as f64 / 50.0 - 0.8;
        let input = |index: usize| (index * index % 31) as f64 - 15.0;
        let taps = (0..channels).map(|channel| (0..length).map(|k| tap(channel, k)).collect());
        let taps = Taps::from_channels(taps.collect()).unwrap();
        let mut filter = plan_on(arch, &taps, Shape::diagonal(channels)).unwrap();
        let mut samples: Vec<T> =
            (0..(length + 1500) * channels).map(|index| T::narrow(input(index))).collect();
        let mut whole = samples.clone();
        filter.process(&mut whole);
        filter.reset();
        samples.chunks_mut(211 * channels).for_each(|buffer| filter.process(buffer));

        let case = format!("{arch:?}, {length} taps, {channels} channels");
        assert!(length > DIRECT_LIMIT || samples == whole, "{case}");
        for index in (0..samples.len()).step_by(53) {
            let lags = 0..length.min(index / channels + 1);
            let expected: f64 =
                lags.map(|k| tap(index % channels, k) * input(index - k * channels)).sum();
            for got in [samples[index], whole[index]] {
                assert!((got.widen() - expected).abs() < tolerance, "{case}, sample {index}");
            }
        }
    }

    #[test]
    fn every_instruction_set_gives_direct_convolution() {
        for arch in instruction_sets() {
            for length in [1, 10, 55, DIRECT_LIMIT, DIRECT_LIMIT + 1, 1537, 11_000] {
                for channels in [1, 2, 3, 4, 6, 8, 32] {
                    check::<f32>(arch, length, channels, 2e-2);
                    check::<f64>(arch, length, channels, 1e-9);
                }
            }
        }
    }
}
