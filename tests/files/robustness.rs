//! Random values survive every layout, and random damage causes no panic.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::arrays::npy;
use crate::audio::{aiff, flac, wav};
use crate::{assert_reads, read, seeded};

fn sound_files() -> Vec<Vec<u8>> {
    vec![
        wav(1, 2, 16, &[7; 16]),
        aiff(b"AIFC", 16, b"sowt", &[7; 6]),
        flac(2, 32),
        npy("<i2", "True", "(3, 2)", &[7; 12]),
        "Run 7\ntime (s);h\n0;0,5\n1;-1 # note\n2;3e-2\n".into(),
        "/* é */ b[4] = {[1, 2], ...\n[3, 4]};\n# name: a\n# type: scalar\n1\n".into(),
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
    fn damage_causes_no_panic(mut file in select(sound_files()), edits: [(Index, u8); 3]) {
        for (place, byte) in edits {
            *place.get_mut(&mut file) = byte;
        }
        let _ = (read(&file, ""), read(&file, "2"));
    }
}
