//! WAV, AIFF and FLAC.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

const SIGNATURES: [&[u8]; 6] = [b"RIFF", b"RIFX", b"RF64", b"FORM", b"fLaC", b"ID3"];

fuzz_target!(|bytes: &[u8]| -> Corpus {
    // Anything else would spend the time in the text parser.
    if !SIGNATURES.iter().any(|signature| bytes.starts_with(signature)) {
        return Corpus::Reject;
    }
    firveil_fuzz::read(bytes);
    Corpus::Keep
});
