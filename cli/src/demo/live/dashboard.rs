//! The dashboard's layout and its words. The charts are in `panels`.

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::{Paragraph, Row, Table, Wrap};

use super::panels::{self, COLOURS};
use super::show::Show;
use super::stage::CHANNELS;
use crate::console::number::{decibels, times};
use crate::demo::scene::Noise;

const SMALLEST: (u16, u16) = (72, 20);

/// `is_busy` says that a key is being acted on, which may take a new design.
pub fn draw(frame: &mut Frame, show: &Show, is_busy: bool) {
    let (area, (width, height)) = (frame.area(), SMALLEST);
    if area.width < width || area.height < height {
        let plea = format!("The dashboard needs {width}×{height}. Enlarge the window, or press q.");
        return frame.render_widget(Paragraph::new(plea).wrap(Wrap { trim: true }), area);
    }
    let words = 2 + u16::from(show.wiring.is_played);
    let [top, middle, words, bottom] =
        area.layout(&Layout::vertical([1, 0, words, 1].map(|rows| match rows {
            0 => Constraint::Fill(1),
            rows => Constraint::Length(rows),
        })));
    let [left, right] =
        middle.layout(&Layout::horizontal([Constraint::Fill(11), Constraint::Fill(9)]));
    let [errors, figures] =
        left.layout(&Layout::vertical([Constraint::Fill(1), Constraint::Length(5)]));
    let [response, spectra] = right.layout(&Layout::vertical([Constraint::Fill(1); 2]));

    frame.render_widget(heading(show), top);
    panels::errors(frame, errors, show);
    frame.render_widget(table(show), figures);
    panels::response(frame, response, show);
    panels::spectra(frame, spectra, show);
    frame.render_widget(if is_busy { Text::from(" Designing…") } else { verdict(show) }, words);
    frame.render_widget(keys(show), bottom);
}

fn heading(show: &Show) -> Line<'static> {
    let design = if show.noises[2] == Noise::Paper { "paper" } else { "minimax" };
    let facts = [
        ("design", design.to_owned()),
        ("adversary", show.adversary().into()),
        ("noise", decibels(show.scene.noise_level())),
        ("time", format!("{:.0} s", show.seconds())),
    ];
    let spans =
        facts.into_iter().flat_map(|(name, value)| [format!("  {name} ").dim(), value.bold()]);
    [" firveil ".bold().reversed()].into_iter().chain(spans).collect()
}

fn table(show: &Show) -> Table<'static> {
    let right = |text: String| Line::from(text).right_aligned();
    let white = show.attack.lanes[1].course.last().map(|&(seconds, error)| error * seconds);
    let row = |lane: usize| {
        let name = Line::from(format!(" ■ {}", show.label(lane))).fg(COLOURS[lane]);
        let cells = show.attack.lanes[lane].course.last().map(|&(seconds, error)| {
            let ratio = white.filter(|_| lane > 0).map(|white| times(error * seconds / white));
            let expected = show.predicted(lane, seconds);
            [format!("{error:.1e}"), format!("{expected:.1e}"), ratio.unwrap_or_default()]
        });
        Row::new([name].into_iter().chain(cells.unwrap_or_default().map(right)))
    };
    let headings = ["measured", "expected", "/white"].map(|text| right(text.into()));
    let corner = Line::from(format!(" mean of {CHANNELS} runs"));
    let widths = [17, 8, 8, 6].map(Constraint::Length);
    Table::new([2, 1, 0].map(row), widths)
        .header(Row::new([corner].into_iter().chain(headings)).dim())
}

fn verdict(show: &Show) -> Text<'static> {
    let [result, next] = show.verdict().map(|sentence| Span::from(format!(" {sentence}")));
    let is_broken = show.advantage() < 1.0 && show.decoy(0).is_none();
    let result = if is_broken { result.red() } else { result.green() };
    let sound =
        show.wiring.is_played.then(|| Line::from(format!(" You hear {}.", show.sound.label())));
    [Line::from(result.bold()), Line::from(next)].into_iter().chain(sound).collect()
}

fn keys(show: &Show) -> Line<'static> {
    show.keys()
        .flat_map(|(key, word)| [Span::from(key).reversed(), format!(" {word} ").into()])
        .collect()
}
