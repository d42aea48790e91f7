//! The key below a chart, where it can hide no data.

use super::Series;
use super::svg::{Anchor, Font, Frame, Point, Svg};

const ROW_HEIGHT: f64 = 20.0;
const KEY_WIDTH: f64 = 26.0;
const GAP: f64 = 7.0;

/// Draws the labelled series in as many columns as fit, and gives the y below them.
pub fn draw(svg: &mut Svg, series: &[Series], (left, top): Point, width: f64) -> f64 {
    let entries: Vec<&Series> = series.iter().filter(|series| !series.label.is_empty()).collect();
    let widest = entries.iter().map(|entry| Font::LABEL.width(&entry.label)).fold(0.0, f64::max);
    let columns = ((width / (KEY_WIDTH + 2.0 * GAP + widest)) as usize).max(1);
    let column_width = width / columns as f64;
    for (index, entry) in entries.iter().enumerate() {
        let left = left + column_width * (index % columns) as f64;
        let top = top + ROW_HEIGHT * (index / columns) as f64;
        entry.draw_key(svg, Frame { left, top, right: left + KEY_WIDTH, bottom: top + 12.0 });
        let label = Font::LABEL.fit(&entry.label, width - KEY_WIDTH - GAP);
        svg.text((left + KEY_WIDTH + GAP, top + 10.5), Font::LABEL, Anchor::Start, &label);
    }
    top + ROW_HEIGHT * entries.len().div_ceil(columns) as f64
}
