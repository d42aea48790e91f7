//! The few SVG elements that charts are made of.

use std::fmt::Display;

/// x and y: pixels from the top left corner here, and data elsewhere.
pub type Point = (f64, f64);

#[derive(Clone, Copy)]
pub struct Font {
    size: f64,
    bold: bool,
    colour: &'static str,
}

impl Font {
    pub const TITLE: Self = Self { size: 19.0, ..Self::HEADING };
    pub const HEADING: Self = Self { size: 14.0, bold: true, ..Self::LABEL };
    pub const LABEL: Self = Self { size: 13.0, bold: false, colour: "#1a1a1a" };
    pub const NOTE: Self = Self { size: 12.0, bold: false, colour: "#555555" };

    /// A generous guess, since the viewer chooses the typeface.
    pub fn width(self, text: &str) -> f64 {
        text.chars().map(|letter| self.advance(letter)).sum()
    }

    /// The text, cut short if it is wider than `room`.
    pub fn fit(self, text: &str, room: f64) -> String {
        if self.width(text) <= room {
            return text.into();
        }
        let mut left = room - self.advance('…');
        let fits = |&letter: &char| {
            left -= self.advance(letter);
            left >= 0.0
        };
        text.chars().take_while(fits).chain(['…']).collect()
    }

    fn advance(self, letter: char) -> f64 {
        const FIRST_WIDE_LETTER: char = '\u{2e80}';
        let usual = if self.bold { 0.66 } else { 0.57 };
        self.size * if letter < FIRST_WIDE_LETTER { usual } else { 1.0 }
    }
}

/// Which part of a text stands at its position.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// The middle, with the text running upwards.
    Upright,
}

#[derive(Clone, Copy)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Frame {
    fn attributes(self) -> String {
        let Self { left, top, right, bottom } = self;
        let (width, height) = (right - left, bottom - top);
        format!(r#"x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}""#)
    }
}

/// A drawing under way. A `style` is a string of attributes, and never a user's text.
#[derive(Default)]
pub struct Svg {
    body: String,
    clips: usize,
}

impl Svg {
    pub fn text(&mut self, (x, y): Point, font: Font, anchor: Anchor, text: &str) {
        let placing = match anchor {
            Anchor::Start => String::new(),
            Anchor::Middle => r#" text-anchor="middle""#.into(),
            Anchor::End => r#" text-anchor="end""#.into(),
            Anchor::Upright => {
                format!(r#" text-anchor="middle" transform="rotate(-90 {x:.1} {y:.1})""#)
            }
        };
        let (Font { size, bold, colour }, text) = (font, escape(text));
        let weight = if bold { r#" font-weight="bold""# } else { "" };
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" fill="{colour}"{weight}{placing}>{text}</text>"#
        ));
    }

    pub fn path(&mut self, points: impl IntoIterator<Item = Point>, style: &str) {
        let points: Vec<String> =
            points.into_iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        self.add(format_args!(r#"<polyline points="{}" {style}/>"#, points.join(" ")));
    }

    pub fn circle(&mut self, (x, y): Point, radius: f64, style: &str) {
        self.add(format_args!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" {style}/>"#));
    }

    pub fn rectangle(&mut self, frame: Frame, style: &str) {
        self.add(format_args!("<rect {} {style}/>", frame.attributes()));
    }

    /// Shows only what `draw` puts inside the frame.
    pub fn clipped(&mut self, frame: Frame, draw: impl FnOnce(&mut Self)) {
        self.clips += 1;
        let (name, frame) = (format!("frame{}", self.clips), frame.attributes());
        self.add(format_args!(r#"<clipPath id="{name}"><rect {frame}/></clipPath>"#));
        self.add(format_args!(r#"<g clip-path="url(#{name})">"#));
        draw(self);
        self.add("</g>");
    }

    /// The whole file. Its background is white, so that it can be read on a dark page too.
    pub fn finish(self, title: &str, width: f64, height: f64) -> String {
        let (title, body) = (escape(title), self.body);
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round">
<title>{title}</title>
<rect width="{width}" height="{height}" fill="white"/>
{body}</svg>
"#
        )
    }

    fn add(&mut self, element: impl Display) {
        self.body += &format!("{element}\n");
    }
}

/// XML has no way to write most control characters, so they become U+FFFD.
fn escape(text: &str) -> String {
    let forbidden = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(forbidden, "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
