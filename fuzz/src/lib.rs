//! What must hold for any input, whichever parser it reaches.

use std::io::Write;

use firveil::io::{Clock, Column, Log, LogOptions, PlantFile, Signal, SignalFile};
use firveil::{Dataset, Step};

/// Reads the bytes as a signal and as a log, with each kind of choice. Returns the format, if any
/// reading succeeds.
pub fn read(bytes: &[u8]) -> Option<&'static str> {
    let file = SignalFile::from_reader(bytes, "input", None).ok()?;
    let columns = [Column::Number(2), Column::Name("h".into())];
    for chosen in [&[], &columns[1..]] {
        if let Ok(log) = Log::from_file(&file, chosen) {
            assert!(!log.into_channels().iter().flatten().any(|sample| sample.is_infinite()));
        }
    }
    let mut options = LogOptions::default();
    if bytes.len().is_multiple_of(4) {
        (options.time, options.missing) = (Clock::Column(Column::Number(1)), vec!["0".into()]);
    }
    let with_options = file.clone().with_options(options);
    check_dataset(Dataset::from_file(&with_options, &columns[..1], &columns[1..]));
    check_plant(PlantFile::from_file(&file, None));
    let readings = [None, Some(&columns[0])].map(|column| Signal::from_file(&file, column));
    let format = readings.iter().flatten().next().map(|signal| signal.origin().format);
    readings.into_iter().for_each(check);
    format
}

/// Checks that a plant gives taps, or an error that can be shown.
pub fn check_plant(reading: firveil::Result<PlantFile>) {
    if let Err(error) = reading.and_then(|plant| plant.taps(Step::from_rate(1))) {
        assert!(!error.to_string().is_empty());
    }
}

/// Checks the promises of a [`Dataset`].
pub fn check_dataset(reading: firveil::Result<Dataset>) {
    let Ok(dataset) = reading else { return };
    assert!(dataset.times().len() == dataset.rows() && dataset.times().is_sorted());
    for series in dataset.inputs().iter().chain(dataset.outputs()) {
        assert_eq!(series.values().len(), dataset.rows());
        let rows = series.cells().into_iter().flat_map(|cells| cells.rows.iter());
        rows.for_each(|&(_, row)| assert!((row as usize) < dataset.rows()));
    }
    dataset.reports().iter().for_each(|report| assert!(!report.to_string().is_empty()));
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
