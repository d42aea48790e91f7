//! Uncompressed, interleaved audio, whichever container it came in.

use super::number::Encoding;
use crate::io::problem::{Reading, TRUNCATED, check_size, refuse};
use crate::io::select::samples::{Request, Samples};

pub(super) struct Layout {
    encoding: Encoding,
    channels: usize,
    rate: u32,
}

impl Layout {
    pub(super) fn new(encoding: Encoding, channels: usize, rate: u32) -> Reading<Self> {
        check_size(0, channels)?;
        if rate == 0 {
            refuse!(Malformed, "its sample rate is 0: export it again");
        }
        Ok(Self { encoding, channels, rate })
    }

    /// The bytes in a frame.
    pub(super) fn frame(&self) -> usize {
        self.channels * self.encoding.width()
    }

    /// Decodes only the channels that are wanted.
    pub(super) fn read(&self, data: &[u8], request: Request) -> Reading<Samples> {
        let spare = data.len() % self.frame();
        let is_padding = spare == 1 && data.len().is_multiple_of(2);
        if spare > 0 && !is_padding {
            refuse!(Truncated, "its audio ends in the middle of a frame: {TRUNCATED}");
        }
        check_size((data.len() / self.frame()) as u64, self.channels)?;
        let mut decode = |channel| self.encoding.audio(data, channel, self.channels);
        Ok(Samples::of_audio(self.channels, request, &mut decode)?.with_rate(Some(self.rate)))
    }
}
