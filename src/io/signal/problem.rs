//! Why content cannot be read, before the name of its file is put in front.

use crate::limits;

/// The cause and the cure. It says where a value is and never what it is, since taps are secret.
pub(super) struct Problem(pub(super) String);

pub(super) type Reading<T> = Result<T, Problem>;

/// Returns a [`Problem`] with the formatted text.
macro_rules! refuse {
    ($($text:tt)+) => {
        return Err($crate::io::signal::problem::Problem(format!($($text)+)))
    };
}
pub(super) use refuse;

pub(super) const COMPLEX: &str = "complex taps are not supported: give a real filter";
pub(super) const IIR: &str =
    "this is an IIR filter, with feedback: give its impulse response, or an FIR filter";
pub(super) const TRUNCATED: &str = "the file is truncated, so copy or export it again";

/// Checks that `frames` samples in each of `channels` channels are within the limits.
pub(super) fn check_size(frames: u64, channels: usize) -> Reading<()> {
    if !(1..=limits::CHANNELS).contains(&channels) {
        refuse!("it has {channels} channels: give a file with 1 to {}", limits::CHANNELS);
    }
    let samples = frames.saturating_mul(channels as u64);
    if samples > limits::FILE_SAMPLES as u64 {
        refuse!(
            "it holds {samples} samples, but the limit is {}: give a shorter file",
            limits::FILE_SAMPLES
        );
    }
    Ok(())
}
