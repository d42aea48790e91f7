//! The largest sizes that firveil takes. Anything larger is refused before it is allocated.

use crate::error::require;
use crate::{Error, Result};

/// Taps in one channel of a plant or noise filter: 87 seconds at 48 kHz.
pub const TAPS: usize = 1 << 22;
/// Channels in a stream or a file.
pub const CHANNELS: usize = 64;
/// Taps (n_h) in one filter of a plant that is estimated or designed for: 21 seconds at 48 kHz.
pub const PLANT_LENGTH: usize = 1 << 20;
/// The taps of one filter times the square of the number of inputs.
pub const MATRIX_VALUES: usize = 1 << 24;
/// The taps with a kernel, over all inputs. A kernel's matrices are dense, so the work grows with
/// the cube of this.
pub const KERNEL_LENGTH: usize = 8192;
/// Taps, over all inputs, up to which errors are computed exactly. Above it they are estimated.
pub const EXACT_LENGTH: usize = 8192;
/// Samples that an estimator keeps from around the holes in one experiment: 1 GiB. Once that is
/// full, each further stretch that ends in a hole is left out, and counted.
pub const HOLE_VALUES: usize = 1 << 27;
/// Taps (n_l) in a designed noise filter.
pub const NOISE_LENGTH: usize = 2048;
/// Taps in a noise filter as it appears at the output, when its effect is to be predicted. For
/// input noise that is the plant's length plus the filter's.
pub const NOISE_SPAN: usize = 1 << 21;
/// The degree of a discrete transfer function's denominator.
pub const FILTER_ORDER: usize = 1024;
/// The same for a continuous one.
pub const CONTINUOUS_ORDER: usize = 24;
/// The inputs from which process models are fitted to one output.
pub const MODEL_INPUTS: usize = 8;
/// The rows times the inputs of a log to which process models are fitted.
pub const MODEL_VALUES: usize = 1 << 23;
/// Bytes in one line of a live feed, with its end.
pub const FEED_LINE: usize = 1 << 16;
/// Series that one feed of line protocol protects: measurements times sets of tags.
pub const FEED_SERIES: usize = 10_000;
/// Bytes in the measurement and the tags of such a series.
pub const FEED_SERIES_NAME: usize = 1024;
/// Parts per million by which two clocks may differ, when that is to be found or undone.
pub const DRIFT: f64 = 250.0;
/// Windows of an estimator that are open at once: the window over the hop.
pub const OVERLAP: usize = 1024;
/// Samples in one random probe.
pub const RANDOM_SAMPLES: usize = 1 << 26;
/// Values that a design keeps for its probes: their number times the noise's span.
pub const DRAW_VALUES: usize = 1 << 27;
/// Samples in one attack of an audit, over all channels: 11 minutes of stereo at 48 kHz.
pub const AUDIT_SAMPLES: usize = 1 << 26;
/// Bytes in a file that is read whole.
pub const FILE_BYTES: u64 = 1 << 31;
/// Bytes in a spreadsheet once it is unpacked: about a million rows of twelve columns.
pub const WORKBOOK_BYTES: u64 = 1 << 29;
/// Samples in a file, over all its channels: 93 minutes of mono at 48 kHz.
pub const FILE_SAMPLES: usize = 1 << 28;
/// The largest condition number of RᵀR at which a probe still counts as determining every tap.
/// Results there keep about four digits. Beyond it, only the band that the probe covers counts.
pub const CONDITION: f64 = 1e12;

/// Checks that a count lies in `1..=limit`.
pub(crate) fn check(what: &'static str, value: usize, limit: usize) -> Result<usize> {
    require!(value > 0, "{what} is 0: it must be at least 1");
    if value > limit {
        return Err(Error::TooLarge { what, value: value as u64, limit: limit as u64 });
    }
    Ok(value)
}
