//! MAT-files of version 4, which Scilab, Dymola and many instruments write.
//!
//! There is no signature. Each variable is five integers, its name and its values, by columns.

use crate::io::binary::number::{ByteOrder, Coding, Encoding};
use crate::io::problem::{COMPLEX, Reading, TRUNCATED, check_size, refuse};
use crate::io::select::matrix::Matrix;
use crate::io::select::samples::{Request, Samples};
use crate::io::select::variables::{self, Variable};

struct Header<'a> {
    name: &'a str,
    encoding: Encoding,
    /// False for text and for a sparse matrix.
    is_numeric: bool,
    is_complex: bool,
    shape: [u64; 2],
    rest: &'a [u8],
}

impl<'a> Header<'a> {
    fn parse(bytes: &'a [u8]) -> Option<Self> {
        // The type's decimal digits tell the byte order, the numbers' type and the class.
        let orders = [(ByteOrder::Little, 0), (ByteOrder::Big, 1000)];
        let (order, kind) = orders.into_iter().find_map(|(order, base)| {
            Some((order, order.field(bytes, 0, 4)?.checked_sub(base).filter(|&it| it < 60)?))
        })?;
        let field = |index: usize| order.field(bytes, 4 * index, 4);
        let (coding, width) = match kind / 10 {
            0 => (Coding::Float, 8),
            1 => (Coding::Float, 4),
            2 => (Coding::Signed, 4),
            3 => (Coding::Signed, 2),
            4 => (Coding::Unsigned, 2),
            _ => (Coding::Unsigned, 1),
        };
        let (name, rest) = bytes.get(20..)?.split_at_checked(field(4)? as usize)?;
        let name = str::from_utf8(name.strip_suffix(&[0])?).ok()?;
        let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.bytes().all(|byte| byte.is_ascii_graphic());
        (is_name && kind % 10 < 3 && field(3)? < 2).then_some(Self {
            name,
            encoding: Encoding::new(coding, width, order)?,
            is_numeric: kind % 10 == 0,
            is_complex: field(3)? == 1,
            shape: [field(1)?, field(2)?],
            rest,
        })
    }
}

pub fn claims(bytes: &[u8]) -> bool {
    Header::parse(bytes).is_some()
}

pub fn read(mut bytes: &[u8], request: Request) -> Reading<Samples> {
    let (mut variables, mut samples) = (Vec::new(), 0_u64);
    while !bytes.is_empty() {
        let Some(Header { name, encoding, is_numeric, is_complex, shape, rest }) =
            Header::parse(bytes)
        else {
            refuse!(Malformed, "this MAT-file of version 4 is damaged or truncated: save it again");
        };
        let count = shape[0] * shape[1];
        samples = samples.saturating_add(count);
        check_size(samples, 1)?;
        let size = (count as usize * encoding.width()) << u8::from(is_complex);
        let Some((values, rest)) = rest.split_at_checked(size) else {
            refuse!(Truncated, "it ends inside {name:.60}: {TRUNCATED}");
        };
        bytes = rest;
        if is_numeric && count > 0 {
            let values = || encoding.column(values, 0, 1, |value| value);
            let matrix = if is_complex {
                Err(COMPLEX)
            } else {
                Matrix::columns_in(&shape).map(|width| Matrix::from_columns(values(), width))
            };
            variables.push(Variable { name: name.into(), lines: None, matrix });
            variables::check_count(&variables)?;
        }
    }
    variables::select(&variables, request)
}
