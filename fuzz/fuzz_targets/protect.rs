//! A live feed and a log, as they are rewritten under the sample key.

#![no_main]

use std::sync::LazyLock;

use firveil::io::SignalFile;
use firveil::protect::{Feed, Key, LogFile, Protected};

static KEY: LazyLock<Key> = LazyLock::new(|| {
    Key::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/formats/key-v1.json")).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut feed, mut shared) = (Feed::new(&KEY, None, None, &[]).unwrap(), Vec::new());
    feed.run(&mut &bytes[..], &mut shared, &mut drop).unwrap();
    let lines = |text: &[u8]| text.split_inclusive(|&byte| byte == b'\n').count() as u64;
    let tally = feed.tally();
    assert_eq!(lines(bytes), tally.rows + tally.passed + tally.withheld);
    assert!(lines(&shared) <= tally.rows + tally.passed);
    rewrite(bytes);
});

/// What is written must read back as the protected readings, so that no true one is left.
fn rewrite(bytes: &[u8]) -> Option<()> {
    let open = |bytes: &[u8]| {
        let file = SignalFile::from_reader(bytes, "log", None).ok()?;
        LogFile::for_key(file, &KEY, &[], &[], None).ok()
    };
    let file = open(bytes)?;
    let protected = Protected::new(file.log(), &KEY, None).ok()?;
    let again = open(&file.rewrite(&protected, &KEY).ok()?.0)?;
    for (meant, read) in protected.readings().iter().zip(again.log().outputs()) {
        for (meant, read) in meant.values().iter().zip(read.values()) {
            let is_apart = (meant - read).abs() > 0.01 + 1e-9 * meant.abs();
            assert!(!is_apart, "{meant} was written, and {read} is read");
        }
    }
    Some(())
}
