//! Reading signals and taps, and writing firveil's own files.
//!
//! A file gives the numbers that its author meant, or an error with the cause and the cure.
//! `docs/reading-files.md` states the rules.

// `file` finds the format, a parser in `binary` or `text` finds the columns, channels or variables,
// and `select` takes those that were asked for. Whatever has rows becomes a `table`.
pub(crate) mod atomic;
mod binary;
mod bits;
mod csv;
mod descriptor;
mod encoding;
pub(crate) mod fields;
mod file;
mod input;
mod log;
mod pairing;
mod plant;
mod plant_file;
mod problem;
mod rewrite;
mod select;
mod set_points;
mod signal;
pub(crate) mod stored;
mod table;
mod text;

pub use self::atomic::{create_private, write_atomically, write_private};
pub use self::binary::raw::RawFormat;
pub use self::bits::{Bits, write_wav};
pub(crate) use self::encoding::{decode_windows_1252, encode_windows_1252};
pub use self::file::SignalFile;
pub use self::log::{Clock, Log, LogOptions};
pub use self::plant::{plant_to_json, write_plant};
pub use self::plant_file::PlantFile;
pub(crate) use self::rewrite::Rewriter;
pub use self::select::column::Column;
pub use self::select::samples::Origin;
pub use self::signal::Signal;
pub(crate) use self::table::heading::{name as column_name, time_unit};
pub(crate) use self::table::missing::is_missing_code;
pub(crate) use self::table::stamp::StampReader;
pub(crate) use self::table::times::unix_unit;
pub use crate::design::NoiseFile;
