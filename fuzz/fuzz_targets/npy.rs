//! NumPy arrays.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    // Anything else would spend the time in the text parser.
    if !bytes.starts_with(b"\x93NUM") {
        return Corpus::Reject;
    }
    firveil_fuzz::read(bytes);
    Corpus::Keep
});
