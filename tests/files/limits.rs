//! Input that is too large, endless or no file at all is refused at once.

use std::io::{self, Read};

use firveil::io::Signal;
use firveil::limits;

use crate::arrays::npy;
use crate::assert_refused;
use crate::audio::{flac, wav};

#[test]
fn declared_sizes_are_checked_first() {
    let limit = limits::FILE_SAMPLES.to_string();
    assert_refused(npy("<f8", "False", "(1000000000000,)", &[]), &[&limit]);
    assert_refused(npy("<f8", "False", "(4294967296, 4294967296)", &[]), &[&limit]);
    assert_refused(flac(1, 1 << 35), &[&limit]);
    assert_refused(wav(1, 65, 8, &[0; 130]), &["65 channels", "64"]);
}

#[test]
fn endless_binary_input_is_refused_from_its_start() {
    const OFFERED: u64 = 1 << 20;
    let mut zeros = io::repeat(0).take(OFFERED);
    let error = Signal::from_reader(&mut zeros, "zeros", None).unwrap_err();
    assert!(error.to_string().contains("binary"), "{error}");
    assert!(zeros.limit() > OFFERED / 2);
}

#[test]
fn paths_that_cannot_be_read() {
    let folder = tempfile::tempdir().unwrap();
    let sparse = folder.path().join("sparse");
    std::fs::File::create(&sparse).unwrap().set_len(limits::FILE_BYTES + 1).unwrap();
    for (path, phrase) in [
        (sparse, &*limits::FILE_BYTES.to_string()),
        (folder.path().to_owned(), "directory"),
        (folder.path().join("absent"), "cannot read"),
    ] {
        let message = Signal::read(&path, None).unwrap_err().to_string();
        assert!(message.contains(phrase) && message.contains(path.to_str().unwrap()), "{message}");
    }
}
