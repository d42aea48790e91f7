//! Excel's `.xlsx` files (ECMA-376): a zip archive with a file of XML for each sheet.
//!
//! The `calamine` crate fills the whole rectangle around a sheet's cells without a limit, and
//! brings parsers and compressors that would lengthen the build.

use std::collections::HashMap;

use jiff::SignedDuration;

use super::workbook::Workbook;
use super::xml::{self, DAMAGED, Node, attribute};
use super::zip::{self, Member};
use crate::io::problem::Reading;
use crate::io::select::samples::{Request, Samples};
use crate::io::table::cell::NOT_COMPUTED;
use crate::io::table::stamp::EPOCH;
use crate::limits;
use crate::step::DAY;

const WORKBOOK: &str = "xl/workbook.xml";
/// Stands for a formula that gave 0, until it is known whether any was computed. XML has no such text.
const ZERO_RESULT: &str = "\0";

pub fn claims(bytes: &[u8]) -> bool {
    zip::has_member(bytes, WORKBOOK)
}

pub fn read(bytes: &[u8], request: Request) -> Reading<Samples> {
    // The names of parts are the same in either case.
    let mut members = zip::members(bytes)?;
    members.iter_mut().for_each(|member| member.name.make_ascii_lowercase());
    members.retain(|member| member.name.ends_with(".xml") || member.name.ends_with(".rels"));
    zip::check_unpacked(&members, limits::WORKBOOK_BYTES)?;

    let mut paths = HashMap::new();
    xml::walk(&members, "xl/_rels/workbook.xml.rels", &mut |node| {
        if let Node::Open("Relationship", tag) = node {
            paths.insert(attribute(tag, "Id"), attribute(tag, "Target").ok_or(DAMAGED)?);
        }
        Ok(())
    })?;
    // Dates count days from 1899-12-30 or from 1904-01-01.
    let (mut sheets, mut days_to_1970) = (Vec::new(), 25_569);
    let mut is_stale = false;
    xml::walk(&members, WORKBOOK, &mut |node| {
        if let Node::Open("sheet", tag) = node {
            let path = paths.remove(&attribute(tag, "id")).ok_or(DAMAGED)?;
            let path = path.strip_prefix('/').map_or_else(|| format!("xl/{path}"), str::to_owned);
            sheets.push((attribute(tag, "name").ok_or(DAMAGED)?, path.to_ascii_lowercase()));
        } else if let Node::Open("workbookPr", tag) = node
            && matches!(attribute(tag, "date1904").as_deref(), Some("1" | "true"))
        {
            days_to_1970 = 24_107;
        } else if let Node::Open("calcPr", tag) = node {
            is_stale = matches!(attribute(tag, "fullCalcOnLoad").as_deref(), Some("1" | "true"));
        }
        Ok(())
    })?;

    let tables =
        Tables { strings: shared_strings(&members)?, styles: styles(&members)?, days_to_1970 };
    let mut workbook = Workbook::default();
    for (name, path) in sheets {
        // Each member is unpacked once, so that the limit holds.
        let member = members.iter().position(|member| member.name == path).ok_or(DAMAGED)?;
        workbook.add_sheet(name);
        let has_results = read_sheet(members.swap_remove(member), &tables, &mut workbook)?;
        is_stale &= !has_results;
    }
    // A program that computes no formulas stores 0 for each, and asks to have them computed.
    workbook.replace(ZERO_RESULT, if is_stale { NOT_COMPUTED } else { "0" });
    workbook.select(request)
}

/// What cells refer to by number.
struct Tables {
    strings: Vec<String>,
    styles: Vec<Style>,
    days_to_1970: i32,
}

/// Only its style tells a date or a time from any other number.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    Number,
    Date,
    Time,
}

/// Returns whether any formula has a result other than 0.
fn read_sheet(member: Member, tables: &Tables, workbook: &mut Workbook) -> Reading<bool> {
    let mut has_results = false;
    let (mut row, mut column, mut kind, mut style) = (0_u32, 0_u32, None, None);
    let (mut text, mut is_inside, mut has_formula) = (String::new(), false, false);
    xml::walk(std::slice::from_ref(&member), &member.name, &mut |node| {
        match node {
            Node::Open("row", tag) => {
                let stated = attribute(tag, "r").map(|number| number.parse().map_err(|_| DAMAGED));
                (row, column) = (stated.unwrap_or(Ok(row.saturating_add(1)))?, 0);
            }
            Node::Open("c", tag) => {
                column =
                    attribute(tag, "r").map_or(column.saturating_add(1), |it| column_number(&it));
                style =
                    attribute(tag, "s").and_then(|it| tables.styles.get(it.parse::<usize>().ok()?));
                (kind, has_formula) = (attribute(tag, "t"), false);
                text.clear();
            }
            Node::Open("f", _) => has_formula = true,
            Node::Open("v" | "t", _) => is_inside = true,
            Node::Close("v" | "t") => is_inside = false,
            Node::Text(part) if is_inside => text.push_str(part),
            Node::Close("c") => {
                let shown;
                let text = match (kind.as_deref(), style, text.parse()) {
                    (None | Some("n"), ..) if has_formula && text.is_empty() => NOT_COMPUTED,
                    (None | Some("n"), ..) if has_formula && text == "0" => ZERO_RESULT,
                    (Some("s"), ..) => text
                        .parse()
                        .ok()
                        .and_then(|it: usize| tables.strings.get(it))
                        .ok_or(DAMAGED)?,
                    (None | Some("n"), Some(&style), Ok(days @ 0.0..2.9e6))
                        if style != Style::Number =>
                    {
                        shown = show_time(days, style, tables.days_to_1970);
                        &shown
                    }
                    _ => &text,
                };
                has_results |= has_formula && ![NOT_COMPUTED, ZERO_RESULT, ""].contains(&text);
                workbook.add_cell(row, column, text)?;
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(has_results)
}

/// The 28 of `AB7`.
fn column_number(cell: &str) -> u32 {
    let letters = cell.bytes().take_while(u8::is_ascii_uppercase).take(4);
    letters.fold(0, |number, letter| 26 * number + u32::from(letter - b'A') + 1)
}

fn show_time(days: f64, style: Style, days_to_1970: i32) -> String {
    // Beside a date, a double holds the time only to about a microsecond.
    let ticks = if style == Style::Date { 1e4 } else { 1e6 };
    let seconds = (days * DAY * ticks).round() / ticks;
    if style == Style::Date {
        let since_1970 = ((seconds - f64::from(days_to_1970) * DAY) * ticks).round() as i64;
        return EPOCH.saturating_add(SignedDuration::from_micros(100 * since_1970)).to_string();
    }
    let minutes = seconds as u64 / 60;
    format!("{}:{:02}:{:09.6}", minutes / 60, minutes % 60, seconds % 60.0)
}

fn shared_strings(members: &[Member]) -> Reading<Vec<String>> {
    let (mut strings, mut text) = (Vec::new(), String::new());
    let (mut is_inside, mut is_phonetic) = (false, false);
    xml::walk(members, "xl/sharedstrings.xml", &mut |node| {
        match node {
            Node::Open("t", _) | Node::Close("t") => is_inside = matches!(node, Node::Open(..)),
            Node::Open("rPh", _) | Node::Close("rPh") => {
                is_phonetic = matches!(node, Node::Open(..))
            }
            Node::Text(part) if is_inside && !is_phonetic => text.push_str(part),
            Node::Close("si") => strings.push(std::mem::take(&mut text)),
            _ => {}
        }
        Ok(())
    })?;
    Ok(strings)
}

fn styles(members: &[Member]) -> Reading<Vec<Style>> {
    let (mut custom, mut styles, mut is_inside) = (HashMap::new(), Vec::new(), false);
    xml::walk(members, "xl/styles.xml", &mut |node| {
        match node {
            Node::Open("numFmt", tag) => {
                let code = attribute(tag, "formatCode").unwrap_or_default();
                custom.insert(attribute(tag, "numFmtId"), style_of(&code));
            }
            Node::Open("cellXfs", _) => is_inside = true,
            Node::Close("cellXfs") => is_inside = false,
            Node::Open("xf", tag) if is_inside => {
                let id = attribute(tag, "numFmtId");
                let built_in = match id.as_ref().and_then(|id| id.parse().ok()) {
                    Some(14..=17 | 22) => Style::Date,
                    Some(18..=21 | 45..=47) => Style::Time,
                    _ => Style::Number,
                };
                styles.push(custom.get(&id).copied().unwrap_or(built_in));
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(styles)
}

/// Judges a code such as `yyyy-mm-dd` by its letters outside quotes, brackets and escapes.
fn style_of(code: &str) -> Style {
    let unquoted: String = code.to_lowercase().split('"').step_by(2).collect();
    let unbracketed: String = unquoted.split(['[', ']']).step_by(2).collect();
    let escaped =
        |(index, part): (usize, &str)| part.chars().skip(index.min(1)).collect::<String>();
    let bare: String = unbracketed.split(['\\', '_', '*']).enumerate().map(escaped).collect();
    match (bare.contains(['y', 'd']), bare.contains(['h', 'm', 's'])) {
        (true, _) => Style::Date,
        (_, true) => Style::Time,
        _ => Style::Number,
    }
}
