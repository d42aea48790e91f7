//! One chart: its frame, grid, labels and series.

use crate::axis::Scale;
use crate::{Anchor, Axis, Canvas, Colour, Font, Frame, Ink, MARGIN, Pen, Point, Series, legend};

/// Of a chart with its labels, in pixels.
pub(crate) const WIDTH: f64 = 560.0;
/// Of its frame.
const HEIGHT: f64 = 310.0;
const GRID: Pen = Pen::thin(Ink::solid(0xe4e4e4));
const BORDER: Pen = Pen::thin(Colour::Grey.ink());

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

    /// Draws it at its usual height from its top left corner, and gives the y below it.
    pub(crate) fn draw_on_page(
        &self,
        canvas: &mut dyn Canvas,
        (left, top): Point,
        width: f64,
    ) -> f64 {
        let (top, right) = (top + 32.0, left + width - 1.5 * MARGIN);
        let room = Frame { left: left + MARGIN + 23.0, top, right, bottom: top + HEIGHT };
        let frame = self.draw_plot(canvas, room, 0.0);
        let middle = ((frame.left + right) / 2.0, (top + frame.bottom) / 2.0);
        canvas.text((frame.left, top - 11.0), Font::HEADING, Anchor::Start, &self.title);
        canvas.text((middle.0, frame.bottom + 39.0), Font::LABEL, Anchor::Middle, &self.x.label);
        canvas.text((left + MARGIN + 11.0, middle.1), Font::LABEL, Anchor::Upright, &self.y.label);
        legend::draw_columns(
            canvas,
            &self.series,
            (frame.left, frame.bottom + 56.0),
            right - frame.left,
        ) + 10.0
    }

    /// Draws it so that it fills `room`, where room is short: the key follows the title, and the
    /// title has to say what the height means. The numbers up the side get `side` at least, so that
    /// a moving chart keeps its place.
    pub fn draw_within(&self, canvas: &mut dyn Canvas, room: Frame, side: f64) {
        canvas.text((room.left, room.top + 12.0), Font::HEADING, Anchor::Start, &self.title);
        let indent = canvas.width(Font::HEADING, &self.title) + 12.0;
        let top = legend::draw_flowing(canvas, &self.series, room, indent) + 5.0;
        let plot = Frame { top, right: room.right - 14.0, bottom: room.bottom - 33.0, ..room };
        let frame = self.draw_plot(canvas, plot, side);
        let label = canvas.fit(Font::NOTE, &self.x.label, frame.right - frame.left);
        canvas.text(
            ((frame.left + frame.right) / 2.0, room.bottom - 2.0),
            Font::NOTE,
            Anchor::Middle,
            &label,
        );
    }

    /// Draws the data in a frame with its numbers, of which those up the side take some of `room`.
    fn draw_plot(&self, canvas: &mut dyn Canvas, room: Frame, side: f64) -> Frame {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let y = self.y.fit(points().map(|point| point.1), room.bottom, room.top);
        let numbers =
            y.ticks().iter().map(|(_, text)| canvas.width(Font::NOTE, text)).fold(side, f64::max);
        let frame = Frame { left: room.left + numbers + 7.0, ..room };
        let x = self.x.fit(points().map(|point| point.0), frame.left, frame.right);

        draw_grid(canvas, frame, &x, &y);
        canvas.clip(Some(frame));
        for series in &self.series {
            let pixels = series.points.iter().map(|point| (x.pixel(point.0), y.pixel(point.1)));
            series.draw(canvas, &pixels.collect::<Vec<_>>(), frame);
        }
        canvas.clip(None);
        let corners = frame.corners();
        (0..4).for_each(|side| canvas.line(&[corners[side], corners[(side + 1) % 4]], BORDER));
        frame
    }
}

fn draw_grid(canvas: &mut dyn Canvas, frame: Frame, x: &Scale<'_>, y: &Scale<'_>) {
    for (value, label) in x.ticks() {
        let x = x.pixel(value);
        canvas.line(&[(x, frame.top), (x, frame.bottom)], GRID);
        canvas.text((x, frame.bottom + 16.0), Font::NOTE, Anchor::Middle, &label);
    }
    for (value, label) in y.ticks() {
        let y = y.pixel(value);
        canvas.line(&[(frame.left, y), (frame.right, y)], GRID);
        canvas.text((frame.left - 7.0, y + 4.0), Font::NOTE, Anchor::End, &label);
    }
}
