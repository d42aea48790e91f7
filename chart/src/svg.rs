//! A canvas that is an SVG file.

use std::fmt::Display;

use crate::{Anchor, Canvas, Font, Frame, Ink, Pen, Point};

/// A drawing under way.
#[derive(Default)]
pub struct Svg {
    body: String,
    clips: usize,
}

impl Canvas for Svg {
    /// A generous guess, since the viewer chooses the typeface.
    fn advance(&self, font: Font, letter: char) -> f64 {
        const FIRST_WIDE_LETTER: char = '\u{2e80}';
        let usual = if font.bold { 0.66 } else { 0.57 };
        font.size * if letter < FIRST_WIDE_LETTER { usual } else { 1.0 }
    }

    fn text(&mut self, (x, y): Point, font: Font, anchor: Anchor, text: &str) {
        let placing = match anchor {
            Anchor::Start => String::new(),
            Anchor::Middle => r#" text-anchor="middle""#.into(),
            Anchor::End => r#" text-anchor="end""#.into(),
            Anchor::Upright => {
                format!(r#" text-anchor="middle" transform="rotate(-90 {x:.1} {y:.1})""#)
            }
        };
        let (Font { size, bold, ink }, text) = (font, escape(text));
        let fill = paint("fill", ink);
        let weight = if bold { r#" font-weight="bold""# } else { "" };
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" {fill}{weight}{placing}>{text}</text>"#
        ));
    }

    fn line(&mut self, points: &[Point], Pen { ink, width, dashes }: Pen) {
        let dashes = dashes.map(|[dash, gap]| format!(r#" stroke-dasharray="{dash} {gap}""#));
        let (stroke, dashes) = (paint("stroke", ink), dashes.unwrap_or_default());
        self.polyline(points, &format!(r#"fill="none" {stroke} stroke-width="{width}"{dashes}"#));
    }

    fn area(&mut self, outline: &[Point], ink: Ink) {
        self.polyline(outline, &paint("fill", ink));
    }

    fn circle(&mut self, (x, y): Point, radius: f64, ink: Ink) {
        let fill = paint("fill", ink);
        self.add(format_args!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" {fill}/>"#));
    }

    fn rectangle(&mut self, frame: Frame, ink: Ink) {
        self.add(format_args!("<rect {} {}/>", attributes(frame), paint("fill", ink)));
    }

    fn clip(&mut self, frame: Option<Frame>) {
        let Some(frame) = frame else { return self.add("</g>") };
        self.clips += 1;
        let (name, frame) = (format!("frame{}", self.clips), attributes(frame));
        self.add(format_args!(r#"<clipPath id="{name}"><rect {frame}/></clipPath>"#));
        self.add(format_args!(r#"<g clip-path="url(#{name})">"#));
    }
}

impl Svg {
    fn polyline(&mut self, points: &[Point], style: &str) {
        let points: Vec<String> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        self.add(format_args!(r#"<polyline points="{}" {style}/>"#, points.join(" ")));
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

fn attributes(Frame { left, top, right, bottom }: Frame) -> String {
    let (width, height) = (right - left, bottom - top);
    format!(r#"x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}""#)
}

fn paint(part: &str, Ink { rgb, opacity }: Ink) -> String {
    let faded = (opacity < 1.0).then(|| format!(r#" {part}-opacity="{opacity}""#));
    format!(r##"{part}="#{rgb:06x}"{}"##, faded.unwrap_or_default())
}

/// XML has no way to write most control characters, so they become U+FFFD.
fn escape(text: &str) -> String {
    let forbidden = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(forbidden, "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
