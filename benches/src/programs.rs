//! Running other programs.

use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::race::{Contender, Task};

/// The path of something that Cargo built beside this program.
pub fn built(name: &str) -> Result<String> {
    Ok(env::current_exe()?.with_file_name(name).display().to_string())
}

/// Runs a command, which must succeed, and gives what it printed.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.stdin(Stdio::null()).output().with_context(|| format!("{command:?}"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed: {complaint}");
    Ok(String::from_utf8(output.stdout)?.trim().into())
}

/// The script that holds the NumPy and SciPy peers.
pub const PEERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/peers.py");

pub fn python() -> String {
    env::var("FIRVEIL_BENCH_PYTHON").unwrap_or("python3".into())
}

/// A peer that works in memory and prints its own time, so that it has no baseline and no start.
/// `command` has all its arguments but the last, which is the output.
pub fn self_timed<'a>(name: &'static str, command: impl Fn() -> Command + 'a) -> Contender<'a> {
    Contender::new(name, move |task| {
        let path = match task {
            Task::Work => "/dev/null",
            Task::Keep(path) => path,
            _ => return Ok(0.0),
        };
        Ok(output(command().arg(path))?.parse()?)
    })
}

/// A peer in [`PEERS`].
pub fn in_python<'a>(name: &'static str, arguments: &'a [&str]) -> Contender<'a> {
    self_timed(name, move || {
        let mut command = Command::new(python());
        command.arg(PEERS).args(arguments);
        command
    })
}

/// Prints the processor, and the version of each peer.
pub fn describe_machine() -> Result<()> {
    let processors = fs::read_to_string("/proc/cpuinfo")?;
    let field = |name: &str| {
        let mut fields = processors.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == name).map_or("?", |(_, value)| value.trim())
    };
    println!(
        "{} (family {}, model {}), on {} core.",
        field("model name"),
        field("cpu family"),
        field("model"),
        std::thread::available_parallelism()?
    );
    let third_word = |program: &str, flag: &str| -> Result<String> {
        let text = output(Command::new(program).arg(flag))?;
        Ok(text.split_whitespace().nth(2).unwrap_or("?").into())
    };
    let versions =
        "import numpy, scipy; print(f'NumPy {numpy.__version__}, SciPy {scipy.__version__}')";
    println!(
        "{}, sox {}, ffmpeg {}, {}.",
        gst::version_string(),
        third_word("sox", "--version")?,
        third_word("ffmpeg", "-version")?,
        output(Command::new(python()).args(["-c", versions]))?
    );
    Ok(())
}
