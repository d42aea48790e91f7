//! What must hold for any input, whichever parser it reaches.

use firveil::io::{Column, Signal};

/// Reads the bytes with each kind of column choice.
pub fn read(bytes: &[u8]) {
    for column in [None, Some(Column::Number(2)), Some(Column::Name("h".into()))] {
        check(Signal::from_reader(bytes, "input", column.as_ref()));
    }
}

/// Checks the promises of a [`Signal`], or that the error can be shown.
pub fn check(reading: firveil::Result<Signal>) {
    match reading {
        Ok(signal) => {
            let length = signal.channels()[0].len();
            assert!(length > 0);
            assert!(signal.channels().iter().all(|channel| channel.len() == length));
            assert!(signal.channels().iter().flatten().all(|sample| sample.is_finite()));
            assert_ne!(signal.rate(), Some(0));
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}
