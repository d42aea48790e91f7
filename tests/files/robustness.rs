//! Random values survive every layout, and random damage gives a valid signal or a clear error.

use firveil::ErrorKind;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::arrays::npy;
use crate::audio::{aiff, flac, wav};
use crate::{assert_reads, read, seeded};

fn valid_files() -> Vec<Vec<u8>> {
    vec![
        wav(1, 2, 16, &[7; 16]),
        aiff(b"AIFC", 16, b"sowt", &[7; 6]),
        flac(2, 32),
        npy("<i2", "True", "(3, 2)", &[7; 12]),
        "Run 7\ntime (s);h\n0;0,5\n1;-1 # note\n2;3e-2\n".into(),
        "/* é */ b[4] = {[1, 2], ...\n[3, 4]};\n# name: a\n# type: scalar\n1\n".into(),
        "radix=16;\ncoefficient_width=8;\ncoefdata=10,f0;".into(),
        "short h[2] = {(short)0xfff0, 2L};".into(),
        "X,CH1,Start,Increment,\nSequence,Volt,0,0.5,\n0,1,\n1,\"2\",".into(),
        crate::sample_bytes("record.mat"),
        crate::sample_bytes("taps.npz"),
    ]
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn values_read_back_exactly(
        values in prop::collection::vec(prop::num::f64::NORMAL, 2..12),
        separator in select(&["\n", "\r\n", "\r", ",", ", ", ",\n", ";", "\t", "  "][..]),
        title in select(&["", "h\n", "# 1 2\n", "Filter 3\n"][..]),
        has_decimal_commas: bool,
    ) {
        let mut text = values.iter().map(|value| format!("{value:.17e}")).collect::<Vec<_>>().join(separator);
        if has_decimal_commas && !separator.contains(',') {
            text = text.replace('.', ",");
        }
        assert_reads(format!("{title}{text}"), &values);
    }

    #[test]
    fn damage_causes_no_panic(mut file in select(valid_files()), edits: [(Index, u8); 3]) {
        for (place, byte) in edits {
            *place.get_mut(&mut file) = byte;
        }
        for column in ["", "2"] {
            match read(&file, column) {
                Ok(signal) => {
                    let length = signal.channels()[0].len();
                    prop_assert!((1..=file.len()).contains(&length));
                    prop_assert!(column.is_empty() || signal.channels().len() == 1);
                    prop_assert!(signal.channels().iter().all(|it| it.len() == length));
                    prop_assert!(signal.channels().iter().flatten().all(|it| it.is_finite()));
                }
                Err(error) => {
                    // The file's name, then a cause, then a cure.
                    let text = error.to_string();
                    let problem = text.strip_prefix("sample: ").unwrap_or_default();
                    prop_assert!(problem.contains(": ") || problem.contains(". "), "{text}");
                    let asks = text.ends_with("choose one");
                    prop_assert_eq!(error.kind() == ErrorKind::ChoiceNeeded, asks, "{}", text);
                }
            }
        }
    }
}
