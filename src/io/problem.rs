//! Why content cannot be read, before the name of its file is put in front.

use std::borrow::Cow;
use std::fmt::Display;

use crate::{Error, ErrorKind, limits};

/// The cause and the cure. It says where a value is and never what it is, since taps are secret.
#[derive(Clone)]
pub(super) struct Problem {
    pub(super) kind: ErrorKind,
    pub(super) text: Cow<'static, str>,
}

pub(super) type Reading<T> = Result<T, Problem>;

impl Problem {
    pub(super) const fn new(kind: ErrorKind, text: &'static str) -> Self {
        Self { kind, text: Cow::Borrowed(text) }
    }

    /// Puts a place, such as a line, in front.
    pub(super) fn at(self, place: impl Display) -> Self {
        Self { text: format!("{place}: {}", self.text).into(), ..self }
    }

    pub(super) fn in_file(self, name: impl ToString) -> Error {
        Error::File { name: name.to_string(), problem: self.text.into(), kind: self.kind }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self { kind: error.kind(), text: error.to_string().into() }
    }
}

/// Returns a [`Problem`] of an [`ErrorKind`], with the formatted text.
macro_rules! refuse {
    ($kind:ident, $($text:tt)+) => {
        return Err($crate::io::problem::Problem {
            kind: $crate::ErrorKind::$kind,
            text: format!($($text)+).into(),
        })
    };
}
pub(super) use refuse;

pub(super) const COMPLEX: Problem =
    Problem::new(ErrorKind::NotSamples, "complex taps are not supported: give a real filter");
pub(super) const IIR: Problem = Problem::new(
    ErrorKind::NotSamples,
    "this is an IIR filter, in a form whose signs and order are not certain. Type it as \
     tf([b0 b1 b2], [1 a1 a2], Ts), with the signs of SciPy's lfilter and both lists of one length, \
     or give its impulse response",
);
pub(super) const EMPTY: Problem =
    Problem::new(ErrorKind::Empty, "it is empty: give at least one number");
pub(super) const NO_NUMBERS: Problem =
    Problem::new(ErrorKind::Empty, "it holds no numbers: give a column or a row of them");
pub(super) const TRUNCATED: &str = "the file is truncated, so copy or export it again";

/// Checks that `frames` samples in each of `channels` channels are within the limits.
pub(super) fn check_size(frames: u64, channels: usize) -> Reading<()> {
    let (samples, limit) = (frames.saturating_mul(channels as u64), limits::FILE_SAMPLES);
    if channels == 0 {
        refuse!(Malformed, "it has 0 channels: export it again");
    } else if channels > limits::CHANNELS {
        refuse!(TooLarge, "it has {channels} channels: give a file with 1 to {}", limits::CHANNELS);
    } else if samples > limit as u64 {
        refuse!(
            TooLarge,
            "it holds {samples} samples, but the limit is {limit}: give a shorter file"
        );
    }
    Ok(())
}

/// Checks that a file holds as many `things` as it says.
pub(super) fn check_count(declared: u64, held: u64, things: &str) -> Reading<()> {
    if held < declared {
        refuse!(Truncated, "it declares {declared} {things} and holds {held}: {TRUNCATED}");
    } else if held > declared {
        refuse!(Malformed, "it declares {declared} {things} and holds {held}: export it again");
    }
    Ok(())
}
