//! What Octave's `save -text` writes: comments with each variable's name and type, then its values.

use crate::io::problem::{COMPLEX, Reading, check_count, refuse};
use crate::io::select::matrix::Matrix;
use crate::io::select::samples::{Request, Samples};
use crate::io::select::variables::{self, Variable};
use crate::io::text::lines::{Line, Text};
use crate::io::text::list;

pub fn claims(text: &Text) -> bool {
    text.lines
        .windows(2)
        .any(|it| setting(&it[..1], "name").and(setting(&it[1..], "type")).is_some())
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let mut variables = Vec::new();
    for block in text.lines.chunk_by(|_, next| setting(&[*next], "name").is_none()) {
        let is_text = setting(block, "type").map(|kind| kind.contains("string"));
        if !is_text.unwrap_or(block.iter().all(|line| line.is_comment)) {
            let (name, matrix) =
                (setting(block, "name").unwrap_or_default().into(), Ok(parse(block)?));
            let lines = Some(block[0].number..=block[block.len() - 1].number);
            variables.push(Variable { name, lines, matrix });
            variables::check_count(&variables)?;
        }
    }
    variables::select(&variables, request)
}

fn parse(block: &[Line]) -> Reading<Matrix> {
    let place = block.get(1).unwrap_or(&block[0]);
    let matrix = match setting(block, "type").map(|kind| kind.trim_start_matches("float ")) {
        Some(kind) if kind.contains("complex") => return Err(COMPLEX.at(place)),
        Some("scalar" | "matrix") if setting(block, "ndims").is_none() => list::parse(block, None)?,
        _ => refuse!(Unsupported, "{place}: this Octave type is not read: use save -v7"),
    };
    if let [Some(rows), Some(columns)] =
        ["rows", "columns"].map(|key| setting(block, key)?.parse::<u32>().ok())
    {
        let held = matrix.values.len() as u64;
        check_count(u64::from(rows) * u64::from(columns), held, "values")
            .map_err(|it| it.at(block[0]))?;
    }
    Ok(matrix)
}

/// The value in a leading comment such as `# rows: 3`.
fn setting<'a>(lines: &[Line<'a>], key: &str) -> Option<&'a str> {
    let mut comments = lines.iter().take_while(|line| line.is_comment);
    comments.find_map(|line| line.text.strip_prefix(key)?.strip_prefix(": "))
}
