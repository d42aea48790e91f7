//! Changing a filter while the stream runs, with no click.

use super::Format;
use super::sample::Sample;

/// A fade lasts one part in this many of a second.
const FADES_IN_A_SECOND: u32 = 100;
/// Frames that are faded at a time.
const CHUNK: usize = 256;

/// A filter, and the ones that wait to take its place.
///
/// Filters that are done with stay in their slots until the next change, so that processing
/// neither allocates nor frees.
pub(super) struct Crossfade<F, T> {
    current: F,
    incoming: Option<F>,
    queued: Option<F>,
    /// Frames of the fade that have passed: negative while the incoming filter warms up.
    progress: Option<i64>,
    /// The warm-up that the queued filter needs, if one is waiting.
    waiting: Option<usize>,
    frames: i64,
    channels: usize,
    scratch: Vec<T>,
}

impl<F, T: Sample> Crossfade<F, T> {
    pub(super) fn new(filter: F, format: Format) -> Self {
        Self {
            current: filter,
            incoming: None,
            queued: None,
            progress: None,
            waiting: None,
            frames: (format.rate / FADES_IN_A_SECOND).into(),
            channels: format.channels,
            scratch: vec![T::zero(); CHUNK * format.channels],
        }
    }

    /// Fades to `filter` once it has run for `warm_up` frames and any fade under way has ended.
    /// Gives back the filter whose slot it takes.
    pub(super) fn change(&mut self, filter: F, warm_up: usize) -> Option<F> {
        if self.progress.is_some_and(|progress| progress > 0) {
            self.waiting = Some(warm_up);
            self.queued.replace(filter)
        } else {
            self.progress = Some(-(warm_up as i64));
            self.incoming.replace(filter)
        }
    }

    /// The filter, if no other waits to take its place.
    pub(super) fn settled(&mut self) -> Option<&mut F> {
        self.progress.is_none().then_some(&mut self.current)
    }

    /// Jumps to the newest filter.
    pub(super) fn finish(&mut self) -> &mut F {
        while self.progress.is_some() {
            self.promote();
        }
        &mut self.current
    }

    pub(super) fn into_newest(mut self) -> F {
        self.finish();
        self.current
    }

    fn promote(&mut self) {
        if let Some(incoming) = &mut self.incoming {
            std::mem::swap(&mut self.current, incoming);
        }
        std::mem::swap(&mut self.incoming, &mut self.queued);
        self.progress = self.waiting.take().map(|warm_up| -(warm_up as i64));
    }

    /// Filters `samples` in place with `run`. `weights` gives the old and new filter's share, as
    /// the fade goes from 0 to 1.
    pub(super) fn process(
        &mut self,
        mut samples: &mut [T],
        mut run: impl FnMut(&mut F, &mut [T]),
        weights: impl Fn(f64) -> (f64, f64),
    ) {
        while let (Some(progress), Some(incoming)) = (self.progress, &mut self.incoming) {
            if progress >= self.frames {
                self.promote();
                continue;
            }
            let frames =
                (samples.len() / self.channels).min(CHUNK).min((self.frames - progress) as usize);
            if frames == 0 {
                return;
            }
            let chunk;
            (chunk, samples) = samples.split_at_mut(frames * self.channels);
            // The queued filter only listens, so that its past is complete when its turn comes.
            for filter in self.waiting.and(self.queued.as_mut()).into_iter().chain([incoming]) {
                let copy = &mut self.scratch[..chunk.len()];
                copy.copy_from_slice(chunk);
                run(filter, copy);
            }
            run(&mut self.current, chunk);

            let pairs = chunk.chunks_mut(self.channels).zip(self.scratch.chunks(self.channels));
            for (frame, (old, new)) in (progress..).zip(pairs).filter(|&(frame, _)| frame >= 0) {
                let (fading, rising) = weights((frame as f64 + 0.5) / self.frames as f64);
                for (old, &new) in old.iter_mut().zip(new) {
                    *old = *old * T::narrow(fading) + new * T::narrow(rising);
                }
            }
            self.progress = Some(progress + frames as i64);
        }
        run(&mut self.current, samples);
    }
}
