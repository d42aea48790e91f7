//! `protect -`

use std::fs::File;
use std::io::{self, Write};

use anyhow::{Context, Result, ensure};
use firveil::design::NoiseFile;
use firveil::protect::{Feed, Key};
use serde_json::json;

use super::Arguments;
use super::summary::ASSUMPTION;
use crate::args::{Outputs, Usage, columns};
use crate::console::number::counted;
use crate::console::{aside, note, warn};

pub fn run(
    arguments: &Arguments,
    key: &Key,
    noise: Option<&NoiseFile>,
    outputs: &Outputs,
) -> Result<()> {
    ensure!(outputs.plot.is_none(), Usage("a live feed has no plot: leave out --plot"));
    ensure!(
        arguments.logs.options() == Default::default() && arguments.set_point.is_empty(),
        Usage(
            "a feed is read as the key's log was: leave out --time, --time-format, --missing and --set-point"
        )
    );
    arguments.logs.step.common()?.agree(key.step(), "the key")?;
    key.require_names(&columns(&arguments.from, true)?, &columns(&arguments.to, true)?)?;
    let mut feed = Feed::new(key, noise, arguments.format, &columns(&arguments.drop, true)?)?;
    let mut output: Box<dyn Write> = match &outputs.file {
        Some(path) if outputs.prints() => Box::new(
            File::create(path).with_context(|| format!("cannot write {}", path.display()))?,
        ),
        _ => Box::new(io::stdout().lock()),
    };
    feed.run(&mut io::stdin().lock(), &mut output, &mut warn).context("the feed has stopped")?;

    let tally = feed.tally();
    if arguments.json {
        aside(json!(tally));
        return Ok(());
    }
    let [rows, passed, withheld] = [tally.rows, tally.passed, tally.withheld].map(|it| it as usize);
    note(format_args!(
        "{} protected, {} passed untouched, and {withheld} withheld",
        counted(rows, "row"),
        counted(passed, "line")
    ));
    for &(cause, count) in feed.causes() {
        warn(format_args!("{} withheld, each because {cause}", counted(count as usize, "line")));
    }
    if rows == 0 && passed > 0 {
        warn("no line had an output of the key's, so nothing was changed: check the fields' names");
    } else if key.has_decoy() {
        note(ASSUMPTION);
    }
    Ok(())
}
