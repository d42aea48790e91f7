//! The library's one error type.

use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call was refused. The text names the cause and the cure, and never holds a tap or a key.
/// To act on the cause, match on [`Error::kind`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system could not read or write a file.
    #[error("cannot {action} {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was tried, such as `read`.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// What the operating system answered.
        cause: std::io::Error,
    },
    /// A file's content cannot be used.
    #[error("{name}: {problem}")]
    #[non_exhaustive]
    File {
        /// The file's path, or another name for where the content came from.
        name: String,
        /// What is wrong with it.
        problem: String,
        /// The same, for a program.
        kind: ErrorKind,
    },
    /// An argument is out of range, or does not fit with another.
    #[error("{0}")]
    Invalid(String),
    /// A size is past one of the [`limits`](crate::limits).
    #[error("{what} is {value}, but the limit is {limit}: use a smaller one")]
    #[non_exhaustive]
    TooLarge {
        /// The quantity, such as `the number of taps`.
        what: &'static str,
        /// What was asked for.
        value: u64,
        /// The most that is allowed.
        limit: u64,
    },
    /// The probe does not determine the plant, so there is no error to report.
    #[error("the probe does not identify the plant: {0}")]
    Unidentifiable(String),
}

/// The cause of an [`Error`], for a program to act on. Later releases may tell more causes apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system could not read or write a file.
    Io(std::io::ErrorKind),
    /// An argument is out of range, or does not fit with another.
    Invalid,
    /// An argument or a file is past one of the [`limits`](crate::limits).
    TooLarge,
    /// The probe does not determine the plant.
    Unidentifiable,
    /// A file can be read once one of its [columns](crate::io::Column) is chosen. The text lists
    /// them and ends by asking for one, so that a program can add how its users choose.
    ChoiceNeeded,
    /// A file could be read in two ways that give different numbers.
    Ambiguous,
    /// A file holds no samples.
    Empty,
    /// A sample in a file is missing, NaN or infinite.
    MissingValue,
    /// A file ends before its content does.
    Truncated,
    /// A file breaks the rules of its format, or is not the kind of file that was wanted.
    Malformed,
    /// A file is in a format, or a version of one, that is not read.
    Unsupported,
    /// A file's numbers are not real samples or FIR taps. They may be decibels, a frequency
    /// response, complex numbers or an IIR filter.
    NotSamples,
}

impl Error {
    /// The cause.
    ///
    /// ```
    /// use firveil::{ErrorKind, io::Signal};
    ///
    /// let error = Signal::from_reader(&b"u,y\n1,0.5\n0,2"[..], "log", None).unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::ChoiceNeeded);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Io { cause, .. } => ErrorKind::Io(cause.kind()),
            Self::File { kind, .. } => *kind,
            Self::Invalid(_) => ErrorKind::Invalid,
            Self::TooLarge { .. } => ErrorKind::TooLarge,
            Self::Unidentifiable(_) => ErrorKind::Unidentifiable,
        }
    }

    pub(crate) fn io(action: &'static str, path: &Path, cause: std::io::Error) -> Self {
        Self::Io { action, path: path.to_owned(), cause }
    }

    pub(crate) fn file(name: impl ToString, problem: impl ToString) -> Self {
        Self::File {
            name: name.to_string(),
            problem: problem.to_string(),
            kind: ErrorKind::Malformed,
        }
    }
}

/// Returns [`Error::Invalid`] with the formatted text unless the condition holds.
///
/// State the condition positively (`x >= 0.0`), so that NaN fails it.
macro_rules! require {
    ($condition:expr, $($text:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($text)+)));
        }
    };
}
pub(crate) use require;

/// Checks that a variance, gain or the like is finite and not negative.
pub(crate) fn non_negative(what: &str, value: f64) -> Result<f64> {
    require!(
        value.is_finite() && value >= 0.0,
        "{what} is {value}: give a finite number, 0 or more"
    );
    Ok(value)
}

/// Checks that a quantity is finite and above zero.
pub(crate) fn positive(what: &str, value: f64) -> Result<f64> {
    require!(value.is_finite() && value > 0.0, "{what} is {value}: give a finite number above 0");
    Ok(value)
}
