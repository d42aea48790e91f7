//! Arguments that several commands take.

mod interval;
mod kernel;
mod log;
mod output;
mod source;
mod stdin;
pub mod time;

use std::any::TypeId;
use std::fmt;
use std::path::PathBuf;

use firveil::io::Column;
pub use interval::Interval;
pub use kernel::{KernelArguments, describe_kernel};
pub use log::{LogArguments, StepArguments, add_logs, describe_logs, tell};
pub use output::Outputs;
pub use source::{RAW_FORMAT, Source, name_the_flag};

/// Flags that do not go together. The exit status is then 2.
#[derive(Debug)]
pub struct Usage(pub &'static str);

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl std::error::Error for Usage {}

/// The columns that a flag names. For a `matrix` it may be repeated, or list them with commas.
pub fn columns(values: &[String], matrix: bool) -> anyhow::Result<Vec<Column>> {
    anyhow::ensure!(
        matrix || values.len() < 2,
        Usage("several columns make a matrix: add --matrix, or give one")
    );
    let names = values.iter().flat_map(|value| value.split(|letter| matrix && letter == ','));
    names.map(|name| name.parse().map_err(|error| anyhow::anyhow!("{error}"))).collect()
}

/// Lets a value start with a hyphen, as `-60`, `-1e-3` and `-1,0.5` do. Paths are left out, or
/// `-o --json` would make a file of that name.
pub fn allow_negative_values(argument: clap::Arg) -> clap::Arg {
    let is_path = argument.get_value_parser().type_id() == TypeId::of::<PathBuf>();
    let allowed = argument.get_action().takes_values() && !is_path;
    argument.allow_hyphen_values(allowed)
}
