//! `firveil identify`

mod arguments;
mod plot;
mod recording;
mod review;
mod summary;

use anyhow::Result;
use firveil::Taps;
use firveil::identify::{Attack, Report, Truth};
use firveil::io::write_plant;
use serde_json::{Value, json};

pub use self::arguments::Arguments;
use self::recording::{Recording, lag};
use crate::args::Outputs;
use crate::console::{Progress, warn};

pub fn run(arguments: &Arguments) -> Result<()> {
    let inputs = [&arguments.reference, &arguments.response];
    let outputs = Outputs::new(arguments.output.as_deref(), arguments.plot.as_deref(), inputs)?;
    let mut attack = Attack::new(arguments.length);
    attack.kernel = arguments.kernel.kernel()?;
    (attack.offset, attack.at_rest) = (arguments.offset, !arguments.mid_stream);
    (attack.prewhiten, attack.standard_errors) = (arguments.prewhiten, true);
    let mut recording = Recording::read(arguments)?;
    (attack.inputs, attack.rate) = (recording.inputs, recording.rate);
    attack.band = arguments.band.map(|band| [band.low, band.high]);

    let progress = Progress::start("fitting the taps");
    let show = |stage: &str, share| progress.show(stage, share);
    recording.align(&mut attack, arguments, &show)?;
    let (mut reports, mut warnings) = (Vec::new(), Vec::new());
    for (output, record) in recording.records()?.into_iter().enumerate() {
        let report = record.identify_with_progress(&attack, &Truth::default(), &show)?;
        review::require_estimate(&recording, &attack, &report)?;
        progress.show("checking the assumptions", 0.0);
        let found = review::warnings(&recording, output, &attack, &report)?;
        warnings.extend(
            found.into_iter().filter(|warning| !warnings.contains(warning)).collect::<Vec<_>>(),
        );
        reports.push(report);
    }
    progress.clear();
    warnings.iter().for_each(warn);

    if let Some(path) = &outputs.file {
        let plant = filters(&attack, &reports, |report| &report.estimate);
        write_plant(path, &Taps::from_channels(plant)?.with_rate(recording.rate))?;
    }
    if let Some(path) = &outputs.plot {
        let title = format!("The plant, as estimated from {}", arguments.response.short_name());
        plot::figure(title, &recording, &attack, &reports)?.write(path)?;
    }
    if arguments.json {
        let mut object = if arguments.matrix {
            matrix_json(&attack, &reports)?
        } else {
            serde_json::to_value(&reports[0])?
        };
        (object["delay"], object["rate"]) = (lag(&attack).into(), recording.rate.into());
        if let Some(ppm) = recording.drift {
            object["drift"] = ppm.into();
        }
        return outputs.print(&object.to_string());
    }
    let mut page = summary::page(&recording, &attack, &reports);
    page.extend(outputs.written());
    if outputs.file.is_some() && lag(&attack) != 0 {
        page.say(format!(
            "The plant file starts at lag {}: it leaves the delay out.",
            lag(&attack)
        ));
    }
    outputs.print(&page.to_string())
}

/// One list for each filter, in the order that `firplant` takes: the input changes slowest.
fn filters(
    attack: &Attack,
    reports: &[Report],
    values: fn(&Report) -> &Option<Vec<f64>>,
) -> Vec<Vec<f64>> {
    let filter = |input: usize, report| {
        Some(values(report).as_ref()?.chunks(attack.length).nth(input)?.to_vec())
    };
    (0..attack.inputs)
        .flat_map(|input| reports.iter().filter_map(move |report| filter(input, report)))
        .collect()
}

/// All the filters with their summed error, and then the rest of each output's report.
fn matrix_json(attack: &Attack, reports: &[Report]) -> Result<Value> {
    let rest = |report: &Report| {
        let mut rest = report.clone();
        (rest.estimate, rest.standard_errors) = (None, None);
        serde_json::to_value(rest)
    };
    Ok(json!({
        "identifiable": reports.iter().all(|report| report.identifiable),
        "coverage": reports.iter().filter_map(|report| report.coverage).min_by(f64::total_cmp),
        "samples": reports.iter().map(|report| report.samples).min(),
        "trace_p": reports.iter().map(|report| report.trace_p).sum::<Option<f64>>(),
        "inputs": attack.inputs,
        "outputs": reports.len(),
        "estimate": filters(attack, reports, |report| &report.estimate),
        "standard_errors": filters(attack, reports, |report| &report.standard_errors),
        "reports": reports.iter().map(rest).collect::<Result<Vec<_>, _>>()?,
    }))
}
