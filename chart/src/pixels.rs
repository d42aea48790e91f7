//! A canvas that is a frame of video. Its typeface, DejaVu Sans, is built in.

use std::collections::HashMap;
use std::sync::LazyLock;

use ab_glyph::{Font as _, FontRef};
use tiny_skia::{
    FillRule, LineJoin, Paint, Path, PathBuilder, PixmapMut, Stroke, StrokeDash, Transform,
};

use crate::{Anchor, Canvas, Font, Frame, Ink, Pen, Point};

/// Letters are placed to one part in so many of a pixel, which keeps small text evenly spaced.
const PHASES: f64 = 4.0;
/// The letters that are kept before the store starts afresh.
const MOST_GLYPHS: usize = 4096;

static FACES: LazyLock<[FontRef<'static>; 2]> = LazyLock::new(|| {
    [dejavu::sans::regular(), dejavu::sans::bold()]
        .map(|bytes| FontRef::try_from_slice(bytes).expect("the built-in typeface is whole"))
});

/// Letters that have been rasterised. Keep it from frame to frame.
#[derive(Default)]
pub struct Glyphs(HashMap<(char, bool, u32, u8), Glyph>);

/// Each pixel that a letter touches: its place from the pen, and how much of it is covered.
type Glyph = Vec<(i32, i32, f32)>;

impl Glyphs {
    fn get(&mut self, letter: char, bold: bool, size: f32, phase: u8) -> &Glyph {
        if self.0.len() > MOST_GLYPHS {
            self.0.clear();
        }
        self.0.entry((letter, bold, size.to_bits(), phase)).or_insert_with(|| {
            let face = &FACES[usize::from(bold)];
            let height = size * face.height_unscaled() / face.units_per_em().unwrap_or(1.0);
            let pen = (f32::from(phase) / PHASES as f32, 0.0);
            let mut pixels = Vec::new();
            if let Some(shape) =
                face.outline_glyph(face.glyph_id(letter).with_scale_and_position(height, pen))
            {
                let corner = shape.px_bounds().min;
                shape.draw(|x, y, cover| {
                    pixels.push((corner.x as i32 + x as i32, corner.y as i32 + y as i32, cover))
                });
            }
            pixels.retain(|pixel| pixel.2 > 0.0);
            pixels
        })
    }
}

pub struct Pixels<'a> {
    pixmap: PixmapMut<'a>,
    glyphs: &'a mut Glyphs,
    /// Pixels to a unit.
    scale: f64,
    is_blue_first: bool,
    clip: Option<Frame>,
}

impl<'a> Pixels<'a> {
    /// A white picture of `width` × `height` pixels, each of red, green, blue and alpha, or of blue,
    /// green, red and alpha. `None` if the bytes are too few.
    pub fn new(
        bytes: &'a mut [u8],
        [width, height]: [u32; 2],
        is_blue_first: bool,
        scale: f64,
        glyphs: &'a mut Glyphs,
    ) -> Option<Self> {
        bytes.fill(u8::MAX);
        let pixmap = PixmapMut::from_bytes(bytes, width, height)?;
        Some(Self { pixmap, glyphs, scale, is_blue_first, clip: None })
    }

    fn channels(&self, ink: Ink) -> [u8; 3] {
        let [_, red, green, blue] = ink.rgb.to_be_bytes();
        if self.is_blue_first { [blue, green, red] } else { [red, green, blue] }
    }

    fn paint(&self, ink: Ink) -> Paint<'static> {
        let ([first, second, third], mut paint) = (self.channels(ink), Paint::default());
        paint.set_color_rgba8(first, second, third, (255.0 * ink.opacity) as u8);
        paint
    }

    /// In pixels. What lies outside the clip is moved onto its edge, as on an oscilloscope, which
    /// costs far less than a mask.
    fn place(&self, (x, y): Point) -> Point {
        let within = |it: Frame| (x.max(it.left).min(it.right), y.max(it.top).min(it.bottom));
        let (x, y) = self.clip.map_or((x, y), within);
        (x * self.scale, y * self.scale)
    }

    fn path(&self, points: &[Point]) -> Option<Path> {
        let mut places = points.iter().map(|&point| self.place(point));
        let (mut path, (x, y)) = (PathBuilder::new(), places.next()?);
        path.move_to(x as f32, y as f32);
        places.for_each(|(x, y)| path.line_to(x as f32, y as f32));
        path.finish()
    }

    fn fill(&mut self, path: Option<Path>, ink: Ink) {
        let paint = self.paint(ink);
        if let Some(path) = path {
            self.pixmap.fill_path(&path, &paint, FillRule::Winding, Transform::identity(), None);
        }
    }

    /// Fills whole pixels, one at least, so that a thin rule stays sharp.
    fn block(&mut self, (left, top): Point, (right, bottom): Point, ink: Ink) {
        let span = |from: f64, to: f64| {
            let length = (to - from).abs().round().max(1.0);
            let first = ((from + to - length) / 2.0).round() as i32;
            first..first + length as i32
        };
        let colour = self.channels(ink);
        for y in span(top, bottom) {
            span(left, right)
                .for_each(|x| blend(&mut self.pixmap, (x, y), colour, ink.opacity as f32));
        }
    }

    /// Draws what has several points to a column of pixels as the range in each column, and says
    /// whether it was that dense. To trace each of its turns would show no more, and take far longer.
    fn draw_dense(&mut self, points: &[Point], passes: usize, ink: Ink, width: f64) -> bool {
        let places = || points.iter().map(|&point| self.place(point));
        let columns = || places().map(|(x, _)| x as i32);
        let Some((first, last)) = columns().min().zip(columns().max()) else { return false };
        let count = (last - first) as usize + 1;
        if points.len() < passes * count.max(64) {
            return false;
        }
        let mut ranges = vec![(f64::MAX, f64::MIN); count];
        for ((x, y), (_, next)) in places().zip(places().skip(1)) {
            let (low, high) = &mut ranges[(x as i32 - first) as usize];
            (*low, *high) = (low.min(y).min(next), high.max(y).max(next));
        }
        for (x, (low, high)) in (first..).map(f64::from).zip(ranges).filter(|(_, it)| it.0 <= it.1)
        {
            self.block((x, low - width / 2.0), (x + 1.0, high + width / 2.0), ink);
        }
        true
    }
}

fn blend(pixmap: &mut PixmapMut<'_>, (x, y): (i32, i32), colour: [u8; 3], cover: f32) {
    let (width, height) = (pixmap.width() as i32, pixmap.height() as i32);
    if (0..width).contains(&x) && (0..height).contains(&y) {
        let cover = (256.0 * cover.min(1.0)) as i32;
        let pixel = &mut pixmap.data_mut()[4 * (y as usize * width as usize + x as usize)..][..3];
        for (old, new) in pixel.iter_mut().zip(colour) {
            *old = (i32::from(*old) + (((i32::from(new) - i32::from(*old)) * cover) >> 8)) as u8;
        }
    }
}

impl Canvas for Pixels<'_> {
    fn advance(&self, font: Font, letter: char) -> f64 {
        let face = &FACES[usize::from(font.bold)];
        let ems =
            face.h_advance_unscaled(face.glyph_id(letter)) / face.units_per_em().unwrap_or(1.0);
        font.size * f64::from(ems)
    }

    fn text(&mut self, (x, y): Point, font: Font, anchor: Anchor, text: &str) {
        let behind = match anchor {
            Anchor::Start => 0.0,
            Anchor::Middle | Anchor::Upright => 0.5,
            Anchor::End => 1.0,
        };
        let is_upright = matches!(anchor, Anchor::Upright);
        let (x, y) = ((x * self.scale).round() as i32, (y * self.scale).round() as i32);
        let (colour, size) = (self.channels(font.ink), (font.size * self.scale) as f32);
        let mut pen = -behind * self.width(font, text) * self.scale;
        for letter in text.chars() {
            let (whole, phase) = (pen.floor() as i32, (pen.rem_euclid(1.0) * PHASES) as u8);
            for &(along, down, cover) in self.glyphs.get(letter, font.bold, size, phase) {
                let along = whole + along;
                let at = if is_upright { (x + down, y - along) } else { (x + along, y + down) };
                blend(&mut self.pixmap, at, colour, cover * font.ink.opacity as f32);
            }
            pen += self.advance(font, letter) * self.scale;
        }
    }

    fn line(&mut self, points: &[Point], pen: Pen) {
        let width = pen.width * self.scale;
        if let (&[from, to], None) = (points, pen.dashes)
            && (from.0 == to.0 || from.1 == to.1)
        {
            let [from, to] = [from, to].map(|point| self.place(point));
            let (wide, high) = if from.0 == to.0 { (width / 2.0, 0.0) } else { (0.0, width / 2.0) };
            return self.block((from.0 - wide, from.1 - high), (to.0 + wide, to.1 + high), pen.ink);
        }
        if self.draw_dense(points, 1, pen.ink, width) {
            return;
        }
        let lengths = pen.dashes.map(|lengths| lengths.map(|length| (length * self.scale) as f32));
        let dash = lengths.and_then(|lengths| StrokeDash::new(lengths.into(), 0.0));
        let stroke =
            Stroke { width: width as f32, line_join: LineJoin::Bevel, dash, ..Stroke::default() };
        let paint = self.paint(pen.ink);
        if let Some(path) = self.path(points) {
            self.pixmap.stroke_path(&path, &paint, &stroke, Transform::identity(), None);
        }
    }

    fn area(&mut self, outline: &[Point], ink: Ink) {
        if !self.draw_dense(outline, 2, ink, 0.0) {
            self.fill(self.path(outline), ink);
        }
    }

    fn circle(&mut self, centre: Point, radius: f64, ink: Ink) {
        let (x, y) = self.place(centre);
        self.fill(PathBuilder::from_circle(x as f32, y as f32, (radius * self.scale) as f32), ink);
    }

    fn rectangle(&mut self, frame: Frame, ink: Ink) {
        let [from, _, to, _] = frame.corners().map(|corner| self.place(corner));
        self.block(from, to, ink);
    }

    fn clip(&mut self, frame: Option<Frame>) {
        self.clip = frame;
    }
}
