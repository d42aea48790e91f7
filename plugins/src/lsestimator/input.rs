//! The buffers of one input that wait for those of the other.

use std::collections::VecDeque;

use gst::buffer::Readable;

use crate::common::{Fault, Layout, Stamps, Timeline};

/// The bytes that one input may be ahead by.
const BACKLOG: usize = 32 << 20;
/// What a buffer costs beside its samples.
const OVERHEAD: usize = 512;
/// Frames by which a timestamp may always be off with nothing lost.
const JITTER: f64 = 2.0;
/// A timestamp that is late by so much of a frame stands for the next frame.
const NEARLY_A_FRAME: f64 = 0.75;
/// Up to this rate, in Hz, a frame lasts longer than any jitter.
const SENSOR_RATE: u32 = 20;
/// The share of a frame that rounding to nanoseconds can account for.
const ROUNDING: f64 = 1e-3;
/// Frames of silence that are queued at a time, after the end.
const PADDING: usize = 4096;
const NO_OFFSET: u64 = u64::MAX;

/// What is left of a buffer. One with no frames marks the end of a gap.
pub struct Chunk {
    buffer: Option<gst::MappedBuffer<Readable>>,
    start: Stamps,
    taken: usize,
    pub layout: Layout,
    /// Whether it has to be placed by its time, because it may not follow the frames before it.
    pub is_discont: bool,
    is_mixed: bool,
}

impl Chunk {
    pub fn bytes(&self) -> &[u8] {
        &self.whole()[self.taken * self.layout.frame_bytes()..]
    }

    pub fn frames(&self) -> usize {
        self.bytes().len() / self.layout.frame_bytes()
    }

    /// The times of the frame that lies `frames` ahead.
    pub fn stamps(&self, frames: usize) -> Stamps {
        self.start.after(self.taken + frames, self.layout)
    }

    /// The frames from here to a running time in seconds.
    pub fn frames_until(&self, time: f64) -> f64 {
        let rate = f64::from(self.layout.format.rate()) * self.start.speed;
        (time - self.stamps(0).running_seconds) * rate
    }

    /// The frames from here to the one that pairs with the first of `other`.
    ///
    /// A mixer moves each sample back onto its own grid, by up to a frame. So a mixed sample stands
    /// for the time half a frame after its stamp, and the nearest to that is its partner.
    pub fn lead_over(&self, other: &Self) -> i64 {
        let shift = f64::from(i8::from(other.is_mixed) - i8::from(self.is_mixed));
        let frames = self.frames_until(other.stamps(0).running_seconds);
        (frames + shift * (0.5 - ROUNDING)).round() as i64
    }

    fn whole(&self) -> &[u8] {
        self.buffer.as_deref().unwrap_or_default()
    }
}

#[derive(Default)]
pub struct Input {
    pub timeline: Timeline,
    queue: VecDeque<Chunk>,
    cost: usize,
    /// The frames and the end offset of the last buffer.
    last: Option<(usize, u64)>,
    /// Whether the next buffer follows the last one with nothing in between.
    is_unbroken: bool,
    needs_timestamp: bool,
    /// Buffers and gaps so far, by which to tell that it is alive.
    pub arrivals: u64,
    /// Whether the other input is not to wait for this one.
    pub is_absent: bool,
    pub has_ended: bool,
    /// The mixer that it comes out of.
    pub mixer: Option<gst::glib::WeakRef<gst::Element>>,
}

impl Input {
    /// Queues a buffer. It returns false for one that cannot be placed in time, which is dropped.
    pub fn push(&mut self, buffer: gst::Buffer) -> Result<bool, Fault> {
        let is_flagged = buffer.flags().contains(gst::BufferFlags::DISCONT);
        self.needs_timestamp |= is_flagged && self.last.is_some();
        self.is_unbroken &= !is_flagged;
        if buffer.size() == 0 {
            return Ok(true);
        }
        self.needs_timestamp &= buffer.pts().is_none();
        if self.needs_timestamp {
            return Ok(false);
        }

        let expected = self.timeline.position();
        let (layout, frames) = self.timeline.advance(&buffer)?;
        let late = buffer.pts().map_or(0, |pts| pts.saturating_sub(expected).nseconds());
        self.is_unbroken &= !self.hides_a_loss(&buffer, frames, layout, late);
        self.last = Some((frames, buffer.offset_end()));

        let buffer = buffer.into_mapped_buffer_readable().map_err(|_| Fault::unmappable())?;
        self.append(Some(buffer), layout, self.timeline.stamps(frames));
        self.is_unbroken = true;
        Ok(true)
    }

    /// Not all that drops a buffer sets DISCONT on the next. A loss shows as a delay of about a
    /// buffer, which is more than jitter, or as a delay with a jump in the offsets. It is
    /// `late` by so many nanoseconds.
    fn hides_a_loss(&self, buffer: &gst::Buffer, frames: usize, layout: Layout, late: u64) -> bool {
        let Some((last_frames, last_end)) = self.last else { return false };
        let (rate, shorter) = (layout.format.rate(), frames.min(last_frames));
        let jitter = if (last_end.saturating_add(1)..NO_OFFSET).contains(&buffer.offset()) {
            0.5
        } else if rate <= SENSOR_RATE {
            NEARLY_A_FRAME
        } else {
            (JITTER.max((shorter / 2) as f64) + 0.5).min((shorter - 1) as f64 + NEARLY_A_FRAME)
        };
        late as f64 * 1e-9 * f64::from(rate) >= jitter
    }

    /// Keeps silence queued, if the input has ended and has nothing else left.
    pub fn pad_with_silence(&mut self) -> Result<(), Fault> {
        let is_spent = self.has_ended && self.queue.is_empty();
        if let Some(layout) = self.timeline.layout().filter(|_| is_spent) {
            self.push(gst::Buffer::from_mut_slice(vec![0; PADDING * layout.frame_bytes()]))?;
        }
        Ok(())
    }

    /// Notes that nothing comes until `end`, so that the other input need not wait for it.
    pub fn push_gap(&mut self, end: gst::ClockTime) {
        self.timeline.jump_to(end);
        (self.is_unbroken, self.needs_timestamp) = (false, false);
        if let Some(layout) = self.timeline.layout() {
            self.append(None, layout, self.timeline.stamps(0));
        }
    }

    fn append(&mut self, buffer: Option<gst::MappedBuffer<Readable>>, layout: Layout, at: Stamps) {
        let (is_discont, is_mixed) = (!self.is_unbroken, self.mixer.is_some());
        let chunk = Chunk { buffer, start: at, taken: 0, layout, is_discont, is_mixed };
        self.cost += chunk.whole().len() + OVERHEAD;
        self.queue.push_back(chunk);
        self.arrivals += 1;
        self.is_absent = false;
    }

    /// Notes that the next buffer to arrive may not follow the last.
    pub fn interrupt(&mut self) {
        self.is_unbroken = false;
    }

    pub fn front(&self) -> Option<&Chunk> {
        self.queue.front()
    }

    /// Says whether the oldest frame has to be placed by its time.
    pub fn set_discont(&mut self, is_discont: bool) {
        match self.queue.front_mut() {
            Some(chunk) => chunk.is_discont = is_discont,
            None => self.is_unbroken &= !is_discont,
        }
    }

    /// Moves past frames of the oldest buffer, and lets go of it if that leaves none.
    pub fn take(&mut self, frames: usize) {
        let Some(chunk) = self.queue.front_mut() else { return };
        chunk.taken += frames.min(chunk.frames());
        if chunk.frames() == 0 {
            self.cost -= chunk.whole().len() + OVERHEAD;
            self.queue.pop_front();
        }
    }

    /// Throws frames of the oldest buffer away.
    pub fn discard(&mut self, frames: usize) {
        self.take(frames);
        self.set_discont(true);
    }

    pub fn discard_all(&mut self) {
        while self.front().is_some() {
            self.discard(usize::MAX);
        }
    }

    pub fn is_full(&self) -> bool {
        self.cost >= BACKLOG
    }

    /// Forgets the stream, but not its caps, its segment and its source.
    pub fn clear(&mut self) {
        let timeline = std::mem::take(&mut self.timeline);
        *self = Self { timeline, mixer: self.mixer.take(), ..Self::default() };
    }
}
