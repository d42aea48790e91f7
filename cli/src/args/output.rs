//! Where a command's files go.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use firveil::protect::Key;

use super::{Source, Usage};
use crate::console;

const STANDARD_OUTPUT: &str = "/dev/stdout";

/// The paths of `-o` and `--plot`, checked before the work begins.
pub struct Outputs {
    pub file: Option<PathBuf>,
    /// A command's further file, such as that of `--difference`.
    pub second: Option<PathBuf>,
    pub plot: Option<PathBuf>,
}

impl Outputs {
    /// Refuses a path that cannot be a file, or that leads to an input. `-` is standard output.
    pub fn new<'a>(
        file: Option<&Path>,
        plot: Option<&Path>,
        inputs: impl IntoIterator<Item = &'a Source>,
    ) -> Result<Self> {
        Self::with_second(file, None, plot, inputs)
    }

    /// As [`Self::new`], with one more file.
    pub fn with_second<'a>(
        file: Option<&Path>,
        second: Option<&Path>,
        plot: Option<&Path>,
        inputs: impl IntoIterator<Item = &'a Source>,
    ) -> Result<Self> {
        let [file, second, plot] = [file, second, plot].map(|path| {
            path.map(|path| if path == "-" { STANDARD_OUTPUT.into() } else { path.to_owned() })
        });
        let inputs: Vec<PathBuf> = inputs.into_iter().filter_map(Source::real_file).collect();
        let mut targets = Vec::new();
        for path in file.iter().chain(&second).chain(&plot) {
            let target = resolve(path)?;
            ensure!(
                !inputs.contains(&target),
                "{} is an input, and would be overwritten: choose another name",
                path.display()
            );
            ensure!(
                !targets.contains(&target),
                Usage("two outputs name the same file: give each its own")
            );
            ensure!(
                !is_key(&target),
                "{} is a key, which is never replaced: choose another name",
                path.display()
            );
            targets.push(target);
        }
        if let Some(plot) = &plot {
            let kind = plot.extension().unwrap_or_default().to_ascii_lowercase();
            ensure!(
                !["png", "pdf", "jpg", "jpeg", "eps"].iter().any(|other| kind == *other),
                Usage("--plot writes SVG: give a name that ends in .svg")
            );
        }
        Ok(Self { file, second, plot })
    }

    /// Prints a command's results, unless one of its files has gone to standard output.
    pub fn print(&self, results: &str) -> Result<()> {
        if self.prints() { console::print(results) } else { Ok(()) }
    }

    /// Whether standard output is free for the results.
    pub fn prints(&self) -> bool {
        self.paths().all(|path| path != Path::new(STANDARD_OUTPUT))
    }

    /// A sentence that names the files, if there are any.
    pub fn written(&self) -> Option<String> {
        let names: Vec<String> = self.paths().map(|path| path.display().to_string()).collect();
        (!names.is_empty()).then(|| format!("Wrote {}.", names.join(" and ")))
    }

    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.file.iter().chain(&self.second).chain(&self.plot)
    }
}

fn is_key(path: &Path) -> bool {
    path.metadata().is_ok_and(|it| it.is_file() && it.len() < 1 << 20) && Key::read(path).is_ok()
}

/// The one name of the file that `path` leads to, which need not exist yet.
fn resolve(path: &Path) -> Result<PathBuf> {
    ensure!(!path.is_dir(), "cannot write {}: it is a folder, so add a file name", path.display());
    if let Ok(target) = path.canonicalize() {
        return Ok(target);
    }
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    let folder = folder.canonicalize().map_err(|cause| {
        anyhow!("cannot write {}: {cause}. Give a folder that exists", path.display())
    })?;
    Ok(folder.join(path.file_name().unwrap_or_default()))
}
