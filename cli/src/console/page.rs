//! Results for people: paragraphs and tables, with blank lines between.

use std::fmt;

use super::Table;

/// What fits every terminal.
const WIDTH: usize = 79;

#[derive(Default)]
pub struct Page {
    blocks: Vec<String>,
}

impl Page {
    /// Adds a paragraph, wrapped between words.
    pub fn say(&mut self, text: impl AsRef<str>) {
        self.blocks.push(wrap(text.as_ref(), ""));
    }

    /// Adds an indented paragraph.
    pub fn quote(&mut self, text: impl AsRef<str>) {
        self.blocks.push(wrap(text.as_ref(), "  "));
    }

    /// Adds text that must not be wrapped.
    pub fn verbatim(&mut self, text: String) {
        self.blocks.push(text);
    }

    pub fn table(&mut self, table: &Table) {
        self.blocks.push(table.to_string());
    }
}

/// Adds a paragraph for each text.
impl<T: AsRef<str>> Extend<T> for Page {
    fn extend<I: IntoIterator<Item = T>>(&mut self, texts: I) {
        texts.into_iter().for_each(|text| self.say(text));
    }
}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.blocks.join("\n\n"))
    }
}

fn wrap(text: &str, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < WIDTH => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(format!("{indent}{word}")),
        }
    }
    lines.join("\n")
}
