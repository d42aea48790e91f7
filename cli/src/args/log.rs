//! The flags that say how far apart samples are and how a log is read, and reading one.

use std::num::NonZeroU32;

use anyhow::{Result, ensure};
use clap::Args;
use firveil::io::{Clock, Column, Log, LogOptions};
use firveil::{CommonStep, Dataset, LogReport, Step};
use serde_json::{Value, json};

use super::source::{Source, name_the_flag};
use crate::console::{Page, note, warn};

#[derive(Args)]
pub struct StepArguments {
    /// The sample rate, where no file gives it
    #[arg(long, value_name = "HZ")]
    rate: Option<NonZeroU32>,
    /// Or the time between samples, such as 15min
    #[arg(long, value_name = "TIME", conflicts_with = "rate")]
    step: Option<Step>,
}

impl StepArguments {
    /// What the flags give, for the files to agree with.
    pub fn common(&self) -> Result<CommonStep> {
        let mut common = CommonStep::default();
        common.agree(self.rate.and_then(|rate| Step::from_rate(rate.get())), "--rate")?;
        common.agree(self.step, "--step")?;
        Ok(common)
    }
}

#[derive(Args)]
pub struct LogArguments {
    #[command(flatten)]
    pub step: StepArguments,
    /// The column with each row's time, or `none` for the rows in the file's order [default: found]
    #[arg(long, value_name = "COLUMN|none", help_heading = "Logs")]
    time: Option<Column>,
    /// How the times are written, as a strftime pattern such as "%d.%m.%Y %H:%M" [default: found]
    #[arg(long, value_name = "FORMAT", help_heading = "Logs")]
    time_format: Option<String>,
    /// A number that stands for no reading, such as -9999. It may be repeated
    #[arg(long, value_name = "VALUE", help_heading = "Logs")]
    missing: Vec<String>,
}

/// A source, the columns to take from it, and the flag that chooses them.
pub type Side<'a> = (&'a Source, &'a [Column], &'a str);

impl LogArguments {
    pub fn options(&self) -> LogOptions {
        let mut options = LogOptions::default();
        options.time = match self.time.clone() {
            Some(Column::Name(name)) if name == "none" => Clock::None,
            column => column.map_or(Clock::Auto, Clock::Column),
        };
        (options.time_format, options.missing) = (self.time_format.clone(), self.missing.clone());
        options
    }

    fn read_log(&self, (source, columns, flag): Side<'_>) -> Result<Log> {
        let Some(file) = source.open()? else {
            ensure!(columns.len() < 2, "a typed list has one column: leave out {flag}");
            return Ok(source.read(columns.first(), flag)?.into());
        };
        let log = Log::from_file(&file.with_options(self.options()), columns);
        log.map_err(|error| name_the_flag(error, flag))
    }

    /// A plant's inputs and its outputs, at the step of the flags. One file is read once, and gives
    /// its `set_points` too.
    pub fn read_record(
        &self,
        from: Side<'_>,
        to: Side<'_>,
        set_points: &[Column],
    ) -> Result<Dataset> {
        let is_one_file = from.0 == to.0 && !from.1.is_empty() && !to.1.is_empty();
        let dataset = match is_one_file.then(|| from.0.open()).transpose()?.flatten() {
            Some(file) => {
                let file = file.with_options(self.options());
                Dataset::from_file(&file, from.1, to.1)
                    .map_err(|error| name_the_flag(error, &format!("{} or {}", from.2, to.2)))?
                    .with_set_points(&file, set_points)
                    .map_err(|error| name_the_flag(error, "--set-point"))?
            }
            None => Dataset::from_logs(self.read_log(from)?, self.read_log(to)?)?,
        };
        let name = if from.0 == to.0 { from.0.to_string() } else { "the record".into() };
        let mut common = self.step.common()?;
        common.agree(tell(&dataset).step(), name)?;
        Ok(common.step().into_iter().fold(dataset, Dataset::with_step))
    }

    /// A plant's inputs alone, whose step must agree with the `common` one.
    pub fn read_probe(&self, side: Side<'_>, common: &mut CommonStep) -> Result<Dataset> {
        let dataset = Dataset::try_from(self.read_log(side)?)?;
        common.agree(tell(&dataset).step(), side.0)?;
        Ok(dataset)
    }
}

/// Says at once what is in doubt, or was not taken as it stands. A summary says the rest.
pub fn tell(dataset: &Dataset) -> &Dataset {
    dataset.reports().iter().filter(|report| report.is_notable()).for_each(note);
    dataset.warnings().iter().for_each(warn);
    dataset
}

/// Says how each log was read, unless that has been said.
pub fn describe_logs(page: &mut Page, reports: &[LogReport]) {
    page.extend(reports.iter().filter(|it| !it.is_notable()).map(|it| format!("Read {it}.")));
}

/// Adds `logs` to a JSON object, if any was read.
pub fn add_logs(object: &mut Value, reports: &[LogReport]) {
    if !reports.is_empty() {
        object["logs"] = json!(reports);
    }
}
