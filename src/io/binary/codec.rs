//! Compressed audio, decoded by Symphonia.
//!
//! A player skips what it cannot decode. Here every frame must be present and valid.

use std::io::Read;

use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::Error as DecodeError;
use symphonia::core::formats::FormatReader;
use symphonia::core::io::{MediaSourceStream, ReadOnlySource};

use crate::ErrorKind;
use crate::io::problem::{Problem, Reading, TRUNCATED, check_count, check_size, refuse};
use crate::io::select::column;
use crate::io::select::samples::{Request, Samples};

pub(super) fn source<'a>(bytes: impl Read + Send + Sync + 'a) -> MediaSourceStream<'a> {
    MediaSourceStream::new(Box::new(ReadOnlySource::new(bytes)), Default::default())
}

/// The packets of a file's first track.
pub(super) struct Stream<'a> {
    reader: &'a mut dyn FormatReader,
    pub(super) parameters: AudioCodecParameters,
    /// The number of frames, if the file says.
    pub(super) declared: Option<u64>,
    /// The number of packets, where that is the proof that none is missing.
    pub(super) packets: Option<u64>,
}

impl<'a> Stream<'a> {
    pub(super) fn new(reader: &'a mut dyn FormatReader) -> Reading<Self> {
        let Some((declared, parameters)) = reader.tracks().first().and_then(|track| {
            Some((track.num_frames, track.codec_params.as_ref()?.audio()?.clone()))
        }) else {
            refuse!(Empty, "it holds no audio: export it again");
        };
        Ok(Self { reader, parameters, declared, packets: None })
    }

    /// If neither is declared, the packets must make up `size` bytes.
    pub(super) fn decode(
        self,
        decoder: &mut dyn AudioDecoder,
        size: usize,
        request: Request,
    ) -> Reading<Samples> {
        let count = self.parameters.channels.as_ref().map_or(0, |channels| channels.count());
        check_size(self.declared.unwrap_or(0), count)?;
        let chosen = column::channels(request.columns, count)?;
        let mut samples = Samples::of_audio(count, request, &mut |_| Vec::new())?;

        let mut block: Vec<Vec<f64>> = Vec::new();
        let (mut held, mut used, mut packets) = (0, 0, 0);
        // An error ends the loop, and then shows as frames or bytes that are missing.
        while let Ok(Some(packet)) = self.reader.next_packet() {
            let audio = decoder.decode(&packet)?;
            held += audio.frames() as u64;
            (used, packets) = (used + packet.data.len(), packets + 1);
            check_size(held, count)?;
            audio.copy_to_vecs_planar(&mut block);
            if block.len() != count || Some(audio.spec().rate()) != self.parameters.sample_rate {
                refuse!(Unsupported, "its rate or channels change midway: convert it to WAV");
            }
            for (channel, &index) in samples.channels.iter_mut().zip(&chosen) {
                channel.extend_from_slice(&block[index]);
            }
        }
        match self.declared {
            Some(frames) => check_count(frames, held, "frames")?,
            None if self.packets.map_or(used == size, |all| packets == all) => {}
            None => refuse!(Truncated, "part of its audio cannot be decoded: {TRUNCATED}"),
        }
        if decoder.finalize().verify_ok == Some(false) {
            refuse!(Malformed, "its audio does not match its checksum: copy or export it again");
        }
        Ok(samples.with_rate(self.parameters.sample_rate))
    }
}

/// A tag with a picture in it hides the audio's own signature from the first look at a file.
pub(super) fn is_tagged(bytes: &[u8]) -> bool {
    matches!(bytes, [b'I', b'D', b'3', 2..=4, ..])
}

pub(super) fn refuse_unknown(_: &[u8], _: Request) -> Reading<Samples> {
    refuse!(Unsupported, "it is truncated, or is audio that is not read: convert it to WAV or FLAC")
}

/// What follows any ID3v2 tags, and the zeros that may pad them.
pub(super) fn after_id3_tags(mut bytes: &[u8]) -> &[u8] {
    while let [b'I', b'D', b'3', _, _, _, a, b, c, d, rest @ ..] = bytes {
        let size = [a, b, c, d].iter().fold(0, |high, &&byte| high << 7 | usize::from(byte));
        let rest = rest.get(size..).unwrap_or_default();
        bytes = &rest[rest.iter().take_while(|&&byte| byte == 0).count()..];
    }
    bytes
}

/// The audio between ID3v2 tags at the start and ID3v1 or APE tags at the end.
pub(super) fn without_tags(bytes: &[u8]) -> &[u8] {
    let mut bytes = after_id3_tags(bytes);
    if let Some((audio, [b'T', b'A', b'G', ..])) = bytes.split_last_chunk::<128>() {
        bytes = audio;
    }
    if let Some(footer) = bytes.last_chunk::<32>().filter(|it| it.starts_with(b"APETAGEX")) {
        let size = u32::from_le_bytes([footer[12], footer[13], footer[14], footer[15]]) as usize;
        let header = if footer[23] & 0x80 == 0 { 0 } else { 32 };
        bytes = &bytes[..bytes.len().saturating_sub(size).saturating_sub(header)];
    }
    bytes
}

impl From<DecodeError> for Problem {
    fn from(cause: DecodeError) -> Self {
        let text = format!("it is damaged or truncated ({cause}): copy or export it again");
        Self { kind: ErrorKind::Malformed, text: text.into() }
    }
}
