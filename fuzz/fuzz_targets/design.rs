//! Designs, private designs and plants: the JSON objects that firveil writes.

#![no_main]

use firveil::io::NoiseFile;
use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    // Anything else would spend the time in the text parser.
    if !bytes.starts_with(b"{\"") {
        return Corpus::Reject;
    }
    firveil_fuzz::read(bytes);
    match NoiseFile::from_reader(bytes, "input") {
        Ok(noise) => check(&noise),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
    Corpus::Keep
});

fn check(noise: &NoiseFile) {
    assert!(noise.taps.channels().iter().flatten().all(|tap| tap.is_finite()));
    assert!(noise.sensor_variance.is_none_or(|variance| variance >= 0.0));
    if let Some(design) = &noise.private {
        let again = NoiseFile::from_reader(design.to_json().as_bytes(), "copy");
        assert_eq!(&again.expect("a design that was read can be written"), noise);
    }
}
