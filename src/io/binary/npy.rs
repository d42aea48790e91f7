//! NumPy's `.npy` files: a Python dictionary that describes an array, then the array.

use super::number::{ByteOrder, Coding, Encoding};
use crate::io::problem::{COMPLEX, Reading, TRUNCATED, check_count, check_size, refuse};
use crate::io::select::column::Column;
use crate::io::select::filter::is_section;
use crate::io::select::matrix::Matrix;
use crate::io::select::samples::{Request, Samples};
use crate::io::select::variables::{self, Variable};

pub(super) fn claims(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x93NUM")
}

pub(super) fn read(bytes: &[u8], request: Request) -> Reading<Samples> {
    let array = Array::parse(bytes)?;
    let matrix = array.decode()?;
    let is_marked =
        matches!(request.columns, [Column::Name(name)] if name.eq_ignore_ascii_case("sos"));
    if is_marked {
        let sos = Variable { name: "sos".into(), lines: None, matrix: Ok(matrix) };
        return variables::select(&[sos], request);
    } else if array.shape == [1, 6] && request.columns.is_empty() && is_section(&matrix.values) {
        refuse!(
            ChoiceNeeded,
            "its one row may be a second-order section or six taps. Save it with \
             numpy.savez(file, sos=…) or as a flat array, or of the columns sos and 1, choose one"
        );
    }
    matrix.select(request)
}

pub(super) struct Array<'a> {
    /// The header from the type of the elements onwards.
    element: String,
    shape: Vec<u64>,
    is_by_columns: bool,
    data: &'a [u8],
}

impl<'a> Array<'a> {
    /// Needs only the start of the file.
    pub(super) fn parse(bytes: &'a [u8]) -> Reading<Self> {
        let Some((header, data)) = split_header(bytes) else {
            refuse!(Truncated, "it ends inside its header: {TRUNCATED}");
        };
        let header = String::from_utf8_lossy(header).replace('"', "'");
        let (Some(element), Some(shape), Some(order)) =
            (entry(&header, "descr"), parse_shape(&header), entry(&header, "fortran_order"))
        else {
            refuse!(Malformed, "its header is damaged: save it again");
        };
        Ok(Self { element: element.into(), shape, is_by_columns: order.starts_with("True"), data })
    }

    #[cfg(feature = "more-formats")]
    pub(super) fn is_text(&self) -> bool {
        matches!(self.element.as_bytes(), [b'\'', _, b'U' | b'S', ..])
    }

    /// The number of values that the header declares.
    pub(super) fn count(&self) -> u64 {
        self.shape.iter().fold(1, |count, &axis| count.saturating_mul(axis))
    }

    pub(super) fn decode(&self) -> Reading<Matrix> {
        let (encoding, columns) = (parse_element(&self.element)?, Matrix::columns_in(&self.shape)?);
        let held = (self.data.len() / encoding.width()) as u64;
        check_size(self.count(), 1)?;
        if held > self.count() {
            refuse!(Malformed, "it has more data after its array: save one array to a file");
        }
        check_count(self.count(), held, "values")?;
        let arrange = if self.is_by_columns { Matrix::from_columns } else { Matrix::from_rows };
        Ok(arrange(encoding.column(self.data, 0, 1, |value| value), columns))
    }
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
        [b'\'', _, b'c', ..] => return Err(COMPLEX),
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
        None => refuse!(
            Unsupported,
            "its elements are not integers, float32 or float64: save it as float64"
        ),
    }
}
