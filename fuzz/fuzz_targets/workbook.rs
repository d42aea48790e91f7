//! Spreadsheets. The input is the XML of an `.ods` file or, with zero bytes between them, the parts
//! of an `.xlsx` file.

#![no_main]

const XLSX: [&str; 5] = [
    "xl/worksheets/sheet1.xml",
    "xl/workbook.xml",
    "xl/_rels/workbook.xml.rels",
    "xl/sharedStrings.xml",
    "xl/styles.xml",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let names = if bytes.contains(&0) { &XLSX[..] } else { &["content.xml"] };
    let parts = bytes.split(|&byte| byte == 0);
    firveil_fuzz::read(&firveil_fuzz::zip(names.iter().copied().zip(parts)));
});
