//! The shape of a stream.

use crate::error::require;
use crate::{Result, Taps, limits};

/// The sample rate and channel count of an interleaved stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub(crate) rate: u32,
    pub(crate) channels: usize,
}

impl Format {
    /// `rate` is in Hz.
    pub fn new(rate: u32, channels: usize) -> Result<Self> {
        require!(rate > 0, "the sample rate is 0: it must be at least 1 Hz");
        limits::check("the number of channels", channels, limits::CHANNELS)?;
        Ok(Self { rate, channels })
    }

    /// The sample rate, in Hz.
    pub fn rate(self) -> u32 {
        self.rate
    }

    /// The number of samples in a frame.
    pub fn channels(self) -> usize {
        self.channels
    }

    /// Checks that `taps` suit this stream, in their channels and in their rate if they have one.
    pub fn check(self, taps: &Taps) -> Result<()> {
        self.check_rate(taps)?;
        taps.check_channels(self.channels)
    }

    pub(super) fn check_rate(self, taps: &Taps) -> Result<()> {
        let own = taps.rate().unwrap_or(self.rate);
        require!(
            own == self.rate,
            "the taps are for {own} Hz and the stream runs at {} Hz: resample the stream, or make \
             the taps again for its rate",
            self.rate
        );
        Ok(())
    }
}
