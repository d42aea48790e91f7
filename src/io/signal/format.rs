//! Telling a file's format from its first bytes.

use super::problem::{Reading, refuse};
use super::text;

/// The bytes that are enough to tell.
pub(super) const START: usize = 4096;

pub(super) enum Format {
    Wav,
    Aiff,
    Flac,
    Npy,
    Text,
}

/// Formats that people bring and that are not read: the signature, the name and the cure.
const FOREIGN: [(&[u8], &str, &str); 11] = [
    (b"MATLAB 5.0 MAT", "a MAT-file", "export the values with writematrix"),
    (b"MATLAB 7.3 MAT", "a MAT-file", "export the values with writematrix"),
    (b"Octave-1-", "Octave's binary format", "save it with -text"),
    (b"\x89HDF", "an HDF5 file", "export the values as .npy or text"),
    (b"PK\x03\x04", "a zip archive, such as .npz or .xlsx", "save the values as .npy or CSV"),
    (b"\xd0\xcf\x11\xe0", "an Office document", "save it as CSV"),
    (b"\x1f\x8b", "compressed with gzip", "unpack it"),
    (b"OggS\0", "Ogg audio", "convert it to WAV or FLAC"),
    (b"caff\0", "Core Audio", "convert it to WAV or FLAC"),
    (b"riff\x2e\x91", "Wave64 audio", "convert it to WAV or FLAC"),
    (b"version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
];

impl Format {
    pub(super) fn of(bytes: &[u8]) -> Reading<Self> {
        let start = &bytes[..bytes.len().min(START)];
        if let Some((_, name, cure)) = FOREIGN.iter().find(|(mark, ..)| start.starts_with(mark)) {
            refuse!("it is {name}, which is not read: {cure}");
        }
        Ok(match (start.first_chunk(), start.get(8..12)) {
            (Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64"), Some(b"WAVE") | None) => Self::Wav,
            (Some(b"FORM"), Some(b"AIFF" | b"AIFC")) => Self::Aiff,
            (Some(b"fLaC" | [b'I', b'D', b'3', 2..=4]), _) => Self::Flac,
            (Some(b"\x93NUM"), _) => Self::Npy,
            _ => text::decode(start).map(|_| Self::Text)?,
        })
    }
}
