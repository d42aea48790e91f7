//! OpenDocument's `.ods` files: a zip archive with all the sheets in one file of XML.

use quick_xml::events::BytesStart;

use super::workbook::Workbook;
use super::xml::{self, DAMAGED, Node, attribute};
use super::zip;
use crate::io::problem::Reading;
use crate::io::select::samples::{Request, Samples};
use crate::limits;

const CONTENT: &str = "content.xml";

pub fn claims(bytes: &[u8]) -> bool {
    zip::has_member(bytes, CONTENT)
}

pub fn read(bytes: &[u8], request: Request) -> Reading<Samples> {
    let mut members = zip::members(bytes)?;
    members.retain(|member| member.name == CONTENT);
    zip::check_unpacked(&members, limits::WORKBOOK_BYTES)?;

    let mut workbook = Workbook::default();
    // Like rows and like cells are stored once, with their number.
    let (mut row, mut rows, mut column, mut columns) = (1_u32, 1, 1_u32, 1);
    let (mut value, mut text, mut is_inside) = (None, String::new(), false);
    // Within a cell, all but its paragraphs is laid over it: notes, text boxes, charts and the like.
    let (mut is_in_cell, mut overlaid) = (false, 0_usize);
    xml::walk(&members, CONTENT, &mut |node| {
        match node {
            Node::Open(name, _) if overlaid > 0 || is_in_cell && !is_inside && name != "p" => {
                overlaid += 1
            }
            Node::Close(_) if overlaid > 0 => overlaid -= 1,
            Node::Open("table", tag) => {
                workbook.add_sheet(attribute(tag, "name").unwrap_or_default());
                row = 1;
            }
            Node::Open("table-row", tag) => {
                (rows, column) = (count(tag, "number-rows-repeated")?, 1)
            }
            Node::Close("table-row") => {
                workbook.repeat_row(row, rows)?;
                row = row.saturating_add(rows);
            }
            Node::Open("table-cell" | "covered-table-cell", tag) => {
                (columns, value) = (count(tag, "number-columns-repeated")?, stored_value(tag));
                text.clear();
                is_in_cell = true;
            }
            Node::Close("table-cell" | "covered-table-cell") => {
                let (text, end) =
                    (value.as_deref().unwrap_or(&text).trim(), column.saturating_add(columns));
                if !text.is_empty() {
                    (column..end).try_for_each(|column| workbook.add_cell(row, column, text))?;
                }
                (column, is_in_cell) = (end, false);
            }
            Node::Open("p" | "s" | "tab" | "line-break", _) => {
                text.push(' ');
                is_inside = true;
            }
            Node::Close("p") => is_inside = false,
            Node::Text(part) if is_inside && overlaid == 0 => text.push_str(part),
            _ => {}
        }
        Ok(())
    })?;
    workbook.select(request)
}

fn count(tag: &BytesStart, name: &str) -> Reading<u32> {
    attribute(tag, name).map_or(Some(1), |it| it.parse().ok().filter(|&it| it > 0)).ok_or(DAMAGED)
}

/// A cell's number, date or time in full. Its text is only what is shown, and may be rounded.
fn stored_value(tag: &BytesStart) -> Option<String> {
    // LibreOffice gives a formula that failed the value 0.
    if tag.contains("value-type=\"error\"") {
        return Some("#N/A".into());
    }
    // A time is written as PT10H30M00S.
    let clock = |time: String| time.replace(['H', 'M'], ":").replace(['P', 'T', 'S'], "");
    let truth = |truth: String| u8::from(truth == "true").to_string();
    attribute(tag, "value")
        .or_else(|| attribute(tag, "date-value"))
        .or_else(|| attribute(tag, "time-value").map(clock))
        .or_else(|| attribute(tag, "boolean-value").map(truth))
}
