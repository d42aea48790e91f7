//! NumPy's `.npz` files: a zip archive with an `.npy` file for each variable.

use super::zip;
use crate::io::binary::npy::Array;
use crate::io::problem::{Reading, check_size, refuse};
use crate::io::select::samples::{Request, Samples};
use crate::io::select::variables::{self, Variable};
use crate::limits;

/// Any zip archive that is no spreadsheet.
pub fn claims(bytes: &[u8]) -> bool {
    zip::is_archive(bytes)
}

pub fn read(bytes: &[u8], request: Request) -> Reading<Samples> {
    /// NumPy itself refuses a header of over 10,000 bytes.
    const HEADER: usize = 10_240;
    let members = zip::members(bytes)?;
    if !members.iter().all(|member| member.name.ends_with(".npy")) {
        refuse!(
            Unsupported,
            "this zip archive is not .npz, .xlsx or .ods: unpack it, and give one file"
        );
    }
    zip::check_unpacked(&members, limits::FILE_BYTES)?;
    let mut count = 0;
    for member in &members {
        count = Array::parse(&member.start(HEADER)?)?.count().saturating_add(count);
        check_size(count, 1)?;
    }

    let mut variables = Vec::new();
    for member in &members {
        let start = member.start(HEADER)?;
        let array = Array::parse(&start)?;
        if array.is_text() {
            continue;
        }
        // What is longer than its numbers could be is refused by its start alone.
        let fits = member.size <= HEADER as u64 + 8 * array.count();
        let matrix = if fits { Array::parse(&member.unpack()?)?.decode() } else { array.decode() };
        let name = member.name.trim_end_matches(".npy").to_owned();
        variables.push(Variable { name, lines: None, matrix });
        variables::check_count(&variables)?;
    }
    variables::select(&variables, request)
}
