//! Plain tables, logs, source code and typed lists.

#![no_main]

use firveil::io::{PlantFile, Signal};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    firveil_fuzz::read(bytes);
    if let Ok(text) = str::from_utf8(bytes) {
        firveil_fuzz::check(Signal::from_list(text));
        firveil_fuzz::check_plant(PlantFile::from_text(&format!("tf({text})")));
    }
});
