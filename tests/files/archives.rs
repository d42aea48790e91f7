//! MAT-files, `.npz` and spreadsheets. SciPy, NumPy and pandas wrote the samples.

use std::io::Write;

use firveil::io::Log;
use firveil::{ErrorKind, limits};
use miniz_oxide::deflate::compress_to_vec_zlib;

use crate::arrays::npy;
use crate::{assert_column, assert_column_refused, assert_reads, assert_refused};
use crate::{rate, read, sample, sample_bytes};

const TAPS: [f64; 3] = [1.0, -0.5, 0.25];

fn zip(name: &str, content: &[u8]) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    let (mut entry, config) = archive.new_file(name).start().unwrap();
    let mut writer = config.wrap(&mut entry);
    writer.write_all(content).unwrap();
    let (_, descriptor) = writer.finish().unwrap();
    entry.finish(descriptor).unwrap();
    archive.finish().unwrap()
}

/// One sheet, from rows that each have a number of repeats and their cells' attributes.
fn ods(rows: &[(u32, &[&str])]) -> Vec<u8> {
    let row = |(times, cells): &(u32, &[&str])| {
        let cells: String = cells.iter().map(|cell| format!("<t:table-cell {cell}/>")).collect();
        format!("<t:table-row t:number-rows-repeated='{times}'>{cells}</t:table-row>")
    };
    let rows: String = rows.iter().map(row).collect();
    zip("content.xml", format!("<t:table t:name='A'>{rows}</t:table>").as_bytes())
}

#[test]
fn the_only_array_is_the_signal_and_fs_its_rate() {
    for name in ["taps.mat", "taps.npz"] {
        assert_reads(sample_bytes(name), &TAPS);
        assert_eq!(rate(sample_bytes(name)), Some(8000));
    }
}

#[test]
fn variables_are_chosen_by_name() {
    let file = sample_bytes("record.mat");
    assert_refused(&file, &["t, u, data, run.h, run.z, c: choose one"]);
    assert_column(&file, "u", &[0.0, 1.0, 4.0, 9.0, 16.0]);
    assert_column(&file, "data:2", &[1.0, 16.0, 49.0, 100.0, 169.0]);
    assert_column(&file, "run.h", &TAPS);
    assert_column(&file, "h", &TAPS);
    for (choice, phrase) in
        [("data", "data:1"), ("z", "complex"), ("c", "cell"), ("y", "no variable")]
    {
        assert_column_refused(&file, choice, &[phrase]);
    }
    assert!(Log::read(sample("record.mat"), &["u".parse().unwrap()]).unwrap().has_times());
    assert_refused("MATLAB 7.3 MAT-file, Platform", &["7.3", "-v7"]);
}

#[test]
fn spreadsheets_are_tables_with_dates_and_holes() {
    for name in ["log.xlsx", "log.ods"] {
        assert_column(sample_bytes(name), "h", &TAPS);
        assert_column_refused(sample_bytes(name), "y & z", &["Sheet1", "line 4, column 3", "hole"]);
        let log = Log::read(sample(name), &["h".parse().unwrap()]).unwrap();
        assert_eq!(log.step_seconds(), Some(2.0), "{name}");
        assert_eq!(format!("{:?}", log.into_channels()), "[[1.0, -0.5, NaN, 0.25]]");
    }
}

#[test]
fn sheets_are_chosen_by_name_or_by_a_heading() {
    let file = sample_bytes("sheets.xlsx");
    assert_refused(&file, &["Run 1, B", "choose one"]);
    for choice in ["Run 1", "Run 1:2", "run 1:h", "h"] {
        assert_column(&file, choice, &TAPS);
    }
    assert_column(&file, "B", &[2.0, -1.0, 0.5]);
    assert_eq!(read(&file, "h").unwrap().rate(), Some(8000));
}

#[test]
fn repeats_count_and_a_gap_in_one_column_brings_a_warning() {
    let (one, two, padding) = ("o:value='1'", "o:value='2'", "t:number-columns-repeated='16000'");
    assert_reads(
        ods(&[(2, &[one, padding]), (1, &[two]), (1_000_000, &[padding])]),
        &[1.0, 1.0, 2.0],
    );
    let text = |text| format!("<t:table-cell><p>{text}</p></t:table-cell>");
    let rows = [["#", "open % of full", "h"], ["0", "see # 3", "0.5"], ["1", "// b", "2"]];
    let rows = rows.map(|row| format!("<t:table-row>{}</t:table-row>", row.map(text).concat()));
    let sheet = zip("content.xml", format!("<t:table>{}</t:table>", rows.concat()).as_bytes());
    assert_column(sheet, "h", &[0.5, 2.0]);
    let gap = read(ods(&[(1, &[one]), (1, &[""]), (1, &[two])]), "").unwrap();
    assert!(gap.origin().warning.unwrap().contains("empty row"));
    assert_refused(ods(&[(1, &[one]), (1, &["o:value='0' c:value-type=\"error\""])]), &["line 2"]);
}

#[test]
fn what_would_unpack_past_the_limits_is_refused_from_its_headers() {
    let mut long = zip("h.npy", &npy("<f8", "False", "(1,)", &[0; 8]));
    let entry = long.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
    long[entry + 24..][..4].copy_from_slice(&(limits::FILE_BYTES as u32 + 1).to_le_bytes());

    // An array of 2³⁰ doubles, stored as bytes.
    let array: [u32; 14] =
        [14, 1 << 30, 6, 8, 6, 0, 5, 8, 1, 1 << 30, 0x0001_0001, 104, 2, 1 << 30];
    let packed =
        compress_to_vec_zlib(&[&array.map(u32::to_le_bytes).concat()[..], &[0; 9999]].concat(), 6);
    let tag = [15, packed.len() as u32].map(u32::to_le_bytes).concat();
    let mat = [&sample_bytes("taps.mat")[..128], &tag, &packed].concat();

    let many = zip("h.npy", &npy("|i1", "False", "(1000000000,)", &[]));
    let repeated = ods(&[(1_000_000, &["o:value='1' t:number-columns-repeated='1000'"])]);
    for file in [long, mat, many, repeated] {
        assert_eq!(read(file, "").unwrap_err().kind(), ErrorKind::TooLarge);
    }
}

#[test]
fn damage_is_refused() {
    for name in ["taps.mat", "taps.npz", "log.xlsx", "log.ods"] {
        let file = sample_bytes(name);
        assert_refused(&file[..file.len() - 9], &["truncated"]);
    }
    let mut file = sample_bytes("taps.npz");
    let tap = file.windows(8).position(|bytes| bytes == 0.25_f64.to_le_bytes()).unwrap();
    file[tap] ^= 1;
    assert_refused(file, &["damaged"]);
    assert_refused(zip("notes.txt", b"1\n2"), &["zip archive", "unpack it"]);
}
