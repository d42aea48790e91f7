//! The text formats that particular programs write.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    match firveil_fuzz::read(bytes) {
        // These have a target of their own.
        Some("plain table") => Corpus::Reject,
        _ => Corpus::Keep,
    }
});
