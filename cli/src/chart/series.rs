//! What is drawn in a chart.

use super::svg::{Frame, Point, Svg};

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
    fn code(self) -> &'static str {
        match self {
            Self::Blue => "#0072b2",
            Self::Red => "#d55e00",
            Self::Green => "#009e73",
            Self::Yellow => "#e69f00",
            Self::Sky => "#56b4e9",
            Self::Purple => "#cc79a7",
            Self::Grey => "#8c8c8c",
            Self::Black => "#1a1a1a",
        }
    }
}

#[derive(Clone, Copy)]
enum Shape {
    Line,
    Dashed,
    Dots,
    Band,
    Span,
}

/// A line with more points than this is drawn thin, or its detail would run together.
const DENSE: usize = 600;

/// Points, and how they are drawn. With no label, it stays out of the legend.
pub struct Series {
    pub(super) label: String,
    pub(super) points: Vec<Point>,
    shape: Shape,
    colour: Colour,
}

impl Series {
    pub fn line(colour: Colour, points: impl IntoIterator<Item = Point>) -> Self {
        let points = points.into_iter().collect();
        Self { label: String::new(), points, shape: Shape::Line, colour }
    }

    pub fn dashed(colour: Colour, points: impl IntoIterator<Item = Point>) -> Self {
        Self { shape: Shape::Dashed, ..Self::line(colour, points) }
    }

    pub fn dots(colour: Colour, points: impl IntoIterator<Item = Point>) -> Self {
        Self { shape: Shape::Dots, ..Self::line(colour, points) }
    }

    /// Shades from `low` to `high` along each `(x, low, high)`.
    pub fn band(colour: Colour, ranges: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let (lower, upper): (Vec<Point>, Vec<Point>) =
            ranges.into_iter().map(|(x, low, high)| ((x, low), (x, high))).unzip();
        let outline = lower.into_iter().chain(upper.into_iter().rev());
        Self { shape: Shape::Band, ..Self::line(colour, outline) }
    }

    /// Shades the chart's whole height between two values of x.
    pub fn span(colour: Colour, from: f64, to: f64) -> Self {
        Self { shape: Shape::Span, ..Self::line(colour, [(from, f64::NAN), (to, f64::NAN)]) }
    }

    pub fn labelled(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    /// Whether its points have a y.
    pub(super) fn has_height(&self) -> bool {
        !matches!(self.shape, Shape::Span)
    }

    /// Draws it through `pixels`, within a chart's frame.
    pub(super) fn draw(&self, svg: &mut Svg, pixels: Vec<Point>, frame: Frame) {
        let colour = self.colour.code();
        let width = if pixels.len() > DENSE { 0.9 } else { 2.0 };
        let stroke = format!(r#"fill="none" stroke="{colour}" stroke-width="{width}""#);
        let fill = |opacity: f64| format!(r#"fill="{colour}" fill-opacity="{opacity}""#);
        match (self.shape, &pixels[..]) {
            (Shape::Line, _) => svg.path(pixels, &stroke),
            (Shape::Dashed, _) => svg.path(pixels, &format!(r#"{stroke} stroke-dasharray="6 4""#)),
            (Shape::Dots, _) => pixels.iter().for_each(|&dot| svg.circle(dot, 3.5, &fill(1.0))),
            (Shape::Band, _) => svg.path(pixels, &fill(0.25)),
            (Shape::Span, &[(left, _), .., (right, _)]) => {
                svg.rectangle(Frame { left, right, ..frame }, &fill(0.15));
            }
            (Shape::Span, _) => {}
        }
    }

    /// Draws a sample of it that fills `frame`, for the legend.
    pub(super) fn draw_key(&self, svg: &mut Svg, frame: Frame) {
        let Frame { left, top, right, bottom } = frame;
        let middle = (top + bottom) / 2.0;
        let pixels = match self.shape {
            Shape::Dots => vec![((left + right) / 2.0, middle)],
            Shape::Band => vec![(left, top), (right, top), (right, bottom), (left, bottom)],
            _ => vec![(left, middle), (right, middle)],
        };
        self.draw(svg, pixels, frame);
    }
}
