//! WAV, AIFF, FLAC, MP3 and Ogg Vorbis.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

const SIGNATURES: [&[u8]; 7] = [b"RIFF", b"RIFX", b"RF64", b"FORM", b"fLaC", b"ID3", b"OggS"];

fuzz_target!(|bytes: &[u8]| -> Corpus {
    // Anything else would spend the time in the text parser.
    if !SIGNATURES.iter().any(|signature| bytes.starts_with(signature)) {
        return Corpus::Reject;
    }
    firveil_fuzz::read(bytes);
    Corpus::Keep
});
