//! A feed of CSV.

use super::Withheld;
use super::row::{Row, Style};
use crate::io::fields;
use crate::protect::names::{Names, Role};

const SEPARATORS: [u8; 4] = [b';', b'\t', b',', b' '];

/// The separator, and what each column is, once they are known.
#[derive(Default)]
pub(super) struct Csv {
    separator: u8,
    roles: Vec<Role>,
    /// Whether a reading has had a decimal comma. A whole number shows none.
    has_comma: bool,
    /// The columns, counting from 1, that pass although they are named much as an output is.
    pub(super) namesakes: Vec<usize>,
}

impl Csv {
    pub(super) fn parse(
        &mut self,
        line: &str,
        names: &Names,
        row: &mut Row,
    ) -> Result<(), Withheld> {
        let is_comment = line.trim_start().starts_with('#');
        if self.roles.is_empty() && !is_comment {
            self.take_positions(line, names, row);
        }
        let is_whole = !self.roles.is_empty()
            && !is_comment
            && fields::split(line, self.separator, &mut row.items)
            && row.items.len() == self.roles.len();
        let has_number = |row: &Row| {
            row.items.iter().any(|it| fields::number(&line[fields::content(line, it)]).is_some())
        };
        if !(is_whole && has_number(row)) {
            if self.take_headings(line, names, row) {
                return if self.roles.is_empty() { Err(Withheld::NoHeadings) } else { Ok(()) };
            } else if is_comment && !line.contains(char::is_numeric) {
                return Ok(());
            } else if !is_whole {
                return Err(if self.roles.is_empty() {
                    Withheld::NoHeadings
                } else {
                    Withheld::Malformed
                });
            }
            fields::split(line, self.separator, &mut row.items);
        }
        let mut times = [""; 8];
        let mut parts = 0;
        for (column, &role) in self.roles.iter().enumerate() {
            let place = fields::content(line, &row.items[column]);
            let text = &line[place.clone()];
            match role {
                Role::Output(output) => {
                    self.has_comma |= text.contains(',');
                    let has_comma = fields::has_comma(text, line, self.separator)
                        || self.has_comma && !text.contains('.');
                    row.take_output(
                        output,
                        line,
                        place,
                        if has_comma { Style::Comma } else { Style::Point },
                    )?;
                }
                Role::Input(input) => row.take_input(input, text),
                Role::Clock(part) if part < times.len() => {
                    (times[part], parts) = (text, parts.max(part + 1))
                }
                _ => {}
            }
        }
        row.time = row.clock.read(&times[..parts]);
        self.cut(row);
        Ok(())
    }

    fn cut(&self, row: &mut Row) {
        row.dropped.extend(self.roles.iter().map(|&role| role == Role::Dropped));
        row.cut();
    }

    /// A key from a log with no headings knows its columns by their places, in rows as wide as those.
    fn take_positions(&mut self, line: &str, names: &Names, row: &mut Row) {
        let width = row.key.stored().width;
        let fits = |&separator: &u8| {
            fields::split(line, separator, &mut row.items) && row.items.len() == width
        };
        if row.key.stored().outputs.iter().all(|output| output.field.name.is_none())
            && let Some(separator) = SEPARATORS.into_iter().find(fits)
        {
            let role = |column| {
                names.fields.iter().find(|it| it.0.column == column).map_or(Role::Other, |it| it.1)
            };
            (self.separator, self.roles) = (separator, (1..=width).map(role).collect());
        }
    }

    /// Whether the line is one of headings. Unless they name every output once, no row may follow.
    fn take_headings(&mut self, line: &str, names: &Names, row: &mut Row) -> bool {
        let mut is_heading = false;
        for separator in SEPARATORS {
            fields::split(line, separator, &mut row.items);
            let heading = |cell| line[fields::content(line, cell)].trim_start_matches(['#', ' ']);
            let headings: Vec<&str> = row.items.iter().map(heading).collect();
            let is_uncut = headings.len() == 1
                && separator != b' '
                && line.bytes().any(|it| b";\t,".contains(&it));
            if is_uncut || headings.iter().any(|it| fields::number(it).is_some()) {
                continue;
            }
            let exact: Vec<Option<Role>> = headings.iter().map(|it| names.exact(it)).collect();
            let role = |(column, heading): (usize, &&str)| {
                let is_free = |&role: &Role| role == Role::Dropped || !exact.contains(&Some(role));
                match exact[column].or(Some(names.role(heading)).filter(is_free)) {
                    None | Some(Role::Other) if names.drops(column + 1) => Role::Dropped,
                    role => role.unwrap_or(Role::Other),
                }
            };
            let roles: Vec<Role> = headings.iter().enumerate().map(role).collect();
            let count = |role: Role| roles.iter().filter(|&&it| it == role).count();
            if (0..row.outputs.len()).all(|output| count(Role::Output(output)) == 1)
                && count(Role::Ambiguous) == 0
            {
                for (column, (heading, &role)) in (1..).zip(headings.iter().zip(&roles)) {
                    match (role, names.role(heading)) {
                        (Role::Clock(_), _) => row.clock.take_name(heading),
                        (Role::Other, Role::Output(_)) => self.namesakes.push(column),
                        _ => {}
                    }
                }
                (self.separator, self.roles) = (separator, roles);
                self.cut(row);
                return true;
            }
            is_heading |= separator != b' '
                && headings.len() > 1
                && roles.iter().any(|&it| !matches!(it, Role::Other | Role::Dropped));
        }
        if is_heading {
            self.roles.clear();
        }
        is_heading
    }
}
