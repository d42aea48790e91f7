//! NumPy arrays, alone and in archives.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    // Anything else would spend the time in the text parser.
    if !bytes.starts_with(b"\x93NUM") && !bytes.starts_with(b"PK\x03\x04") {
        return Corpus::Reject;
    }
    firveil_fuzz::read(bytes);
    firveil_fuzz::read(&firveil_fuzz::zip([("t.npy", bytes), ("h.npy", bytes)]));
    Corpus::Keep
});
