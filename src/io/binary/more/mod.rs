//! The formats behind the feature `more-formats`, which need crates of their own.

pub(super) mod mat;
pub(super) mod mat4;
pub(super) mod mp3;
pub(super) mod npz;
pub(super) mod ods;
pub(super) mod vorbis;
mod workbook;
pub(super) mod xlsx;
mod xml;
mod zip;
