//! The file of `report-location`.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::Path;

use super::EstimatorReport;
use crate::common::Fault;

pub struct Journal {
    file: File,
    path: String,
}

impl Journal {
    /// Opens `path`, unless it is one of the `sources` that the element reads.
    pub fn open(path: &str, sources: [Option<&str>; 2]) -> Result<Self, Fault> {
        let real = |path: &str| std::fs::canonicalize(path).ok().filter(|real| real.is_file());
        if real(path)
            .is_some_and(|own| sources.iter().flatten().any(|s| real(s) == Some(own.clone())))
        {
            return Err(Fault::settings(format!(
                "the reports would overwrite {path}, which holds taps: choose another report-location"
            )));
        }
        // /dev/stdout may stand for a file that the shell has opened and others write to.
        let is_shared = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
            .iter()
            .any(|start| Path::new(path).starts_with(start));
        let mut options = OpenOptions::new();
        options.create(true).write(true).append(is_shared).truncate(!is_shared);
        // An estimate may be close to the secret.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        match options.open(path) {
            Ok(file) => Ok(Self { file, path: path.into() }),
            Err(cause) => Err(fault(gst::ResourceError::OpenWrite, path, &cause)),
        }
    }

    /// Writes one line, in one piece.
    pub fn write(&mut self, report: &EstimatorReport) -> Result<(), Fault> {
        let line = format!("{}\n", serde_json::Value::Object(report.to_object()));
        (self.file.write_all(line.as_bytes()))
            .map_err(|cause| fault(gst::ResourceError::Write, &self.path, &cause))
    }
}

fn fault(error: gst::ResourceError, path: &str, cause: &std::io::Error) -> Fault {
    Fault::resource(
        error,
        format!("{path} cannot be written ({cause}): set another report-location"),
    )
}
