//! What must hold for any input, whichever parser it reaches.

use std::io::Write;

use firveil::io::{Column, Log, Signal, SignalFile};

/// Reads the bytes as a signal and as a log, with each kind of choice. Returns the format, if any
/// reading succeeds.
pub fn read(bytes: &[u8]) -> Option<&'static str> {
    let file = SignalFile::from_reader(bytes, "input", None).ok()?;
    let columns = [Column::Number(2), Column::Name("h".into())];
    for chosen in [&[], &columns[1..]] {
        if let Ok(log) = Log::from_file(&file, chosen) {
            let may_have_holes = log.has_times();
            let is_valid = |sample: &f64| sample.is_finite() || may_have_holes && sample.is_nan();
            assert!(log.into_channels().iter().flatten().all(is_valid));
        }
    }
    let readings = [None, Some(&columns[0])].map(|column| Signal::from_file(&file, column));
    let format = readings.iter().flatten().next().map(|signal| signal.origin().format);
    readings.into_iter().for_each(check);
    format
}

/// A zip archive with true checksums, which a fuzzer could not forge.
pub fn zip<'a>(members: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, bytes) in members {
        let (mut entry, config) = archive.new_file(name).start().unwrap();
        let mut writer = config.wrap(&mut entry);
        writer.write_all(bytes).unwrap();
        let (_, descriptor) = writer.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}

/// Checks the promises of a [`Signal`], or that the error can be shown.
pub fn check(reading: firveil::Result<Signal>) {
    match reading {
        Ok(signal) => {
            let length = signal.channels()[0].len();
            assert!(length > 0);
            assert!(signal.channels().iter().all(|channel| channel.len() == length));
            assert!(signal.channels().iter().flatten().all(|sample| sample.is_finite()));
            assert_ne!(signal.rate(), Some(0));
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}
