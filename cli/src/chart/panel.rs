//! One chart: its frame, grid, labels and series.

use super::axis::Scale;
use super::svg::{Anchor, Font, Frame, Point, Svg};
use super::{Axis, MARGIN, Series, legend};

/// Of a chart with its labels, in pixels.
pub(super) const WIDTH: f64 = 560.0;
/// Of its frame.
const HEIGHT: f64 = 310.0;
const GRID: &str = r##"fill="none" stroke="#e4e4e4""##;
const BORDER: &str = r##"fill="none" stroke="#8c8c8c""##;

pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new() }
    }

    /// Adds a series on top of the others. Points that the axes cannot show are left out, and so
    /// is a series with none left.
    pub fn add(&mut self, mut series: Series) {
        let flat = !series.has_height();
        series.points.retain(|&(x, y)| self.x.can_show(x) && (flat || self.y.can_show(y)));
        if !series.points.is_empty() {
            self.series.push(series);
        }
    }

    /// Draws it from its top left corner, and gives the y below it.
    pub(super) fn draw(&self, svg: &mut Svg, (left, top): Point, width: f64) -> f64 {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let (top, bottom, right) = (top + 32.0, top + 32.0 + HEIGHT, left + width - 1.5 * MARGIN);
        let y = self.y.fit(points().map(|point| point.1), bottom, top);
        let numbers = y.ticks().iter().map(|(_, text)| Font::NOTE.width(text)).fold(0.0, f64::max);
        let frame = Frame { left: left + MARGIN + 30.0 + numbers, top, right, bottom };
        let x = self.x.fit(points().map(|point| point.0), frame.left, right);

        let middle = ((frame.left + right) / 2.0, (top + bottom) / 2.0);
        svg.text((frame.left, top - 11.0), Font::HEADING, Anchor::Start, &self.title);
        svg.text((middle.0, bottom + 39.0), Font::LABEL, Anchor::Middle, &self.x.label);
        svg.text((left + MARGIN + 11.0, middle.1), Font::LABEL, Anchor::Upright, &self.y.label);
        draw_grid(svg, frame, &x, &y);
        svg.clipped(frame, |svg| {
            for series in &self.series {
                let pixels = series.points.iter().map(|point| (x.pixel(point.0), y.pixel(point.1)));
                series.draw(svg, pixels.collect(), frame);
            }
        });
        svg.rectangle(frame, BORDER);
        legend::draw(svg, &self.series, (frame.left, bottom + 56.0), right - frame.left) + 10.0
    }
}

fn draw_grid(svg: &mut Svg, frame: Frame, x: &Scale<'_>, y: &Scale<'_>) {
    for (value, label) in x.ticks() {
        let x = x.pixel(value);
        svg.path([(x, frame.top), (x, frame.bottom)], GRID);
        svg.text((x, frame.bottom + 18.0), Font::NOTE, Anchor::Middle, &label);
    }
    for (value, label) in y.ticks() {
        let y = y.pixel(value);
        svg.path([(frame.left, y), (frame.right, y)], GRID);
        svg.text((frame.left - 7.0, y + 4.0), Font::NOTE, Anchor::End, &label);
    }
}
