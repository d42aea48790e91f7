//! What a chart needs of the surface that it is drawn on.

/// x and y: units from the top left corner here, and data elsewhere.
pub type Point = (f64, f64);

/// Okabe and Ito's colours, which colour-blind readers can tell apart too.
#[derive(Clone, Copy)]
pub enum Colour {
    Blue,
    Red,
    Green,
    Yellow,
    Sky,
    Purple,
    Grey,
    Black,
}

impl Colour {
    pub const fn ink(self) -> Ink {
        Ink::solid(match self {
            Self::Blue => 0x0072b2,
            Self::Red => 0xd55e00,
            Self::Green => 0x009e73,
            Self::Yellow => 0xe69f00,
            Self::Sky => 0x56b4e9,
            Self::Purple => 0xcc79a7,
            Self::Grey => 0x8c8c8c,
            Self::Black => 0x1a1a1a,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Ink {
    pub(crate) rgb: u32,
    pub(crate) opacity: f64,
}

impl Ink {
    pub const fn solid(rgb: u32) -> Self {
        Self { rgb, opacity: 1.0 }
    }

    pub fn faded(self, share: f64) -> Self {
        Self { opacity: self.opacity * share, ..self }
    }
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub ink: Ink,
    pub width: f64,
    /// The lengths of a dash and of the gap after it.
    pub dashes: Option<[f64; 2]>,
}

impl Pen {
    pub const fn thin(ink: Ink) -> Self {
        Self { ink, width: 1.0, dashes: None }
    }
}

#[derive(Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub bold: bool,
    pub ink: Ink,
}

impl Font {
    pub const TITLE: Self = Self { size: 19.0, ..Self::HEADING };
    pub const HEADING: Self = Self { size: 14.0, bold: true, ..Self::LABEL };
    pub const LABEL: Self = Self { size: 13.0, bold: false, ink: Colour::Black.ink() };
    pub const NOTE: Self = Self { size: 12.0, bold: false, ink: Ink::solid(0x555555) };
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
    pub(crate) fn corners(self) -> [Point; 4] {
        let Self { left, top, right, bottom } = self;
        [(left, top), (right, top), (right, bottom), (left, bottom)]
    }
}

pub trait Canvas {
    fn advance(&self, font: Font, letter: char) -> f64;
    /// `at` is on the baseline.
    fn text(&mut self, at: Point, font: Font, anchor: Anchor, text: &str);
    fn line(&mut self, points: &[Point], pen: Pen);
    fn area(&mut self, outline: &[Point], ink: Ink);
    fn circle(&mut self, centre: Point, radius: f64, ink: Ink);
    fn rectangle(&mut self, frame: Frame, ink: Ink);
    /// Keeps the shapes that follow within a frame, or sets them free again.
    fn clip(&mut self, frame: Option<Frame>);

    fn width(&self, font: Font, text: &str) -> f64 {
        text.chars().map(|letter| self.advance(font, letter)).sum()
    }

    /// The text, cut short if it is wider than `room`.
    fn fit(&self, font: Font, text: &str, room: f64) -> String {
        if self.width(font, text) <= room {
            return text.into();
        }
        let mut left = room - self.advance(font, '…');
        let fits = |&letter: &char| {
            left -= self.advance(font, letter);
            left >= 0.0
        };
        text.chars().take_while(fits).chain(['…']).collect()
    }

    /// The text in `most` lines at most, none of which is wider than `room`.
    fn wrap(&self, font: Font, text: &str, room: f64, most: usize) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            let is_last = lines.len() >= most;
            match lines.last_mut() {
                Some(line) if is_last || self.width(font, &format!("{line} {word}")) <= room => {
                    *line += &format!(" {word}");
                }
                _ => lines.push(word.into()),
            }
        }
        lines.iter().map(|line| self.fit(font, line, room)).collect()
    }
}
