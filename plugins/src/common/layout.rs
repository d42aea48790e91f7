//! The samples in a buffer.

use std::borrow::Cow;
use std::ops::Range;

use firveil::dsp::{Format, Resolution};
use gst_audio::{AUDIO_FORMAT_F32, AUDIO_FORMAT_F64};

use super::Fault;

/// One of two objects that differ only in their sample type.
pub enum Either<A, B> {
    F32(A),
    F64(B),
}

impl<A, B> Either<A, B> {
    pub fn f32(&mut self) -> Option<&mut A> {
        if let Self::F32(object) = self { Some(object) } else { None }
    }

    pub fn f64(&mut self) -> Option<&mut B> {
        if let Self::F64(object) = self { Some(object) } else { None }
    }
}

/// Evaluates the same expression for whichever object an [`Either`] holds.
macro_rules! either {
    ($either:expr, $object:ident => $work:expr) => {
        match $either {
            $crate::common::Either::F32($object) => $work,
            $crate::common::Either::F64($object) => $work,
        }
    };
}
pub(crate) use either;

/// How a stream's bytes make samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub format: Format,
    pub is_f64: bool,
}

impl Layout {
    /// `AudioInfo` would refuse three or more channels with no channel mask, as sensors have.
    pub fn from_caps(caps: &gst::CapsRef) -> Result<Self, Fault> {
        let parse = || {
            let fields = caps.structure(0)?;
            let number = |name| u32::try_from(fields.get::<i32>(name).ok()?).ok();
            let sample = fields.get::<&str>("format").ok()?.parse().ok()?;
            let format = Format::new(number("rate")?, number("channels")? as usize).ok()?;
            [AUDIO_FORMAT_F32, AUDIO_FORMAT_F64]
                .contains(&sample)
                .then_some(Self { format, is_f64: sample == AUDIO_FORMAT_F64 })
        };
        parse().ok_or_else(|| {
            Fault::stream(format!(
                "the caps {caps} are not F32 or F64 with a rate and channels: add an audioconvert"
            ))
        })
    }

    pub fn frame_bytes(self) -> usize {
        self.format.channels() * if self.is_f64 { 8 } else { 4 }
    }

    pub fn resolution(self) -> Resolution {
        if self.is_f64 { Resolution::Double } else { Resolution::Single }
    }

    /// The frames in a buffer, which must be whole.
    pub fn frames(self, buffer: &gst::BufferRef) -> Result<usize, Fault> {
        whole_frames(buffer, self.frame_bytes())
    }

    /// The time that `frames` take, rounded down as audio sources do.
    pub fn duration(self, frames: u64) -> gst::ClockTime {
        let time = u128::from(frames) * 1_000_000_000 / u128::from(self.format.rate());
        gst::ClockTime::from_nseconds(time.min(gst::ClockTime::MAX.nseconds().into()) as u64)
    }

    /// The nearest number of frames to a time in nanoseconds.
    pub fn frames_in(self, time: u64) -> u64 {
        let frames = u128::from(time) * u128::from(self.format.rate()) + 500_000_000;
        u64::try_from(frames / 1_000_000_000).unwrap_or(u64::MAX)
    }

    /// Some of a buffer's frames, with their own times, and no copy of the samples.
    pub fn cut(self, buffer: &gst::Buffer, frames: Range<usize>) -> Result<gst::Buffer, Fault> {
        let bytes = frames.start * self.frame_bytes()..frames.end * self.frame_bytes();
        if bytes == (0..buffer.size()) {
            return Ok(buffer.clone());
        }
        let what = gst::BufferCopyFlags::FLAGS | gst::BufferCopyFlags::MEMORY;
        let mut piece = buffer.copy_region(what, bytes).map_err(|_| Fault::unmappable())?;
        let [start, end] = [frames.start, frames.end].map(|frame| self.duration(frame as u64));
        let edited = piece.make_mut();
        edited.set_pts(buffer.pts().map(|timestamp| timestamp.saturating_add(start)));
        edited.set_duration(end - start);
        if frames.start > 0 {
            edited.unset_flags(gst::BufferFlags::DISCONT);
        }
        Ok(piece)
    }

    /// Replaces `samples` with one channel of the frames in `bytes`.
    pub fn read_channel(self, bytes: &[u8], channel: usize, samples: &mut Vec<f64>) {
        self.read(bytes, (channel, self.format.channels()), samples);
    }

    /// Replaces `samples` with all those in `bytes`, interleaved as they are.
    pub fn read_all(self, bytes: &[u8], samples: &mut Vec<f64>) {
        self.read(bytes, (0, 1), samples);
    }

    fn read(self, bytes: &[u8], picked: (usize, usize), samples: &mut Vec<f64>) {
        samples.clear();
        if self.is_f64 {
            gather(bytes, picked, samples, f64::from_ne_bytes);
        } else {
            gather(bytes, picked, samples, |word| f32::from_ne_bytes(word).into());
        }
    }
}

impl std::fmt::Display for Layout {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (channels, bits) = (self.format.channels(), if self.is_f64 { 64 } else { 32 });
        write!(f, "{channels} channels of F{bits} at {} Hz", self.format.rate())
    }
}

/// The frames of so many bytes in a buffer, which must be whole.
pub fn whole_frames(buffer: &gst::BufferRef, frame: usize) -> Result<usize, Fault> {
    let size = buffer.size();
    if !size.is_multiple_of(frame) {
        return Err(Fault::stream(format!(
            "a buffer of {size} bytes does not hold whole frames of {frame} bytes: \
             add a rawaudioparse, or push whole frames"
        )));
    }
    Ok(size / frame)
}

fn gather<const N: usize>(
    bytes: &[u8],
    (channel, channels): (usize, usize),
    samples: &mut Vec<f64>,
    decode: impl Fn([u8; N]) -> f64,
) {
    let words = bytes.as_chunks::<N>().0;
    // A loop with no stride is compiled to vectors.
    if channels == 1 {
        samples.extend(words.iter().map(|&word| decode(word)));
    } else {
        samples.extend(words.chunks_exact(channels).map(|frame| decode(frame[channel])));
    }
}

/// The samples in `bytes`: in place, or in a copy if their memory is not aligned.
pub fn read_samples<T: bytemuck::Pod>(bytes: &[u8]) -> Cow<'_, [T]> {
    let copy = |_| bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect();
    bytemuck::try_cast_slice(bytes).map_or_else(copy, Cow::Borrowed)
}

/// A buffer of so many bytes, all of which `write` must set.
pub fn new_buffer(size: usize, write: impl FnOnce(&mut [u8])) -> Result<gst::Buffer, Fault> {
    let mut buffer = gst::Buffer::with_size(size).map_err(|_| Fault::unmappable())?;
    write(&mut buffer.make_mut().map_writable().map_err(|_| Fault::unmappable())?);
    Ok(buffer)
}

/// Lets `work` change a buffer's samples: in place, or in a copy if their memory is not aligned.
pub fn edit_samples<T: bytemuck::Pod>(
    buffer: &mut gst::BufferRef,
    work: impl FnOnce(&mut [T]),
) -> Result<(), Fault> {
    // Elements downstream would take the flag at its word, and write zeros.
    buffer.unset_flags(gst::BufferFlags::GAP);
    let mut bytes = buffer.map_writable().map_err(|_| Fault::unmappable())?;
    match bytemuck::try_cast_slice_mut(&mut bytes) {
        Ok(samples) => work(samples),
        Err(_) => {
            let mut samples = read_samples(&bytes).into_owned();
            work(&mut samples);
            bytes.copy_from_slice(bytemuck::cast_slice(&samples));
        }
    }
    Ok(())
}
