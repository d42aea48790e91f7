//! The key to a chart, which stands where it can hide no data.

use crate::{Anchor, Canvas, Font, Frame, Point, Series};

const ROW_HEIGHT: f64 = 20.0;
const KEY_WIDTH: f64 = 26.0;
const GAP: f64 = 7.0;

fn entries(series: &[Series]) -> impl Iterator<Item = &Series> {
    series.iter().filter(|series| !series.label.is_empty())
}

/// Draws the labelled series in as many columns as fit, and gives the y below them. A label that
/// is too long for a row takes several.
pub fn draw_columns(
    canvas: &mut dyn Canvas,
    series: &[Series],
    (left, mut top): Point,
    width: f64,
) -> f64 {
    let entries: Vec<&Series> = entries(series).collect();
    let widest =
        entries.iter().map(|entry| canvas.width(Font::LABEL, &entry.label)).fold(0.0, f64::max);
    let columns = ((width / (KEY_WIDTH + 2.0 * GAP + widest)) as usize).max(1);
    for row in entries.chunks(columns) {
        let mut lines = 1;
        for (column, entry) in row.iter().enumerate() {
            let left = left + width * column as f64 / columns as f64;
            entry
                .draw_key(canvas, Frame { left, top, right: left + KEY_WIDTH, bottom: top + 12.0 });
            let label = canvas.wrap(Font::LABEL, &entry.label, width - KEY_WIDTH - GAP, 3);
            for (line, text) in label.iter().enumerate() {
                let at = (left + KEY_WIDTH + GAP, top + 10.5 + ROW_HEIGHT * line as f64);
                canvas.text(at, Font::LABEL, Anchor::Start, text);
            }
            lines = lines.max(label.len());
        }
        top += ROW_HEIGHT * lines as f64;
    }
    top
}

/// Draws them as words run in a paragraph, from an indent on the first line. Gives the y below them.
pub fn draw_flowing(canvas: &mut dyn Canvas, series: &[Series], room: Frame, indent: f64) -> f64 {
    const LINE: f64 = 16.0;
    const KEY: f64 = 20.0;
    let (mut left, mut top) = (room.left + indent, room.top);
    for entry in entries(series) {
        let label = canvas.fit(Font::LABEL, &entry.label, room.right - room.left - KEY - GAP);
        let width = KEY + GAP / 2.0 + canvas.width(Font::LABEL, &label);
        if left + width > room.right {
            (left, top) = (room.left, top + LINE);
        }
        entry.draw_key(
            canvas,
            Frame { left, top: top + 2.0, right: left + KEY, bottom: top + 13.0 },
        );
        canvas.text((left + KEY + GAP / 2.0, top + 12.0), Font::LABEL, Anchor::Start, &label);
        left += width + 1.5 * GAP;
    }
    top + LINE
}
