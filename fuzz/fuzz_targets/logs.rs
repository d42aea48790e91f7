//! Two logs that are paired by their times. The input is both and a pattern of times, with zero
//! bytes between them.

#![no_main]

use firveil::Dataset;
use firveil::io::{Log, LogOptions, SignalFile};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.split(|&byte| byte == 0);
    let logs = [(); 2].map(|()| parts.next().unwrap_or_default());
    let mut options = LogOptions::default();
    options.time_format = parts.next().map(|part| String::from_utf8_lossy(part).into());
    let read = |bytes| {
        Log::from_file(
            &SignalFile::from_reader(bytes, "log", None)?.with_options(options.clone()),
            &[],
        )
    };
    if let [Ok(inputs), Ok(outputs)] = logs.map(read) {
        firveil_fuzz::check_dataset(Dataset::from_logs(inputs, outputs));
    }
});
