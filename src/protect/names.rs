//! Which of a key's columns a heading or a field's name stands for.

use super::stored::{Field, Stored};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Input(usize),
    Output(usize),
    Clock(usize),
    Dropped,
    /// It could be either of two outputs.
    Ambiguous,
    Other,
}

/// A name without its unit. A number in brackets is no unit, but tells `Temp(1)` from `Temp(2)`.
fn stem(name: &str) -> &str {
    let is_unit = |&(at, _): &(usize, &str)| {
        let inside = name[at + 1..].split([')', ']']).next().unwrap_or_default();
        inside.parse::<u32>().is_err()
    };
    let unit = name.match_indices(['(', '[']).find(is_unit);
    let stem = unit.map_or(name, |(at, _)| &name[..at]).trim();
    if stem.is_empty() { name } else { stem }
}

/// Whether two names differ in no more than case, unit and what joins their words.
pub(super) fn is_alike(one: &str, other: &str) -> bool {
    let letters = |name| {
        stem(name).chars().filter(|it| !matches!(it, ' ' | '_' | '-')).flat_map(char::to_lowercase)
    };
    letters(one).eq(letters(other))
}

pub(super) struct Names {
    pub(super) fields: Vec<(Field, Role)>,
    /// The name and the stem of those that have a name.
    named: Vec<(String, String, Role)>,
}

impl Names {
    /// `dropped` are left out beside those that the key names.
    pub(super) fn new(key: &Stored, dropped: Vec<Field>) -> Self {
        let mut fields = Vec::new();
        fields.extend((0..).zip(&key.outputs).map(|(at, it)| (it.field.clone(), Role::Output(at))));
        fields.extend((0..).zip(&key.inputs).map(|(at, it)| (it.field.clone(), Role::Input(at))));
        let clock = key.clock.iter().flat_map(|clock| &clock.fields);
        fields.extend((0..).zip(clock).map(|(at, field)| (field.clone(), Role::Clock(at))));
        fields.extend(key.dropped.iter().cloned().chain(dropped).map(|it| (it, Role::Dropped)));
        let named = fields.iter().filter_map(|(field, role)| {
            field.name.as_ref().map(|name| (name.clone(), stem(name).to_owned(), *role))
        });
        Self { named: named.collect(), fields }
    }

    /// Whether a column, counting from 1, is dropped by its number.
    pub(super) fn drops(&self, column: usize) -> bool {
        let mut dropped = self.fields.iter().filter(|it| it.1 == Role::Dropped);
        dropped.any(|(field, _)| field.name.is_none() && field.column == column)
    }

    pub(super) fn exact(&self, name: &str) -> Option<Role> {
        self.named.iter().find(|known| known.0 == name).map(|known| known.2)
    }

    /// Case and unit count only where they tell two names apart.
    pub(super) fn role(&self, name: &str) -> Role {
        self.exact(name).unwrap_or_else(|| {
            let mut alike = self.named.iter().filter(|it| is_alike(&it.1, name)).map(|it| it.2);
            match (alike.next(), alike.next()) {
                (Some(Role::Output(_)), Some(Role::Output(_))) => Role::Ambiguous,
                (role, _) => role.unwrap_or(Role::Other),
            }
        })
    }

    /// Whether a name is a path that leads to an output, as `tank/temperature` is.
    pub(super) fn is_path_to_output(&self, name: &str) -> bool {
        name.contains(['/', '.']) && self.mentions_output(name)
    }

    /// Whether a value may say which reading its row holds. A remark in plain words does not.
    pub(super) fn labels_output(&self, text: &str) -> bool {
        let is_remark =
            text.contains(' ') && !text.contains(char::is_numeric) && !text.contains('/');
        self.mentions_output(text) && (!is_remark || matches!(self.role(text), Role::Output(_)))
    }

    /// Whether some text has an output's name in it, as a word or words of its own.
    pub(super) fn mentions_output(&self, text: &str) -> bool {
        let text = text.as_bytes();
        let is_edge = |at: Option<usize>| {
            at.and_then(|at| text.get(at))
                .is_none_or(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_')
        };
        let mut outputs = self.named.iter().filter(|known| matches!(known.2, Role::Output(_)));
        outputs.any(|(_, stem, _)| {
            text.windows(stem.len().max(1)).enumerate().any(|(at, window)| {
                window.eq_ignore_ascii_case(stem.as_bytes())
                    && is_edge(at.checked_sub(1))
                    && is_edge(Some(at + stem.len()))
            })
        })
    }
}
