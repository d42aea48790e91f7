//! `firveil identify`

mod arguments;
mod model_plot;
pub mod models;
mod plot;
mod summary;

use anyhow::{Result, ensure};
use firveil::Step;
use firveil::identify::{Alignment, Attack, Identification, Report, Setting};
use firveil::io::write_plant;
use serde_json::{Value, json};

pub use self::arguments::Arguments;
use crate::args::{Outputs, add_logs, describe_logs};
use crate::console::{Progress, warn};

pub fn run(arguments: &Arguments) -> Result<()> {
    let outputs =
        Outputs::new(arguments.output.as_deref(), arguments.plot.as_deref(), arguments.inputs())?;
    let Some(length) = arguments.length else {
        arguments.refuse_flags_for_taps()?;
        let structure =
            if let Some(Setting::Given(it)) = arguments.model { Some(it) } else { None };
        return models::run(arguments, structure, &outputs);
    };
    let mut attack = Attack::new(length);
    attack.kernel = arguments.kernel.kernel()?;
    (attack.offset, attack.at_rest) = (arguments.offset, !arguments.mid_stream);
    (attack.prewhiten, attack.standard_errors) = (arguments.prewhiten, true);
    attack.band = arguments.band.map(|band| [band.low, band.high]);
    let mut alignment = Alignment::default();
    (alignment.delay, alignment.drift) = (arguments.delay, arguments.drift);
    let dataset = arguments.read()?;
    ensure!(
        attack.band.is_none() || dataset.step().and_then(Step::rate).is_some(),
        "a band in Hz needs the sample rate, and no file gives it: add --rate"
    );

    let progress = Progress::start("fitting the taps");
    let found = Identification::new(&dataset, &attack, alignment, &|stage, share| {
        progress.show(stage, share)
    })?;
    progress.clear();
    found.warnings.iter().for_each(warn);

    if let Some(path) = &outputs.file {
        write_plant(path, &found.plant()?)?;
    }
    if let Some(path) = &outputs.plot {
        let name = arguments.short_name();
        plot::figure(format!("The plant, as estimated from {name}"), &found)?.write(path)?;
    }
    if arguments.json {
        let is_matrix = arguments.matrix || found.attack.inputs * found.reports.len() > 1;
        let mut object = if is_matrix { matrix_json(&found)? } else { json!(found.reports[0]) };
        (object["delay"], object["rate"]) = (found.lag().into(), found.attack.rate.into());
        object["step"] = json!(found.step);
        if let Some(ppm) = found.drift {
            object["drift"] = ppm.into();
        }
        add_logs(&mut object, dataset.reports());
        return outputs.print(&object.to_string());
    }
    let mut page = summary::page(&found);
    describe_logs(&mut page, dataset.reports());
    page.extend(outputs.written());
    if outputs.file.is_some() && found.lag() != 0 {
        page.say(format!("The plant file starts at lag {}: it leaves the delay out.", found.lag()));
    }
    outputs.print(&page.to_string())
}

/// All the filters with their summed error, and then the rest of each output's report.
fn matrix_json(found: &Identification) -> Result<Value> {
    let reports = &found.reports;
    let rest = |report: &Report| {
        let mut rest = report.clone();
        (rest.estimate, rest.standard_errors) = (None, None);
        rest
    };
    Ok(json!({
        "identifiable": reports.iter().all(|report| report.identifiable),
        "coverage": reports.iter().filter_map(|report| report.coverage).min_by(f64::total_cmp),
        "samples": reports.iter().map(|report| report.samples).min(),
        "trace_p": reports.iter().map(|report| report.trace_p).sum::<Option<f64>>(),
        "inputs": found.attack.inputs,
        "outputs": reports.len(),
        "estimate": found.plant()?.channels(),
        "standard_errors": found.standard_errors(),
        "reports": reports.iter().map(rest).collect::<Vec<_>>(),
    }))
}
