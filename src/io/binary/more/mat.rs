//! MAT-files of versions 5 to 7, as MathWorks' "MAT-File Format" lays them out.
//!
//! After a header come elements, each a type, a size and a body. A variable is an element, perhaps
//! compressed, whose body is more elements: its class, its shape, its name, and then its values.
//!
//! The `matfile` crate unpacks without a limit, and reads no structures.

use std::borrow::Cow;

use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};

use crate::io::binary::number::{ByteOrder, Coding, Encoding};
use crate::io::problem::{COMPLEX, Problem, Reading, check_size, refuse};
use crate::io::select::matrix::Matrix;
use crate::io::select::samples::{Request, Samples};
use crate::io::select::variables::{self, Variable};
use crate::step::unit_seconds;
use crate::{ErrorKind, limits};

const DAMAGED: Problem = Problem::new(
    ErrorKind::Malformed,
    "this MAT-file is damaged or truncated: save it again, or export the values with writematrix",
);
const NO_ARRAY: Problem = Problem::new(
    ErrorKind::Unsupported,
    "this is a cell, a sparse matrix, an array of structures or an object such as a table: \
     save its values as a plain array",
);

// Types of element.
const ARRAY: u64 = 14;
const COMPRESSED: u64 = 15;
// Classes of array.
const CELL: u8 = 1;
const STRUCTURE: u8 = 2;
const OBJECT: u8 = 3;
const TEXT: u8 = 4;
const NUMERIC: std::ops::RangeInclusive<u8> = 6..=15;
const OPAQUE: u8 = 17;

pub fn claims(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB 5.0 MAT")
        || matches!(bytes.get(124..128), Some(b"\0\x01IM" | b"\x01\0MI"))
}

pub fn read(bytes: &[u8], request: Request) -> Reading<Samples> {
    let mut file = match bytes.get(126..).ok_or(DAMAGED)? {
        [b'I', b'M', rest @ ..] => Elements { rest, order: ByteOrder::Little },
        [b'M', b'I', rest @ ..] => Elements { rest, order: ByteOrder::Big },
        _ => return Err(DAMAGED),
    };

    // The start of each variable tells its size, so that nothing is unpacked past the limits.
    const START: usize = 512;
    let (order, mut stored, mut total, mut count) = (file.order, Vec::new(), 0, 0);
    while !file.rest.is_empty() {
        let (kind, body) = file.next()?;
        let (size, start) = unpack(kind, body, START, order)?;
        total += size as u64;
        if total > limits::FILE_BYTES {
            let limit = limits::FILE_BYTES;
            refuse!(TooLarge, "it would unpack past the limit of {limit} bytes: save less in it");
        }
        let header = Header::parse(&mut Elements { rest: &start, order })?;
        count = header.count().saturating_add(count);
        check_size(count, 1)?;
        // Only numbers and structures are unpacked any further, and numbers as far as they declare.
        let wanted = if matches!(header.class, STRUCTURE | OBJECT) {
            size
        } else {
            START + 8 * header.count() as usize
        };
        // What has no name is the inner state of objects.
        if !header.name.is_empty() {
            stored.push((kind, body, size.min(wanted)));
        }
    }

    let mut workspace = Workspace::default();
    for (kind, body, size) in stored {
        let (_, body) = unpack(kind, body, size, order)?;
        workspace.add(Elements { rest: &body, order }, None, false)?;
    }
    variables::select(&workspace.variables, request)
}

/// The size of a variable's body, and at least the first `length` bytes of it.
fn unpack(
    kind: u64,
    body: &[u8],
    length: usize,
    order: ByteOrder,
) -> Reading<(usize, Cow<'_, [u8]>)> {
    const TAG: usize = 8;
    let mut bytes = match kind {
        ARRAY => return Ok((body.len(), body.into())),
        // The spare byte lets a whole variable reach its end, where its checksum is.
        COMPRESSED => match decompress_to_vec_zlib_with_limit(body, TAG + length + 1) {
            Err(cut) if cut.status == TINFLStatus::HasMoreOutput => cut.output,
            whole => whole.map_err(|_| DAMAGED)?,
        },
        _ => return Err(DAMAGED),
    };
    let size = order.field(&bytes, 4, 4).ok_or(DAMAGED)? as usize;
    bytes.drain(..TAG);
    if bytes.len() > size { Err(DAMAGED) } else { Ok((size, bytes.into())) }
}

struct Elements<'a> {
    rest: &'a [u8],
    order: ByteOrder,
}

impl<'a> Elements<'a> {
    /// The type and the body. A body of up to four bytes may share eight with its type and size.
    fn next(&mut self) -> Reading<(u64, &'a [u8])> {
        let word = |offset| self.order.field(self.rest, offset, 4).ok_or(DAMAGED);
        let (kind, start, size) = match word(0)? {
            small if small >> 16 != 0 => (small & 0xffff, 4, small >> 16),
            kind => (kind, 8, word(4)?),
        };
        let body = self.rest[start..].get(..size as usize).ok_or(DAMAGED)?;
        let end = start + body.len();
        let end = if kind == COMPRESSED { end } else { end.next_multiple_of(8) };
        self.rest = self.rest.get(end..).unwrap_or_default();
        Ok((kind, body))
    }

    /// MATLAB stores numbers in the smallest type that holds them, whatever their class.
    fn numbers(&mut self, count: u64) -> Reading<Vec<f64>> {
        let (kind, body) = self.next()?;
        let (coding, width) = match kind {
            1 | 3 | 5 => (Coding::Signed, 1 << (kind / 2)),
            2 | 4 | 6 => (Coding::Unsigned, 1 << (kind / 2 - 1)),
            7 => (Coding::Float, 4),
            9 => (Coding::Float, 8),
            12 => (Coding::Signed, 8),
            13 => (Coding::Unsigned, 8),
            _ => return Err(DAMAGED),
        };
        let encoding = Encoding::new(coding, width, self.order);
        let encoding = encoding.filter(|_| (body.len() / width) as u64 == count).ok_or(DAMAGED)?;
        Ok(encoding.column(body, 0, 1, |value| value))
    }
}

struct Header {
    class: u8,
    is_complex: bool,
    shape: Vec<u64>,
    name: String,
}

impl Header {
    fn parse(array: &mut Elements) -> Reading<Self> {
        let order = array.order;
        let flags = order.field(array.next()?.1, 0, 4).ok_or(DAMAGED)?;
        let shape = if flags as u8 == OPAQUE { &[] } else { array.next()?.1 };
        let shape = shape.chunks(4).take(64).map(|axis| order.integer(axis)).collect();
        Ok(Self {
            class: flags as u8,
            is_complex: flags & 0x800 != 0,
            shape,
            name: name(array.next()?.1),
        })
    }

    /// The number of samples, which only a numeric array has.
    fn count(&self) -> u64 {
        let one = u64::from(NUMERIC.contains(&self.class));
        self.shape.iter().fold(one, |count, &axis| count.saturating_mul(axis))
    }
}

fn name(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into()
}

#[derive(Default)]
struct Workspace {
    variables: Vec<Variable>,
    samples: u64,
    /// The seconds in the unit of the last `iddata`.
    time_unit: f64,
}

impl Workspace {
    /// Adds an array, or each field of a structure. A field has no name of its own, only a `path`.
    /// With `unwraps`, a cell that holds one array is that array, as for an experiment of `iddata`.
    fn add(&mut self, mut array: Elements, path: Option<String>, unwraps: bool) -> Reading<()> {
        /// This bounds the depth of structures too.
        const LONGEST_PATH: usize = 512;
        if array.rest.is_empty() {
            return Ok(());
        }
        let header = Header::parse(&mut array)?;
        self.samples = self.samples.saturating_add(header.count());
        check_size(self.samples, 1)?;
        let path = path.unwrap_or_else(|| header.name.clone());
        let is_single = header.shape.iter().all(|&axis| axis == 1) && path.len() < LONGEST_PATH;
        let matrix = match header.class {
            TEXT if unwraps && path.ends_with(".TimeUnit") => {
                let letters = array.next()?.1.iter().filter(|byte| byte.is_ascii_alphabetic());
                let unit: String = letters.map(|it| char::from(it.to_ascii_lowercase())).collect();
                self.time_unit =
                    if unit.is_empty() { 1.0 } else { unit_seconds(&unit).unwrap_or(f64::NAN) };
                return Ok(());
            }
            _ if header.class == TEXT || header.shape.contains(&0) => return Ok(()),
            CELL if unwraps && is_single => {
                let content = Elements { rest: array.next()?.1, order: array.order };
                return self.add(content, Some(path), false);
            }
            STRUCTURE | OBJECT if is_single => {
                let is_iddata = header.class == OBJECT && name(array.next()?.1) == "iddata";
                let (start, width) = (self.variables.len(), array.numbers(1)?[0] as usize);
                self.time_unit = if is_iddata { 1.0 } else { self.time_unit };
                for field in array.next()?.1.chunks(width.max(1)) {
                    let value = Elements { rest: array.next()?.1, order: array.order };
                    self.add(value, Some(format!("{path}.{}", name(field))), is_iddata)?;
                }
                let steps = self.variables[start..]
                    .iter_mut()
                    .filter(|it| is_iddata && it.name.ends_with(".Ts"));
                for step in steps.flat_map(|it| &mut it.matrix).flat_map(|it| &mut it.values) {
                    *step *= self.time_unit;
                }
                return Ok(());
            }
            class if !NUMERIC.contains(&class) => Err(NO_ARRAY),
            _ if header.is_complex => Err(COMPLEX),
            _ => {
                let values = array.numbers(header.count())?;
                Matrix::columns_in(&header.shape).map(|width| Matrix::from_columns(values, width))
            }
        };
        self.variables.push(Variable { name: path, lines: None, matrix });
        variables::check_count(&self.variables)
    }
}
