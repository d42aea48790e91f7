//! MAT-files. The input is what follows the text of the header, and also a whole file of version 4.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    firveil_fuzz::read(&[format!("{:126}", "MATLAB 5.0 MAT-file").as_bytes(), bytes].concat());
    if bytes.contains(&0) {
        firveil_fuzz::read(bytes);
    }
});
