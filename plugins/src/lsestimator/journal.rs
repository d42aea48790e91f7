//! The file of `report-location`.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};

use firveil::io::create_private;
use gst::glib;

use super::EstimatorReport;
use crate::common::Fault;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstFirveilReportFormat")]
pub enum ReportFormat {
    #[default]
    #[enum_value(name = "Every field, as JSON", nick = "json")]
    Json,
    #[enum_value(name = "A short line for a person to read", nick = "text")]
    Text,
}

pub struct Journal {
    file: File,
    format: ReportFormat,
    path: String,
}

impl Journal {
    /// Opens `path`, unless it is one of the `sources` that the element reads.
    pub fn open(
        path: &str,
        format: ReportFormat,
        sources: [Option<&str>; 2],
    ) -> Result<Self, Fault> {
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
        Ok(Self {
            file: file.map_err(|error| fault(error.to_string()))?,
            format,
            path: path.into(),
        })
    }

    /// Writes one line, in one piece. If a file has no room for all of it, it keeps none.
    pub fn write(&mut self, report: &EstimatorReport) -> Result<(), Fault> {
        let line = match self.format {
            ReportFormat::Json => format!("{}\n", serde_json::Value::Object(report.to_object())),
            ReportFormat::Text => report.to_line() + "\n",
        };
        let before = self.file.metadata().ok().filter(|file| file.is_file());
        self.file.write_all(line.as_bytes()).map_err(|cause| {
            if let Some(length) = before.map(|file| file.len()) {
                // If this fails too, the first cause is still the one to tell.
                let _ = self
                    .file
                    .set_len(length)
                    .and_then(|()| self.file.seek(SeekFrom::Start(length)));
            }
            fault(format!("cannot write {}: {cause}", self.path))
        })
    }
}

fn fault(cause: String) -> Fault {
    Fault::resource(gst::ResourceError::Write, format!("{cause}. Set another report-location"))
}
