//! A folder to run the program in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::assert_says;

/// It starts with the files of `tests/expected`.
pub struct Workspace(TempDir);

/// What a run that succeeded has printed.
pub struct Printed {
    pub results: String,
    pub warnings: String,
}

impl Workspace {
    pub fn new() -> Self {
        let workspace = Self(TempDir::new().unwrap());
        let expected = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/expected");
        for name in ["probe200.txt", "plant.txt", "designs.json"] {
            fs::copy(expected.join(name), workspace.path(name)).unwrap();
        }
        workspace
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn read_json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// `arguments` are split as a shell would split them.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_firveil"));
        command.current_dir(&self.0).args(shell_words::split(arguments).unwrap());
        command
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Printed {
        self.pipe("", arguments)
    }

    /// Runs it with this standard input.
    #[track_caller]
    pub fn pipe(&self, input: &str, arguments: &str) -> Printed {
        self.finish(input, arguments, 0)
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json")).results).unwrap()
    }

    /// Checks for an exit status, an error with these phrases, and no results. Gives the error.
    #[track_caller]
    pub fn assert_fails(&self, status: i32, arguments: &str, phrases: &[&str]) -> String {
        let Printed { results, warnings } = self.finish("", arguments, status);
        assert_eq!(results, "", "{arguments}");
        assert_says(&warnings, &["error: "]);
        assert_says(&warnings, phrases);
        warnings
    }

    #[track_caller]
    fn finish(&self, input: &str, arguments: &str, status: i32) -> Printed {
        let mut command = assert_cmd::Command::from_std(self.command(arguments));
        let output = command.write_stdin(input).output().unwrap();
        let [results, warnings] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments}\n{warnings}");
        Printed { results, warnings }
    }
}
