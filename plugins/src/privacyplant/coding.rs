//! The conversions between any raw audio and the floats inside `privacyplant`.
//!
//! `audioconvert` does not serve: it remixes channels by their positions, crashes on 64 of them,
//! and may drop a buffer that it cannot pass on without a word.

use firveil::dsp::{Format, Resolution};
use gst_audio::{
    AUDIO_FORMAT_F32, AUDIO_FORMAT_F64, AudioFormat, AudioFormatInfo, AudioInfo, AudioLayout,
    AudioMeta, AudioPackFlags,
};

use crate::common::{Fault, Layout, new_buffer, whole_frames};

/// A 32-bit integer's full scale. GStreamer unpacks every integer format to those.
const FULL_SCALE: f64 = 2_147_483_648.0;
/// Adding this to a double leaves its nearest integer in the low bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

/// How a stream outside makes the floats inside.
#[derive(Clone, Copy)]
pub struct Coding {
    outside: AudioFormatInfo,
    is_planar: bool,
    pub inside: Layout,
}

impl Coding {
    /// The private guarantee takes the convolution as exact, so it gets the best floats there are.
    pub fn new(caps: &gst::CapsRef, is_private: bool) -> Result<Self, Fault> {
        let parse = || {
            let fields = caps.structure(0)?;
            let number = |name| u32::try_from(fields.get::<i32>(name).ok()?).ok();
            let format = Format::new(number("rate")?, number("channels")? as usize).ok()?;
            let sample: AudioFormat = fields.get::<&str>("format").ok()?.parse().ok()?;
            let outside = Some(AudioFormatInfo::from_format(sample)).filter(|it| it.width() > 0)?;
            let is_f64 = is_private || outside.depth() > if outside.is_float() { 32 } else { 16 };
            let is_planar = fields.get("layout") == Ok("non-interleaved");
            Some(Self { outside, is_planar, inside: Layout { format, is_f64 } })
        };
        parse().ok_or_else(|| {
            Fault::stream(format!(
                "the caps {caps} lack a format, a rate or channels: give all three"
            ))
        })
    }

    /// The caps inside. They have no positions, so the channels keep their order.
    pub fn inner_caps(self) -> gst::Caps {
        let caps = gst_audio::AudioCapsBuilder::new_interleaved().format(self.float());
        let format = self.inside.format;
        caps.rate(format.rate() as i32).channels(format.channels() as i32).build()
    }

    pub fn resolution(self) -> Resolution {
        match (self.outside.is_float(), self.outside.depth()) {
            (false, bits) => Resolution::Integer(bits),
            (true, 32) => Resolution::Single,
            (true, _) => Resolution::Double,
        }
    }

    fn float(self) -> AudioFormat {
        if self.inside.is_f64 { AUDIO_FORMAT_F64 } else { AUDIO_FORMAT_F32 }
    }

    fn is_needless(self) -> bool {
        self.outside.format() == self.float() && !self.is_planar
    }

    fn sample_bytes(self) -> usize {
        self.outside.width() as usize / 8
    }

    pub fn decode(self, buffer: gst::Buffer) -> Result<gst::Buffer, Fault> {
        if self.is_needless() {
            return Ok(buffer);
        }
        let bytes = buffer.map_readable().map_err(|_| Fault::unmappable())?;
        let (channels, width) = (self.inside.format.channels(), self.sample_bytes());
        let samples = match buffer.meta::<AudioMeta>().filter(|_| self.is_planar) {
            Some(meta) => {
                let plane = |&start: &usize| bytes.get(start..)?.get(..meta.samples() * width);
                let planes: Option<Vec<_>> = meta.offsets().iter().map(plane).collect();
                let planes = planes.filter(|planes| planes.len() == channels).ok_or_else(|| {
                    Fault::stream("a buffer's planes do not fit its caps: mend its GstAudioMeta")
                })?;
                self.unpack(&planes.concat())
            }
            None => whole_frames(&buffer, channels * width).map(|_| self.unpack(&bytes))?,
        };
        let samples = if self.is_planar { transposed(&samples, channels) } else { samples };
        let size = samples.len() / channels * self.inside.frame_bytes();
        let floats = new_buffer(size, |bytes| match self.inside.is_f64 {
            true => bytes.copy_from_slice(bytemuck::cast_slice(&samples)),
            false => (bytes.as_chunks_mut().0.iter_mut().zip(&samples))
                .for_each(|(word, &sample)| *word = (sample as f32).to_ne_bytes()),
        })?;
        self.with_header(floats, &buffer)
    }

    pub fn encode(self, buffer: gst::Buffer) -> Result<gst::Buffer, Fault> {
        if self.is_needless() {
            return Ok(buffer);
        }
        let (frames, mut samples) = (self.inside.frames(&buffer)?, Vec::new());
        self.inside
            .read_all(&buffer.map_readable().map_err(|_| Fault::unmappable())?, &mut samples);
        let samples = if self.is_planar { transposed(&samples, frames) } else { samples };
        let packed =
            new_buffer(samples.len() * self.sample_bytes(), |bytes| self.pack(&samples, bytes))?;
        let mut packed = self.with_header(packed, &buffer)?;
        if self.is_planar && frames > 0 {
            let format = self.inside.format;
            AudioInfo::builder(self.outside.format(), format.rate(), format.channels() as u32)
                .layout(AudioLayout::NonInterleaved)
                .build()
                .and_then(|info| AudioMeta::add(packed.make_mut(), &info, frames, &[]).map(drop))
                .map_err(|cause| Fault::stream(format!("{cause}: interleave the stream first")))?;
        }
        Ok(packed)
    }

    fn unpack(self, bytes: &[u8]) -> Vec<f64> {
        let (count, flags) = (bytes.len() / self.sample_bytes(), AudioPackFlags::TRUNCATE_RANGE);
        if self.outside.is_float() {
            let mut samples = vec![0.0; count];
            self.outside.unpack(flags, bytemuck::cast_slice_mut(&mut samples), bytes);
            return samples;
        }
        let mut words = vec![0_i32; count];
        self.outside.unpack(flags, bytemuck::cast_slice_mut(&mut words), bytes);
        words.into_iter().map(|word| f64::from(word) / FULL_SCALE).collect()
    }

    /// It adds no dither: the design's noise is dither enough, and its figures count on no other.
    fn pack(self, samples: &[f64], bytes: &mut [u8]) {
        let flags = AudioPackFlags::empty();
        if self.outside.is_float() {
            return self.outside.pack(flags, bytes, bytemuck::cast_slice(samples));
        }
        let unused = 32 - self.outside.depth();
        let scale = FULL_SCALE / f64::from(1 << unused);
        let level =
            |sample: &f64| ((sample * scale).clamp(-scale, scale - 1.0) + ROUNDER).to_bits();
        let words: Vec<i32> =
            samples.iter().map(|sample| (level(sample) as i32) << unused).collect();
        self.outside.pack(flags, bytes, bytemuck::cast_slice(&words));
    }

    /// Gives `new` the times and flags of `old`, and its metadata unless that describes planes.
    fn with_header(self, mut new: gst::Buffer, old: &gst::Buffer) -> Result<gst::Buffer, Fault> {
        let mut what = gst::BufferCopyFlags::FLAGS | gst::BufferCopyFlags::TIMESTAMPS;
        what.set(gst::BufferCopyFlags::META, old.meta::<AudioMeta>().is_none());
        old.copy_into(new.make_mut(), what, ..).map_err(|_| Fault::unmappable())?;
        Ok(new)
    }
}

/// The columns of a table of so many `rows`, one after another.
fn transposed(table: &[f64], rows: usize) -> Vec<f64> {
    let columns = table.len().checked_div(rows).unwrap_or(0);
    (0..columns).flat_map(|column| table[column..].iter().step_by(columns)).copied().collect()
}
