//! One frame: the headline, three charts, and the application's words.

use firveil_chart::number::{decibels, duration, significant, typeset};
use firveil_chart::spectra::frequency_unit;
use firveil_chart::{Anchor, Axis, Canvas, Chart, Colour, Font, Frame, Series};

use super::motion::{Motion, Point};

/// The units across and down that every frame has at least. The smallest text is 12 of them high.
const PAGE: [f64; 2] = [768.0, 432.0];
const MARGIN: f64 = 12.0;
const FIGURE: f64 = 34.0;
const CAPTION: Font = Font { size: 16.0, ..Font::LABEL };
/// More taps than this are a curve, and their dots would run together.
const MOST_DOTS: usize = 40;
/// The earlier curves take these in turn, and keep them. Only so many have a name in the key.
const DASHES: [Option<[f64; 2]>; 3] = [None, Some([7.0, 3.0]), Some([2.0, 3.0])];

/// The adversary's estimate, and the error that is expected of it.
const ADVERSARY: Colour = Colour::Blue;
const MEASURED: Colour = Colour::Green;
const TRUTH: Colour = Colour::Yellow;
const PROBE: Colour = Colour::Black;
const RESIDUAL: Colour = Colour::Red;
const CHANGE: Colour = Colour::Purple;
const BAND: Colour = Colour::Grey;

/// The pixels to a unit, in a frame of this size.
pub fn scale([width, height]: [u32; 2]) -> f64 {
    (f64::from(width) / PAGE[0]).min(f64::from(height) / PAGE[1])
}

pub fn draw(canvas: &mut dyn Canvas, [width, height]: [f64; 2], motion: &Motion) {
    let page = Frame { left: MARGIN, top: 6.0, right: width - MARGIN, bottom: height - 6.0 };
    let (top, bottom) = (headline(canvas, page, motion), words(canvas, page, motion));
    let (middle, half) = (0.5 * width, (top + bottom) / 2.0);
    errors(motion).draw_within(canvas, Frame { top, bottom, right: middle - 4.0, ..page }, 40.0);
    taps(motion).draw_within(canvas, Frame { left: middle, top, bottom: half - 2.0, ..page }, 36.0);
    spectra(motion).draw_within(
        canvas,
        Frame { left: middle, top: half + 2.0, bottom, ..page },
        36.0,
    );
}

/// Gives the y below it.
fn headline(canvas: &mut dyn Canvas, page: Frame, motion: &Motion) -> f64 {
    let [seconds, expected, measured] =
        Point::try_from(&motion.pose.head[..]).unwrap_or([f64::NAN; 3]);
    // A narrow probe's errors count only part of the band, and so of the plant's energy.
    let energy = motion
        .truth
        .as_ref()
        .map(|truth| truth.1)
        .filter(|&it| it > 0.0 && motion.covered.is_none());
    let relative = energy.filter(|_| measured.is_finite()).map(|it| 10.0 * (measured - it.log10()));
    let score = match relative {
        Some(level) => format!("Measured: {} of the plant", typeset(&decibels(level))),
        None => "Measured error".into(),
    };
    let figures = [
        (0.0, ADVERSARY, expected, ("Expected error, Tr(Pₕ)", power_of_ten(expected))),
        (0.36, MEASURED, measured, (&*score, power_of_ten(measured))),
        (0.73, Colour::Black, seconds, ("After", duration(10_f64.powf(seconds)))),
    ];
    for (index, (share, colour, value, (name, figure))) in figures.into_iter().enumerate() {
        if index == 1 && motion.truth.is_none() {
            continue;
        }
        let left = page.left + share * (page.right - page.left);
        let font = Font { size: FIGURE, bold: true, ink: colour.ink() };
        canvas.text((left, page.top + 13.0), Font::LABEL, Anchor::Start, name);
        canvas.text(
            (left, page.top + 47.0),
            font,
            Anchor::Start,
            if value.is_finite() { &figure } else { "…" },
        );
    }
    let line = canvas.fit(Font::LABEL, &circumstances(motion), page.right - page.left);
    canvas.text((page.left, page.top + 66.0), Font::LABEL, Anchor::Start, &line);
    page.top + 77.0
}

/// As in 0.32 or 3.2×10⁻⁴, from the logarithm.
fn power_of_ten(logarithm: f64) -> String {
    if (-2.0..3.0).contains(&logarithm) {
        return significant(10_f64.powf(logarithm), 2);
    }
    let written = format!("{:.1e}", 10_f64.powf(logarithm));
    let (digits, exponent) = written.split_once('e').unwrap_or_default();
    let raised =
        |sign: char| sign.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize));
    format!(
        "{digits}×10{}",
        String::from_iter(exponent.chars().map(|sign| raised(sign).unwrap_or('⁻')))
    )
}

/// Whose error it is, and in what band.
fn circumstances(motion: &Motion) -> String {
    let Some(subject) = &motion.subject else {
        return "Waiting for the probe and the response.".into();
    };
    let (attack, label) = (&subject.attack, &motion.words.label);
    let method = match (attack.prewhiten, attack.kernel != firveil::identify::Kernel::None) {
        (false, false) => "least squares",
        (false, true) => "least squares with a prior",
        (true, false) => "least squares that whitens the noise",
        (true, true) => "least squares that whitens the noise, with a prior",
    };
    let band = match (attack.band, &motion.covered) {
        (_, Some(_)) => "where the probe has power".into(),
        (Some([low, high]), None) => {
            format!("from {} to {} Hz", significant(low, 5), significant(high, 5))
        }
        (None, None) => "over the whole band".into(),
    };
    let name =
        if label.is_empty() { String::new() } else { format!("{}. ", label.replace('\n', " ")) };
    format!("{name}Against {method}, {band}.")
}

/// Gives the y above them. A caption always takes two lines, so that the charts stay still.
fn words(canvas: &mut dyn Canvas, page: Frame, motion: &Motion) -> f64 {
    let (words, room, mut bottom) = (&motion.words, page.right - page.left, page.bottom);
    for line in Vec::from_iter(words.note.lines().take(2)).into_iter().rev() {
        let line = canvas.fit(Font::NOTE, line, room);
        canvas.text((page.left, bottom - 3.0), Font::NOTE, Anchor::Start, &line);
        bottom -= 17.0;
    }
    if !words.caption.is_empty() {
        bottom -= 44.0;
        let strip = Frame {
            left: 0.0,
            top: bottom + 3.0,
            right: page.right + MARGIN,
            bottom: bottom + 45.0,
        };
        canvas.rectangle(strip, Colour::Grey.ink().faded(0.16));
        let lines = canvas.wrap(CAPTION, &words.caption, room, 2);
        for (index, line) in lines.iter().enumerate() {
            let baseline = bottom + 39.0 + 19.0 * (index as f64 - lines.len() as f64 / 2.0);
            canvas.text((page.left, baseline), CAPTION, Anchor::Start, line);
        }
    }
    bottom
}

fn errors(motion: &Motion) -> Chart {
    let powers =
        |range: Option<[f64; 2]>, usual| range.unwrap_or(usual).map(|end| 10_f64.powf(end));
    let mut chart = Chart::new(
        "Squared error",
        Axis::time("Length of the record").between(powers(motion.ranges.time, [-1.0, 1.0])),
        Axis::logarithmic("").between(powers(motion.ranges.error, [-3.0, 0.0])),
    );
    let line = |colour, points: &[Point], which: usize| {
        Series::line(
            colour,
            points.iter().map(|point| (10_f64.powf(point[0]), 10_f64.powf(point[which]))),
        )
    };
    let points: Vec<Point> = motion.points().collect();
    let head = points.last().map(|point| (10_f64.powf(point[0]), 10_f64.powf(point[1])));
    chart.add(line(ADVERSARY, &points, 1).with_width(3.0).labelled("Tr(Pₕ)"));
    chart.add(line(MEASURED, &points, 2).labelled("Measured"));
    chart.add(Series::dots(ADVERSARY, head).with_width(2.4));
    for (age, curve) in motion.earlier.iter().rev().enumerate() {
        let label = match &*curve.label {
            _ if age >= DASHES.len() => String::new(),
            "" => format!("{} back", age + 1),
            label => label.into(),
        };
        let dashes = DASHES[curve.number % DASHES.len()];
        let opacity = if label.is_empty() { 0.14 } else { 0.45 };
        chart.add(
            line(ADVERSARY, &curve.points, 1).with_dashes(dashes).faded(opacity).labelled(label),
        );
        if age == 0 {
            chart.add(line(MEASURED, &curve.points, 2).with_width(1.2).faded(0.3));
        }
    }
    for (index, mark) in motion.curve.marks.iter().enumerate() {
        chart.add(Series::rule(CHANGE, 10_f64.powf(*mark)).labelled(if index == 0 {
            "Change"
        } else {
            ""
        }));
    }
    chart
}

fn taps(motion: &Motion) -> Chart {
    let attack = motion.subject.as_ref().map(|subject| &subject.attack);
    let (inputs, length) = attack.map_or((1, 10), |attack| (attack.inputs, attack.length));
    let (last, label) = (
        (inputs * length - 1) as f64,
        if inputs > 1 { "Lag, for each input in turn" } else { "Lag (samples)" },
    );
    let x = Axis::linear(label).whole().between([-0.03 * last - 0.2, 1.03 * last + 0.2]);
    let mut chart =
        Chart::new("Taps", x, Axis::linear("").between(motion.ranges.taps.unwrap_or([-1.0, 1.0])));
    let placed = |taps: &[f64]| -> Vec<(f64, f64)> {
        let step = last / (taps.len().max(2) - 1) as f64;
        taps.iter().enumerate().map(|(index, &tap)| (index as f64 * step, tap)).collect()
    };
    let [estimate, low, high] = motion.pose.taps.each_ref().map(|taps| placed(taps));
    let (is_short, truth) =
        (last < MOST_DOTS as f64, motion.truth.as_ref().map(|(taps, _)| placed(taps)));
    let truth =
        Series::line(TRUTH, truth.unwrap_or_default()).with_width(if is_short { 5.0 } else { 1.6 });
    let line = Series::line(ADVERSARY, estimate.clone()).with_width(1.6).labelled("Estimate");
    let mut lines = [truth.labelled("True (secret)"), line];
    // The errors of a long estimate run together, and would hide the truth below them.
    if !is_short {
        lines.reverse();
    }
    lines.into_iter().for_each(|line| chart.add(line));
    chart.add(Series::dots(ADVERSARY, estimate.into_iter().filter(|_| is_short)).with_width(1.6));
    chart.add(
        Series::band(ADVERSARY, low.iter().zip(&high).map(|(low, high)| (low.0, low.1, high.1)))
            .labelled("95%"),
    );
    chart
}

fn spectra(motion: &Motion) -> Chart {
    let attack = motion.subject.as_ref().map(|subject| &subject.attack);
    let hertz = attack.and_then(|attack| attack.rate);
    let (unit, rate) = frequency_unit(hertz);
    let mut chart = Chart::new(
        "Power (dB)",
        Axis::linear(format!("Frequency ({unit})")).between([0.0, rate / 2.0]),
        Axis::linear("").between(motion.ranges.level.unwrap_or([-60.0, 0.0])),
    );
    for (levels, (colour, label)) in
        motion.pose.spectra.iter().zip([(PROBE, "Probe"), (RESIDUAL, "Residual")])
    {
        let place =
            |(index, &level)| ((index as f64 + 0.5) / levels.len() as f64 * rate / 2.0, level);
        chart.add(
            Series::line(colour, levels.iter().enumerate().map(place))
                .with_width(1.6)
                .labelled(label),
        );
    }
    if let Some((band, hertz)) = attack.and_then(|attack| attack.band).zip(hertz) {
        let [low, high] = band.map(|edge| edge * rate / f64::from(hertz));
        chart.add(Series::span(BAND, low, high).labelled("Band"));
    }
    chart
}
