//! `firveil match`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use firveil::decoy::{Envelope, Evidence, Matcher, threshold};
use firveil::io::Column;
use serde_json::json;

use crate::args::{Outputs, Source, StepArguments};
use crate::chart::{Axis, Chart, Colour, Figure, Series};
use crate::console::number::{counted, significant};
use crate::console::{Page, Progress, Table, warn};

/// The table shows this many decoys that are not named, after those that are.
const RUNNERS_UP: usize = 3;
/// Below this share of its energy explained, the suspect is hardly the plant.
const ALIKE: f64 = 0.8;

/// Find which decoys a leaked impulse response was made from
#[derive(Args)]
#[command(after_help = "Example:\n  \
    firveil match --plant secret.wav --suspect leak.wav customers/*.wav")]
pub struct Arguments {
    /// The impulse response from which the decoys were drawn
    #[arg(long, value_name = "SIGNAL")]
    plant: Source,
    /// The plant's column or channel, if `decoy` was given one
    #[arg(long, value_name = "COLUMN")]
    plant_column: Option<Column>,
    /// The impulse response that was found, at any gain, delay and sample rate
    #[arg(long, value_name = "SIGNAL")]
    suspect: Source,
    /// Take only this column or channel of the suspect, by name or counting from 1
    #[arg(long, value_name = "COLUMN")]
    suspect_column: Option<Column>,
    /// The files that `firveil decoy` wrote
    #[arg(value_name = "DECOY", required = true)]
    decoys: Vec<PathBuf>,
    /// The chance of naming any innocent decoy in the whole list
    #[arg(long, value_name = "CHANCE", default_value = "1e-6")]
    false_alarm: f64,
    /// Draw each decoy's score, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print one JSON object instead of a summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    step: StepArguments,
}

struct Findings<'a> {
    /// In the order of the list.
    scored: Vec<(&'a Path, Evidence)>,
    threshold: f64,
    false_alarm: f64,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { plant, suspect, decoys, false_alarm, .. } = arguments;
    let threshold = threshold(*false_alarm, decoys.len())?;
    let files: Vec<Source> = decoys.iter().cloned().map(Source::File).collect();
    let inputs = files.iter().chain([plant, suspect]);
    let outputs = Outputs::new(None, arguments.plot.as_deref(), inputs)?;

    let mut common = arguments.step.common()?;
    let original =
        plant.read_plant(arguments.plant_column.as_ref(), "--plant-column", &mut common)?;
    let found = suspect.read_taps(arguments.suspect_column.as_ref(), "--suspect-column")?;
    let progress = Progress::start("fitting the suspect");
    let envelope = Envelope::of(&original)?;
    let mut matcher = Matcher::new(&envelope, &found)?;
    let mut scored = Vec::new();
    for (path, file) in decoys.iter().zip(&files) {
        progress.show("scoring the decoys", scored.len() as f64 / decoys.len() as f64);
        let decoy = file.read_taps(None, "--plant-column")?;
        scored.push((path.as_path(), matcher.score(&decoy).with_context(|| file.to_string())?));
    }
    progress.clear();

    let findings = Findings { scored, threshold, false_alarm: *false_alarm };
    if findings.named().next().is_none() && matcher.likeness() < ALIKE {
        warn(format_args!(
            "the plant explains only {:.0}% of the suspect. It may be another plant, have the \
             wrong sample rate, or be changed too much to match",
            100.0 * matcher.likeness()
        ));
    }
    if let Some(path) = &outputs.plot {
        findings.figure(&suspect.short_name()).write(path)?;
    }
    if arguments.json {
        return outputs.print(&findings.to_json(matcher.likeness()));
    }
    let mut page = findings.summary();
    page.extend(outputs.written());
    outputs.print(&page.to_string())
}

impl Findings<'_> {
    fn is_named(&self, evidence: Evidence) -> bool {
        evidence.score > self.threshold
    }

    fn named(&self) -> impl Iterator<Item = &Path> {
        self.scored.iter().filter(|(_, evidence)| self.is_named(*evidence)).map(|(path, _)| *path)
    }

    fn verdict(&self) -> String {
        let names: Vec<String> = self.named().map(|path| path.display().to_string()).collect();
        match &names[..] {
            [] => "The suspect matches no decoy in the list".into(),
            [name] => format!("The suspect was made from {name}"),
            [names @ .., last] => {
                format!("The suspect was made from {} and {last}", names.join(", "))
            }
        }
    }

    fn to_json(&self, likeness: f64) -> String {
        let entry = |(path, evidence): &(&Path, Evidence)| {
            let Evidence { score, p_value, .. } = evidence;
            json!({"path": path.to_string_lossy(), "score": score, "p_value": p_value})
        };
        let object = json!({
            "matches": self.named().map(Path::to_string_lossy).collect::<Vec<_>>(),
            "false_alarm": self.false_alarm,
            "threshold": self.threshold,
            "likeness": likeness,
            "decoys": self.scored.iter().map(entry).collect::<Vec<_>>(),
        });
        object.to_string()
    }

    fn summary(&self) -> Page {
        let mut page = Page::default();
        page.say(format!("{}.", self.verdict()));

        let mut ranked = self.scored.clone();
        ranked.sort_by(|a, b| b.1.score.total_cmp(&a.1.score));
        let shown = self.named().count() + RUNNERS_UP;
        let mut table = Table::numbers(["Decoy", "Score", "Chance if innocent", ""]);
        for &(path, evidence) in ranked.iter().take(shown) {
            let chance = match evidence.p_value {
                ..1e-300 => "below 1e-300".into(),
                chance => significant(chance, 2),
            };
            let mark = if self.is_named(evidence) { "named" } else { "" };
            let score = format!("{:.1}", evidence.score);
            table.row([path.display().to_string(), score, chance, mark.into()]);
        }
        if ranked.len() > shown {
            table.row([format!("and {} more", ranked.len() - shown)]);
        }
        page.table(&table);
        page.say(format!(
            "An innocent decoy scores as a standard normal, and one above {:.2} is named. The \
             false-alarm rate, the chance of naming anyone innocent in this list of {}, is {}.",
            self.threshold,
            counted(self.scored.len(), "decoy"),
            significant(self.false_alarm, 3)
        ));
        page
    }

    fn figure(&self, suspect: &str) -> Figure {
        let mut chart = Chart::new(
            "Scores",
            Axis::linear("Place in the list").whole(),
            Axis::linear("Score (standard deviations)"),
        );
        let dots = |is_named: bool| {
            let places = (1..).map(f64::from).zip(&self.scored);
            let chosen = places.filter(move |(_, entry)| self.is_named(entry.1) == is_named);
            chosen.map(|(place, (_, evidence))| (place, evidence.score))
        };
        let ends = [0.5, self.scored.len() as f64 + 0.5];
        let usual = Series::band(Colour::Grey, ends.map(|place| (place, -3.0, 3.0)));
        chart.add(usual.labelled("99.7% of innocent scores"));
        let line = Series::dashed(Colour::Black, ends.map(|place| (place, self.threshold)));
        chart.add(line.labelled("Threshold"));
        chart.add(Series::dots(Colour::Blue, dots(false)).labelled("Not named"));
        chart.add(Series::dots(Colour::Red, dots(true)).labelled("Named"));
        let caption = format!(
            "{suspect} against {}, at a false-alarm rate of {} for the whole list.",
            counted(self.scored.len(), "decoy"),
            significant(self.false_alarm, 3)
        );
        Figure { title: self.verdict(), caption, charts: vec![chart] }
    }
}
