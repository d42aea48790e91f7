//! What is drawn in a chart.

use crate::{Canvas, Colour, Frame, Pen, Point};

#[derive(Clone, Copy)]
enum Shape {
    Line,
    Dots,
    Band,
    Span,
    Rule,
}

/// A line with more points than this is drawn thin, or its detail would run together.
const DENSE: usize = 600;

/// Points, and how they are drawn. With no label, it stays out of the legend.
pub struct Series {
    pub(crate) label: String,
    pub(crate) points: Vec<Point>,
    shape: Shape,
    pen: Pen,
}

impl Series {
    pub fn line(colour: Colour, points: impl IntoIterator<Item = Point>) -> Self {
        let points = points.into_iter().collect();
        let pen = Pen { width: 2.0, ..Pen::thin(colour.ink()) };
        Self { label: String::new(), points, shape: Shape::Line, pen }
    }

    pub fn dashed(colour: Colour, points: impl IntoIterator<Item = Point>) -> Self {
        Self::line(colour, points).with_dashes(Some([6.0, 4.0]))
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

    /// A dashed line up the chart's whole height.
    pub fn rule(colour: Colour, x: f64) -> Self {
        Self { shape: Shape::Rule, ..Self::dashed(colour, [(x, f64::NAN)]) }
    }

    pub fn with_dashes(self, dashes: Option<[f64; 2]>) -> Self {
        Self { pen: Pen { dashes, ..self.pen }, ..self }
    }

    /// The usual width is 2.
    pub fn with_width(self, width: f64) -> Self {
        Self { pen: Pen { width, ..self.pen }, ..self }
    }

    /// Keeps this share of its opacity.
    pub fn faded(self, share: f64) -> Self {
        Self { pen: Pen { ink: self.pen.ink.faded(share), ..self.pen }, ..self }
    }

    pub fn labelled(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    /// Whether its points have a y.
    pub(crate) fn has_height(&self) -> bool {
        !matches!(self.shape, Shape::Span | Shape::Rule)
    }

    /// Draws it through `pixels`, within a chart's frame.
    pub(crate) fn draw(&self, canvas: &mut dyn Canvas, pixels: &[Point], frame: Frame) {
        let Pen { ink, width, .. } = self.pen;
        let pen =
            Pen { width: if pixels.len() > DENSE { 0.45 * width } else { width }, ..self.pen };
        match (self.shape, pixels) {
            (Shape::Line, _) => canvas.line(&outline(pixels), pen),
            (Shape::Dots, _) => {
                pixels.iter().for_each(|&dot| canvas.circle(dot, 1.75 * width, ink))
            }
            (Shape::Band, _) => canvas.area(&outline(pixels), ink.faded(0.25)),
            (Shape::Span, &[(left, _), .., (right, _)]) => {
                canvas.rectangle(Frame { left, right, ..frame }, ink.faded(0.15));
            }
            (Shape::Rule, &[(x, _), ..]) => canvas.line(&[(x, frame.top), (x, frame.bottom)], pen),
            (Shape::Span | Shape::Rule, _) => {}
        }
    }

    /// Draws a sample of it that fills `frame`, for the legend.
    pub(crate) fn draw_key(&self, canvas: &mut dyn Canvas, frame: Frame) {
        let Frame { left, top, right, bottom } = frame;
        let middle = (top + bottom) / 2.0;
        let pixels: &[Point] = match self.shape {
            Shape::Dots | Shape::Rule => &[((left + right) / 2.0, middle)],
            Shape::Band => &frame.corners(),
            _ => &[(left, middle), (right, middle)],
        };
        self.draw(canvas, pixels, frame);
    }
}

/// The lowest and the highest of the points that follow each other in each column of pixels. They
/// look the same, and a log of a million rows would otherwise make a file that no browser opens.
fn outline(pixels: &[Point]) -> Vec<Point> {
    if pixels.len() <= DENSE {
        return pixels.to_vec();
    }
    let extremes = |column: &[Point]| {
        let by_height = |a: &usize, b: &usize| column[*a].1.total_cmp(&column[*b].1);
        let ends = [(0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height)];
        let [low, high] = ends.map(Option::unwrap_or_default);
        [column[low.min(high)], column[low.max(high)]].into_iter().take(column.len())
    };
    pixels.chunk_by(|a, b| a.0.floor() == b.0.floor()).flat_map(extremes).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_line_keeps_its_peaks_in_two_points_for_each_column() {
        let mut pixels: Vec<Point> = (0..100_000).map(|at| (f64::from(at) / 1e3, 0.0)).collect();
        (pixels[777].1, pixels[778].1) = (9.0, -4.0);
        let kept = outline(&pixels);
        assert_eq!((kept.len(), &kept[..2]), (200, &pixels[777..779]));
        assert!(kept.is_sorted_by_key(|point| point.0));
    }
}
