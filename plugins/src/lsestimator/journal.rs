//! The file of `report-location`.

use std::fs::File;
use std::io::Write;

use firveil::io::create_private;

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
        // An estimate may be close to the secret.
        let file = create_private(if path == "-" { "/dev/stdout" } else { path });
        Ok(Self { file: file.map_err(|error| fault(error.to_string()))?, path: path.into() })
    }

    /// Writes one line, in one piece.
    pub fn write(&mut self, report: &EstimatorReport) -> Result<(), Fault> {
        let line = format!("{}\n", serde_json::Value::Object(report.to_object()));
        let written = self.file.write_all(line.as_bytes());
        written.map_err(|cause| fault(format!("cannot write {}: {cause}", self.path)))
    }
}

fn fault(cause: String) -> Fault {
    Fault::resource(gst::ResourceError::Write, format!("{cause}. Set another report-location"))
}
