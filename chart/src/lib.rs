//! Charts that are described once, and drawn as SVG or as pixels. A [`Chart`] has two [`Axis`] and
//! some [`Series`], and draws itself on a [`Canvas`]. A [`Figure`] is a page of them in SVG.
//!
//! This crate serves firveil's own program and plugin, and may change in any release.

#![expect(missing_docs, reason = "nobody outside the workspace uses this crate")]

mod axis;
mod canvas;
mod legend;
pub mod number;
mod panel;
mod pixels;
mod series;
pub mod spectra;
mod svg;

use std::path::Path;

use firveil::Result;
use firveil::io::{write_atomically, write_private};

pub use self::axis::Axis;
pub use self::canvas::{Anchor, Canvas, Colour, Font, Frame, Ink, Pen, Point};
pub use self::panel::Chart;
pub use self::pixels::{Glyphs, Pixels};
pub use self::series::Series;
use self::svg::Svg;

const MARGIN: f64 = 20.0;
const HEADING_HEIGHT: f64 = 72.0;

pub struct Figure {
    pub title: String,
    /// One line below the title. It may hold a user's text, and is cut if it does not fit.
    pub caption: String,
    pub charts: Vec<Chart>,
}

impl Figure {
    pub fn write(&self, path: &Path) -> Result<()> {
        write_atomically(path, self.to_svg().as_bytes())
    }

    /// For a picture of a secret: a new file is for its owner alone.
    pub fn write_private(&self, path: &Path) -> Result<()> {
        write_private(path, self.to_svg().as_bytes())
    }

    fn to_svg(&self) -> String {
        let columns = if self.charts.len() > 3 { 2 } else { self.charts.len().max(1) };
        let width = panel::WIDTH * columns.max(2) as f64;
        let chart_width = width / columns as f64;
        let mut svg = Svg::default();
        for (baseline, font, text) in
            [(32.0, Font::TITLE, &self.title), (54.0, Font::NOTE, &self.caption)]
        {
            svg.text(
                (MARGIN, baseline),
                font,
                Anchor::Start,
                &svg.fit(font, text, width - 2.0 * MARGIN),
            );
        }
        let mut height = HEADING_HEIGHT;
        for row in self.charts.chunks(columns) {
            let top = height;
            for (index, chart) in row.iter().enumerate() {
                let corner = (chart_width * index as f64, top);
                height = height.max(chart.draw_on_page(&mut svg, corner, chart_width));
            }
        }
        svg.finish(&self.title, width, height)
    }
}
