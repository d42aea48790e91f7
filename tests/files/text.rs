//! One signal, as a column, a row or a typed list.

use firveil::io::Signal;

use crate::{assert_reads, assert_refused, read};

const TAPS: [f64; 3] = [1.0, -0.5, 0.25];

#[test]
fn columns_and_rows() {
    for text in [
        "1\n-0.5\n0.25\n",
        "1,-0.5,0.25",
        "1, -0.5, 0.25,\n",
        "1;-0.5;0.25",
        "1\t-0.5\t0.25\t\n",
        "   1.0000000e+00  -5.0000000e-01   2.5000000e-01\n",
        "1,\n-0.5,\n0.25\n",
        "1,\n-0.5,\n0.25,\n",
        "1;\n-0.5;\n0.25;\n",
        "1, -0.5,\n0.25\n",
        "\"1\"\n\"-0.5\"\n\"0.25\"\n",
        "+1\n−.5\n2.5D-1\n",
        "\n1\n\n-0.5\n  \n0.25\n\n",
        "h,1,-0.5,0.25",
        "h0,h1,h2\n1,-0.5,0.25",
        "h[0] = 1\nh[1] = -0.5\nh[2] = 0.25",
        "b0 = 1,\nb1 = -0.5,\nb2 = 0.25",
        "h(n) = 1, -0.5, 0.25",
        "1 -0.5 0.25;",
    ] {
        assert_reads(text, &TAPS);
    }
    assert_reads("0.5", &[0.5]);
}

#[test]
fn brackets() {
    for text in [
        "[1, -0.5, 0.25]",
        "[\n  1,\n  -0.5,\n  0.25\n]\n",
        "[[1], [-0.5], [0.25]]",
        "[[1, -0.5, 0.25]]",
        "[[ 1.  ]\n [-0.5 ]\n [ 0.25]]",
        "[\"1\", \"-0.5\", \"0.25\"]",
        "<1,-0.5,0.25>",
        "(1, -0.5, 0.25)",
        "{1, -0.5, 0.25}",
        "[1; -0.5; 0.25]",
        "[1\n-0.5\n0.25]",
        "My filter\n[1 -0.5 0.25]",
    ] {
        assert_reads(text, &TAPS);
    }
    assert_reads("[1. 2. 3. 4.\n 5. 6.]", &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
}

#[test]
fn titles_and_comments() {
    for above in [
        "taps",
        "\"h\"",
        "Taps:",
        "Channel 1",
        "Lowpass, order 2",
        "48 kHz lowpass",
        "44.1 kHz",
        "3 taps",
        "2024-01-05",
        "Sample rate: 48000\nGain = 0.5",
        "fs,48000",
        "taps: 3",
        "[Coefficients]",
        "Lowpass\n=======",
        "sep=,",
        "# 7 8\n% 9\n// 10\n; Sample Rate 48000\n* 11",
        "# name: lowpass",
        "/* 12\n13 */",
        "```text",
    ] {
        assert_reads(format!("{above}\n1\n-0.5\n0.25\n"), &TAPS);
    }
    assert_reads("Lowpass filter taps\n1 -0.5 0.25", &TAPS);
    assert_reads("1 # first\n# 5\n-0.5 % second\n0.25 // third\n# end", &TAPS);
}

#[test]
fn line_ends() {
    for end in ["\n", "\r\n", "\r", "\r\r\n", "\u{85}", "\u{2028}"] {
        assert_reads(["h", "1", "-0.5", "0.25", ""].join(end), &TAPS);
        assert_refused(["h", "1", "", "x", "0.25"].join(end), &["line 4"]);
    }
    assert_reads("1\r\n-0.5\n0.25\r\n\x1a", &TAPS);
}

#[test]
fn encodings() {
    for text in ["Größe\r\n1\r\n-0.5\r\n0.25\r\n", "[1, -0.5, 0.25]"] {
        let marked = format!("\u{feff}{text}");
        assert_reads(&marked, &TAPS);
        assert_reads(text.chars().map(|letter| letter as u8).collect::<Vec<_>>(), &TAPS);
        assert_reads(
            marked.chars().flat_map(|c| (c as u32).to_le_bytes()).collect::<Vec<_>>(),
            &TAPS,
        );
        for text in [text, &marked] {
            assert_reads(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(), &TAPS);
            assert_reads(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(), &TAPS);
        }
    }
}

#[test]
fn decimal_commas() {
    for text in [
        "1\n-0,5\n0,25",
        "1,0\n-0,5\n0,25",
        "1;-0,5;0,25",
        "1 -0,5 0,25",
        "1,0\t-0,5\t0,25",
        "\"1\",\"-0,5\",\"0,25\"",
        "1,0E+00\n-5,0E-01\n2,5E-01",
    ] {
        assert_reads(text, &TAPS);
    }
    assert_reads("1,0\n0,7\n0,46", &[1.0, 0.7, 0.46]);
    assert_reads("3,7e44\n4,1e235\n5,2e-9", &[3.7e44, 4.1e235, 5.2e-9]);
    assert_reads("Wert\n3,5\n7,25", &[3.5, 7.25]);
    assert_reads("0\n".repeat(20_000) + "0,5", &[vec![0.0; 20_000], vec![0.5]].concat());
}

#[test]
fn commas_in_doubt_are_refused() {
    for text in [
        "0,5",
        "3,4\n7,6",
        "0,5\n1,3\n2,7",
        "0,1\n1,0\n0,0",
        "0,5, 0,25",
        "[0,5 0,25]",
        "0,5e-3",
        "0,1e-3\n1,2e-3\n2,5e-3",
    ] {
        assert_refused(text, &["line 1", "decimal mark"]);
    }
    assert_refused("567\n1,234\n12,345", &["line 2", "thousands"]);
    assert_refused("0,5;1.234;0,25", &["column 2", "thousands"]);
    assert_refused("0.5\n\"1,873.25\"", &["line 2", "thousands"]);
}

#[test]
fn a_spoilt_value_is_never_skipped() {
    for spoilt in [
        "NaN", "-inf", "1e999", "n/a", "NA", "null", "#N/A", "#DIV/0!", "\"\"", "-", "0.5x", "5%",
        "~0.5", "(0.5)", "0.5-", "1.#INF", "1/3", "0x10", "about 3", "gain 0.5", "0.5 V", "１",
    ] {
        assert_refused(format!("{spoilt}\n1\n0.25"), &["line 1"]);
        assert_refused(format!("h\n{spoilt}\n1\n0.25"), &["line 2"]);
        assert_refused(format!("1\n{spoilt}\n0.25"), &["line 2"]);
        assert_refused(format!("1.5, {spoilt}, 0.25"), &["line 1"]);
        if spoilt != "\"\"" {
            assert_refused(format!("1\n0.25\n{spoilt}"), &["line 3"]);
        }
    }
    assert_refused("NaN, 1, 0.5", &["NaN"]);
    assert_refused("1,,0.5", &["line 1, column 2", "hole"]);
    assert_refused("[1,,0.5]", &["line 1", "hole"]);
    assert_refused("[1, null, 0.5]", &["line 1", "hole"]);
    assert_refused("[0.1 0.2 ... 0.8 0.9]", &["left out"]);
    assert_refused("1\n0.5\nSum 1.5", &["line 3"]);
    assert_refused("3\n0.5\n0.25\n0.125", &["line 1", "number of taps"]);
}

#[test]
fn numbers_that_are_not_one_signal_are_refused() {
    assert_refused("h: 0.1 0.2\n0.3", &["line 2"]);
    assert_refused("h = 0.5\n0.25", &["line 2"]);
    assert_refused("version 2\nfs 48000", &["line 2", "labels"]);
    assert_refused("# left\n0.1\n0.2\n# right\n0.3\n0.4", &["line 4", "channel"]);
}

#[test]
fn complex_taps_are_refused() {
    for text in [
        "1+2j\n3-1j",
        " (1.0e+00+2.0e+00j)\n (3.0e+00-1.0e+00j)",
        "0.5 + 0.3i\n0.1 - 0.2i",
        "0.5+0.3i,0.1-0.2i",
        "[(1+2j), (3-1j)]",
        "[1 + 2i, 3]",
        "real,imag\n0,0.5\n1,0.25\n2,0.5",
    ] {
        assert_refused(text, &["complex"]);
    }
}

#[test]
fn what_holds_no_signal_is_refused() {
    for text in ["", " \n", "\u{feff}", "[]"] {
        assert_refused(text, &["empty"]);
    }
    assert_refused("time,value\n", &["no numbers"]);
    assert_refused("# 1 2 3\n", &["no numbers"]);
    assert_refused("[1, 0.5,\n0.2", &["line 2", "truncated"]);
    assert_refused(TAPS.map(f64::to_le_bytes).concat(), &["binary", "no header"]);
    assert_refused(TAPS.map(|tap| (tap as f32).to_le_bytes()).concat(), &["binary"]);
    assert_refused("MATLAB 5.0 MAT-file", &["MAT-file", "writematrix"]);
    assert_refused("PK\x03\x04", &["zip"]);
}

#[test]
fn typed_lists() {
    let typed = |text| Signal::from_list(text).map(|signal| signal.into_channels().concat());
    for text in ["0,1,0.7", "<0, 1, 0.7>", "[0 1 .7]", " 0 1 7e-1 ", "0;1;0.7", "<(double)0,1,0.7>"]
    {
        assert_eq!(typed(text).unwrap(), [0.0, 1.0, 0.7], "{text}");
    }
    assert_eq!(typed("-1,2e-3").unwrap(), [-1.0, 0.002]);
    assert_eq!(typed("0,5").unwrap(), [0.0, 5.0]);
    assert_eq!(typed("3").unwrap(), [3.0]);
    for (text, phrase) in [
        ("", "empty"),
        ("<>", "empty"),
        ("1,,2", "item 2"),
        ("1,x", "item 2"),
        ("1,nan", "NaN"),
        ("taps.txt", "item 1"),
        ("[1,2", "bracket"),
        ("1,2]", "bracket"),
        ("1,2;3,4", "one list"),
    ] {
        let message = typed(text).unwrap_err().to_string();
        assert!(message.contains(phrase), "{text}: {message}");
    }
}

#[test]
fn values_stay_out_of_messages() {
    for text in [
        "0.4242\nx\n0.4242",
        "0.4242x",
        "0.4242,0.4242\n0.4242,0.4242",
        "# 0.4242 0.4242\n0.4242 0.4242\n0.4242 0.4242",
        "# h=0.4242 g=0.4242\n0.4242 0.4242\n0.4242 0.4242",
        "b = [0.4242 0.4242]\na = [1 0.4242]",
        "0,4242",
        r#"{"format": "firveil-plant", "version": 1, "taps": ["0.4242"]}"#,
        r#"{"format": "firveil-plant", "version": 1, "taps": [0.4242"#,
    ] {
        let message = read(text, "").unwrap_err().to_string();
        assert!(!message.contains("4242"), "{message}");
    }
    assert!(!format!("{:?}", read("0.4242", "").unwrap()).contains("4242"));
}
