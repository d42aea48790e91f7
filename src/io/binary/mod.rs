//! Binary formats, each known by its signature. To add one, write its file and list it here.

mod aiff;
mod chunks;
mod codec;
mod flac;
#[cfg(feature = "more-formats")]
mod more;
mod npy;
mod number;
mod pcm;
pub(super) mod raw;
pub(super) mod wav;

use super::problem::{Reading, refuse};
use super::select::samples::{Request, Samples};

/// A name, the test that recognises the format, and its parser. The test must also pass for the
/// first 4096 bytes alone, or another test must.
type Format = (&'static str, fn(&[u8]) -> bool, fn(&[u8], Request) -> Reading<Samples>);

const FORMATS: &[Format] = &[
    ("WAV", wav::claims, wav::read),
    ("AIFF", aiff::claims, aiff::read),
    ("FLAC", flac::claims, flac::read),
    ("NumPy array", npy::claims, npy::read),
    #[cfg(feature = "more-formats")]
    ("MP3", more::mp3::claims, more::mp3::read),
    #[cfg(feature = "more-formats")]
    ("Ogg Vorbis", more::vorbis::claims, more::vorbis::read),
    #[cfg(feature = "more-formats")]
    ("MAT-file", more::mat::claims, more::mat::read),
    #[cfg(feature = "more-formats")]
    ("MAT-file of version 4", more::mat4::claims, more::mat4::read),
    #[cfg(feature = "more-formats")]
    ("Excel workbook", more::xlsx::claims, more::xlsx::read),
    #[cfg(feature = "more-formats")]
    ("OpenDocument spreadsheet", more::ods::claims, more::ods::read),
    #[cfg(feature = "more-formats")]
    ("NumPy archive", more::npz::claims, more::npz::read),
    ("tagged audio", codec::is_tagged, codec::refuse_unknown),
];

/// Formats that people bring and that are not read: the signature, the name and the cure.
const FOREIGN: [(&[u8], &str, &str); 11] = [
    (b"MATLAB 7.3 MAT", "a MAT-file of version 7.3 (HDF5)", "save it again with -v7"),
    (b"Octave-1-", "Octave's binary format", "save it with -v7 or -text"),
    (b"\x89HDF", "an HDF5 file", "export the values as .npy or text"),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Office document", "save it as .xlsx or CSV"),
    (b"\x1f\x8b\x08", "compressed with gzip", "unpack it"),
    (b"OggS\0", "Ogg audio in a codec such as Opus", "convert it to WAV or FLAC"),
    (b"caff\0", "Core Audio", "convert it to WAV or FLAC"),
    (b"riff\x2e\x91", "Wave64 audio", "convert it to WAV or FLAC"),
    (b"version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
    (b"MATLAB 5.0 MAT", "a MAT-file", WITHOUT_FEATURE),
    (b"PK\x03\x04", "a zip archive, such as .npz or .xlsx", WITHOUT_FEATURE),
];
const WITHOUT_FEATURE: &str = "save the values as CSV, or build firveil with more-formats";

/// `None` if no format claims the bytes.
pub(super) fn recognise(bytes: &[u8]) -> Reading<Option<Format>> {
    let format = FORMATS.iter().find(|(_, claims, _)| claims(bytes));
    if let (None, Some((_, name, cure))) =
        (format, FOREIGN.iter().find(|it| bytes.starts_with(it.0)))
    {
        refuse!(Unsupported, "it is {name}, which is not read: {cure}");
    }
    Ok(format.copied())
}
