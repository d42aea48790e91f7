//! `firveil protect`

mod arguments;
mod feed;
mod plot;
mod summary;

use std::io::{self, Write};

use anyhow::{Context, Result, bail};
use firveil::design::NoiseFile;
use firveil::dsp::Entropy;
use firveil::io::write_atomically;
use firveil::model::Fit;
use firveil::protect::{Key, LogFile, Protected};

pub use self::arguments::Arguments;
use self::summary::Outcome;
use crate::args::{Outputs, Source, Usage, columns, name_the_flag, tell};
use crate::console::{self, Progress, note, warn};

/// The rows that are attacked when the key exists. Its first log was attacked whole.
const LATER_ATTACK: usize = 20_000;

pub fn run(arguments: &Arguments) -> Result<()> {
    let outputs = arguments.outputs()?;
    // A link that leads nowhere counts as a key too, which must not be replaced.
    let stored = arguments.key.as_ref().filter(|path| path.symlink_metadata().is_ok());
    let key = stored.map(Key::read).transpose()?;
    let noise = arguments.design.as_ref().map(read_noise).transpose()?;
    if key.is_some() {
        arguments.note_flags_for_new_keys();
    }
    match (&arguments.log, key) {
        (Source::StandardInput, Some(key)) => feed::run(arguments, &key, noise.as_ref(), &outputs),
        (Source::StandardInput, None) => bail!(
            "a live feed needs a key that exists: make one from a log first, with `firveil protect \
             LOG --from INPUT --to OUTPUT --key KEY`"
        ),
        (_, key) => protect_file(arguments, key, noise.as_ref(), &outputs),
    }
}

fn read_noise(source: &Source) -> Result<NoiseFile> {
    match source {
        Source::StandardInput => bail!(Usage("--design cannot be standard input: give a file")),
        Source::File(path) => Ok(NoiseFile::read(path)?),
        Source::List(_) => source.read_noise(None, "--design"),
    }
}

fn protect_file(
    arguments: &Arguments,
    key: Option<Key>,
    noise: Option<&NoiseFile>,
    outputs: &Outputs,
) -> Result<()> {
    let file = read(arguments, key.as_ref())?;
    let (log, settings, is_new) = (tell(file.log()), arguments.settings(), key.is_none());
    let progress = Progress::start("fitting the model");
    let show = |stage: &str, share| progress.show(stage, share);
    let (key, fit) = match key {
        Some(key) => settings.admit_for(log, &key).map(|()| (key, None))?,
        None if arguments.from.is_empty() => {
            (file.remember(Key::for_noise(log, &settings, &mut Entropy::system()?)?), None)
        }
        None => {
            settings.admit(log)?;
            let fit = Fit::with_progress(log, arguments.structure(), &show)?;
            (file.remember(Key::draw(log, &fit, &settings, &mut Entropy::system()?)?), Some(fit))
        }
    };
    let protected = Protected::new(log, &key, noise)?;
    let (content, warnings) = file.rewrite(&protected, &key)?;
    let attacked = if is_new { log.rows() } else { log.rows().min(LATER_ATTACK) };
    let attack = key.has_decoy().then(|| protected.attack(&key, attacked, &show));
    progress.clear();
    warnings.iter().for_each(warn);
    if file.is_converted() {
        note(format_args!(
            "{} is written as CSV: only the table that holds its readings",
            arguments.log
        ));
    }
    let outsider = attack.and_then(|attack| {
        attack
            .inspect_err(|error| {
                note(format_args!("an outsider's fit finds nothing here: {error}"))
            })
            .ok()
    });

    if let Some(path) = arguments.key.as_ref().filter(|_| is_new) {
        key.create(path)?;
    }
    match &outputs.file {
        Some(path) => write_atomically(path, &content)?,
        None => io::stdout()
            .write_all(&content)
            .and_then(|()| io::stdout().flush())
            .context("cannot write the log")?,
    }
    let outcome = Outcome { log, key: &key, fit, protected, outsider, attacked, is_new };
    if let Some(path) = &outputs.plot {
        plot::figure(&arguments.log.short_name(), &outcome).write_private(path)?;
    }
    let results = if arguments.json {
        outcome.json().to_string()
    } else {
        outcome.page(arguments, outputs).to_string()
    };
    if outputs.file.is_some() && outputs.prints() {
        return console::print(results);
    }
    console::aside(results);
    Ok(())
}

fn read(arguments: &Arguments, key: Option<&Key>) -> Result<LogFile> {
    let (from, to) = (columns(&arguments.from, true)?, columns(&arguments.to, true)?);
    if arguments.format.is_some() {
        bail!(Usage("--format is for a live feed: leave it out, or give - as the log"));
    } else if key.is_none() && (to.is_empty() || from.is_empty() && arguments.design.is_none()) {
        bail!(Usage(
            "--key names no file: check its name, give --from and --to to make a key, or --to and --design for noise alone"
        ));
    } else if arguments.key.is_none() && !from.is_empty() {
        bail!(Usage("a decoy must be drawn only once: add --key, with a file to keep it in"));
    }
    let Some(file) = arguments.log.open()? else {
        bail!(Usage("a typed list is no log: give a file, or - for a live feed"));
    };
    let (file, step) =
        (file.with_options(arguments.logs.options()), arguments.logs.step.common()?.step());
    let file = match key {
        Some(key) => LogFile::for_key(file, key, &from, &to, step),
        None => LogFile::new(file, &from, &to, step),
    };
    let mut file = (file.map_err(|error| name_the_flag(error, "--from or --to"))?)
        .with_set_points(&arguments.set_point)
        .map_err(|error| name_the_flag(error, "--set-point"))?;
    file.leave_out(&columns(&arguments.drop, true)?)?;
    Ok(file)
}
