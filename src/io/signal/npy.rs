//! NumPy's `.npy` files: a Python dictionary that describes an array, then the array.

use super::binary::{ByteOrder, Coding, Encoding};
use super::matrix::Matrix;
use super::problem::{COMPLEX, Reading, TRUNCATED, check_size, refuse};
use super::{Column, Signal};

pub(super) fn read(bytes: &[u8], choice: Option<&Column>) -> Reading<Signal> {
    let Some((header, data)) = split_header(bytes) else {
        refuse!("it ends inside its header: {TRUNCATED}");
    };
    let header = String::from_utf8_lossy(header).replace('"', "'");
    let (Some(element), Some(shape), Some(order)) =
        (entry(&header, "descr"), parse_shape(&header), entry(&header, "fortran_order"))
    else {
        refuse!("its header is damaged: save it again");
    };
    let encoding = parse_element(element)?;

    // Axes of length 1 change nothing, and are often left over from MATLAB or from slicing.
    let (rows, columns) = match *shape.into_iter().filter(|&axis| axis != 1).collect::<Vec<_>>() {
        [] => (1, 1),
        [rows] => (rows, 1),
        [rows, columns] => (rows, columns),
        ref axes => refuse!("its array has {} dimensions: save one of 1 or 2", axes.len()),
    };
    let (declared, held) = (rows.saturating_mul(columns), (data.len() / encoding.width()) as u64);
    check_size(declared, 1)?;
    if held < declared {
        refuse!("it declares {declared} values and holds {held}: {TRUNCATED}");
    } else if held > declared {
        refuse!("it has more data after its array: save one array to a file");
    }

    let values = encoding.column(data, 0, 1, |value| value);
    let matrix = if order.starts_with("True") {
        Matrix::from_columns(values, columns as usize)
    } else {
        Matrix::from_rows(values, columns as usize)
    };
    matrix.pick(choice)
}

fn split_header(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let ([major, _minor], rest) = bytes.strip_prefix(b"\x93NUMPY")?.split_first_chunk()?;
    let (size, rest) = rest.split_at_checked(if *major == 1 { 2 } else { 4 })?;
    rest.split_at_checked(ByteOrder::Little.integer(size) as usize)
}

/// The header from the value of `key` onwards.
fn entry<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = header.split_once(&format!("'{key}'"))?;
    Some(rest.trim_start().strip_prefix(':')?.trim_start())
}

fn parse_shape(header: &str) -> Option<Vec<u64>> {
    let (axes, _) = entry(header, "shape")?.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote an L after each length.
    let axes = axes.split(',').map(|axis| axis.trim().trim_end_matches('L'));
    axes.filter(|axis| !axis.is_empty()).map(|axis| axis.parse().ok()).collect()
}

/// The type of the elements, which is spelled like `'<f8'`.
fn parse_element(element: &str) -> Reading<Encoding> {
    let encoding = match *element.as_bytes() {
        [b'\'', _, b'c', ..] => refuse!("{COMPLEX}"),
        [b'\'', order, kind @ (b'f' | b'i' | b'u' | b'b'), width @ b'1'..=b'8', b'\'', ..] => {
            let coding = match kind {
                b'f' => Coding::Float,
                b'i' => Coding::Signed,
                _ => Coding::Unsigned,
            };
            let order = if order == b'>' { ByteOrder::Big } else { ByteOrder::Little };
            Encoding::new(coding, usize::from(width - b'0'), order)
        }
        _ => None,
    };
    match encoding {
        Some(encoding) => Ok(encoding),
        None => refuse!("its elements are not integers, float32 or float64: save it as float64"),
    }
}
