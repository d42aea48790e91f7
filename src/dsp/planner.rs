//! Getting new taps ready for a plant that is running on another thread.

use std::marker::PhantomData;

use super::Format;
use super::convolver::plan;
use super::history::History;
use super::matrix::{Filter, Shape};
use super::sample::Sample;
use crate::{Result, Taps};

/// Frames of input that are kept, at least, to give new taps a past to start from.
const HISTORY: usize = 1 << 13;
/// Frames of history that are copied at a time.
const PIECE: usize = 1 << 15;
/// Taps that are no more frames than this behind the plant have caught up.
const CLOSE: usize = 256;

/// Plans taps for one [`Plant`](super::Plant), on any thread.
///
/// New taps must be transformed, and must then hear as much of the past as they reach. Both take
/// time in proportion to their length, and neither needs to hold up the stream:
///
/// ```
/// use std::sync::Mutex;
/// use firveil::Taps;
/// use firveil::dsp::{Entropy, Format, Plant};
///
/// let format = Format::new(48_000, 2)?;
/// let plant = Mutex::new(Plant::<f32>::new(&Taps::new([1.0])?, format, &mut Entropy::system()?)?);
///
/// let planner = plant.lock().unwrap().planner();
/// let mut next = planner.plan(&Taps::new(vec![0.01; 100_000])?)?;
/// while plant.lock().unwrap().copy_history(&mut next) {
///     next.catch_up();
/// }
/// let retired = plant.lock().unwrap().swap(next)?;
/// drop(retired);
/// # Ok::<(), firveil::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Planner<T> {
    pub(super) input: Format,
    pub(super) shape: Shape,
    sample: PhantomData<T>,
}

impl<T: Sample> Planner<T> {
    pub(super) fn new(input: Format, shape: Shape) -> Self {
        Self { input, shape, sample: PhantomData }
    }

    /// Checks that `taps` suit the plant, and transforms them.
    pub fn plan(self, taps: &Taps) -> Result<PlannedTaps<T>> {
        self.input.check_rate(taps)?;
        let (length, width) = (taps.length(), self.shape.width());
        Ok(PlannedTaps {
            planner: self,
            filter: plan(taps, self.shape)?,
            length,
            history: History::new(length.max(HISTORY) * width),
            first_heard: 0,
            unheard: Vec::with_capacity(PIECE * width),
            copies_left: 2 * length.div_ceil(PIECE) + 8,
        })
    }
}

/// Taps that are ready for [`Plant::swap`](super::Plant::swap). See [`Planner`].
pub struct PlannedTaps<T> {
    pub(super) planner: Planner<T>,
    pub(super) filter: Box<dyn Filter<T>>,
    pub(super) length: usize,
    /// The latest of what the filter has heard, which began at the position `first_heard`.
    pub(super) history: History<T>,
    first_heard: u64,
    /// What follows that, and has been copied.
    unheard: Vec<T>,
    copies_left: usize,
}

impl<T: Sample> PlannedTaps<T> {
    /// Filters the input that [`Plant::copy_history`](super::Plant::copy_history) has copied.
    pub fn catch_up(&mut self) {
        self.history.push(&self.unheard);
        self.filter.process(&mut self.unheard);
        self.unheard.clear();
    }

    /// The samples of the past that the taps reach.
    fn reach(&self) -> u64 {
        ((self.length - 1) * self.planner.shape.width()) as u64
    }

    /// Copies the next piece of `source`, and gives the samples that the filter is behind by.
    fn fetch(&mut self, source: &History<T>) -> u64 {
        let held = source.held();
        let needed = held.end.saturating_sub(self.reach()).max(held.start);
        if !self.history.is_continued_by(source) || self.history.held().end < needed {
            if !self.history.held().is_empty() {
                self.filter.reset();
            }
            self.history.follow(source, needed);
            self.first_heard = needed;
        }
        let position = self.history.held().end;
        self.unheard.clear();
        source.read(position, PIECE * self.planner.shape.width(), &mut self.unheard);
        held.end - position
    }

    pub(super) fn fetch_ahead(&mut self, source: &History<T>) -> bool {
        self.copies_left = self.copies_left.saturating_sub(1);
        self.copies_left > 0 && self.fetch(source) > (CLOSE * self.planner.shape.width()) as u64
    }

    /// Hears the rest of `source`, and leaves the larger of the two histories there. Gives the
    /// frames that the filter must still hear before its output is right.
    pub(super) fn finish(&mut self, source: &mut History<T>) -> usize {
        while self.fetch(source) > 0 {
            self.catch_up();
        }
        let heard = source.held().end - self.first_heard;
        if self.history.capacity() > source.capacity() {
            std::mem::swap(source, &mut self.history);
        }
        let missing = if self.first_heard == 0 { 0 } else { self.reach().saturating_sub(heard) };
        missing as usize / self.planner.shape.width()
    }
}
