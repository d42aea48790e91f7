//! Samples with no header, whose type comes from the caller or from the file's name.

use std::path::Path;
use std::str::FromStr;

use super::number::{ByteOrder, Coding, Encoding};
use crate::Error;
use crate::io::problem::{Reading, check_size, refuse};
use crate::io::select::samples::{Request, Samples};

/// How one channel of samples with no header is stored.
///
/// It is parsed from `f32`, `f64`, `s16`, `s24` or `s32`, which are little-endian unless `be`
/// follows. Integers are scaled so that full scale is ±1, as in an audio file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawFormat(Encoding);

impl RawFormat {
    pub(in crate::io) fn of_name(path: &Path) -> Option<Self> {
        match &*path.extension()?.to_str()?.to_ascii_lowercase() {
            "f32" => "f32".parse().ok(),
            "f64" | "dbl" => "f64".parse().ok(),
            _ => None,
        }
    }

    pub(in crate::io) fn read(self, bytes: &[u8], request: Request) -> Reading<Samples> {
        let (length, width) = (bytes.len(), self.0.width());
        if !length.is_multiple_of(width) {
            refuse!(
                Truncated,
                "its {length} bytes are no whole number of samples of {width} bytes: \
                 check their type, and that the file is not truncated"
            );
        }
        check_size((length / width) as u64, 1)?;
        Samples::of_audio(1, request, &mut |_| self.0.audio(bytes, 0, 1))
    }
}

impl FromStr for RawFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.to_ascii_lowercase();
        let (name, order) = match name.strip_suffix("be") {
            Some(name) => (name, ByteOrder::Big),
            None => (name.strip_suffix("le").unwrap_or(&name), ByteOrder::Little),
        };
        let encoding = match name {
            "f32" => Encoding::new(Coding::Float, 4, order),
            "f64" => Encoding::new(Coding::Float, 8, order),
            "s16" => Encoding::new(Coding::Signed, 2, order),
            "s24" => Encoding::new(Coding::Signed, 3, order),
            "s32" => Encoding::new(Coding::Signed, 4, order),
            _ => None,
        };
        let cure = "give f32, f64, s16, s24 or s32, with be after it for big-endian";
        encoding
            .map(Self)
            .ok_or_else(|| Error::Invalid(format!("{text} is no sample type: {cure}")))
    }
}
