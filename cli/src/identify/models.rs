//! `identify` with process models, in place of taps.

use anyhow::Result;
use firveil::io::write_plant;
use firveil::model::{Doubt, Feedback, Fit, OutputFit, ProcessModel, Structure};
use firveil::{Dataset, Series};
use serde_json::json;

use super::summary::describe_fit;
use super::{Arguments, model_plot};
use crate::args::{Outputs, add_logs, describe_logs};
use crate::console::number::{count, counted, figure, significant, span};
use crate::console::{Page, Progress, Table, warn};

pub fn run(arguments: &Arguments, structure: Option<Structure>, outputs: &Outputs) -> Result<()> {
    let log = arguments.read()?;
    let feedback = Feedback::find(&log, &[]);
    feedback.inspect(|feedback| warn(feedback.warning(&log)));
    let progress = Progress::start("fitting the model");
    let fit = Fit::with_progress(&log, structure, &|stage, share| progress.show(stage, share))?;
    progress.clear();
    fit.doubts.iter().filter_map(|doubt| describe_doubt(&log, doubt)).for_each(warn);

    let taps = outputs.file.as_ref().map(|_| fit.taps()).transpose()?;
    if let Some((path, taps)) = outputs.file.as_ref().zip(taps.as_ref()) {
        write_plant(path, taps)?;
    }
    if let Some(path) = &outputs.plot {
        let title = format!("The process, as fitted to {}", arguments.short_name());
        model_plot::figure(title, &log, &fit).write_private(path)?;
    }
    if arguments.json {
        let each = |output: &OutputFit| {
            json!({
                "fit": output.fit,
                "offset": output.offset,
                "samples": output.readings,
                "residual_variance": output.residual_rms.powi(2),
                "starts_at_rest": output.starts_at_rest,
            })
        };
        let worst = fit.outputs.iter().min_by(|a, b| a.fit.total_cmp(&b.fit));
        let mut object = worst.map(each).unwrap_or_default();
        object["models"] = json!(fit.models);
        for doubt in &fit.doubts {
            match *doubt {
                Doubt::Integrates { model, ratio, standard_error, .. } => {
                    let ratio = json!({ "value": ratio, "standard_error": standard_error });
                    object["models"][model]["gain_over_time_constant"] = ratio;
                }
                Doubt::NoEffect { model, .. } => object["models"][model]["no_effect"] = true.into(),
                _ => {}
            }
        }
        (object["inputs"], object["outputs"]) =
            (log.inputs().len().into(), fit.outputs.len().into());
        object["reports"] = fit.outputs.iter().map(each).collect();
        (object["rate"], object["step"]) =
            (json!(log.step().and_then(|it| it.rate())), json!(log.step()));
        object["feedback"] = feedback.is_some().into();
        add_logs(&mut object, log.reports());
        return outputs.print(&object.to_string());
    }
    let mut page = page(&log, &fit);
    describe_logs(&mut page, log.reports());
    page.extend(outputs.written());
    page.extend(taps.map(|taps| {
        format!(
            "The plant has {}, cut where what is left is below -120 dB.",
            counted(taps.length(), "tap")
        )
    }));
    outputs.print(&page.to_string())
}

/// The input and the output of one of a fit's models.
pub fn ends(log: &Dataset, model: usize) -> (&Series, &Series) {
    let outputs = log.outputs().len();
    (&log.inputs()[model / outputs], &log.outputs()[model % outputs])
}

fn describe_doubt(log: &Dataset, doubt: &Doubt) -> Option<String> {
    let names = |model| {
        let (input, output) = ends(log, model);
        format!("from {} to {}", input.name(), output.name())
    };
    match *doubt {
        Doubt::Integrates { model, ratio, standard_error, .. } => Some(format!(
            "{}, this log cannot tell the gain from the time constant: the process looks as if it \
             integrates. Only their ratio is known, {} per {}. A log in which the output levels off \
             would give both",
            names(model),
            with_error(ratio, standard_error),
            if log.step().is_some() { "second" } else { "sample" }
        )),
        Doubt::NoEffect { model, .. } => Some(format!(
            "{}, the log shows no effect beyond chance, so that model's times mean nothing",
            names(model)
        )),
        _ => None,
    }
}

fn page(log: &Dataset, fit: &Fit) -> Page {
    let mut page = Page::default();
    for (index, (series, output)) in log.outputs().iter().zip(&fit.outputs).enumerate() {
        for model in (index..fit.models.len()).step_by(fit.outputs.len()) {
            describe_model(&mut page, log, ends(log, model), &fit.models[model]);
        }
        let unit = series.unit().map(|unit| format!(" {unit}")).unwrap_or_default();
        let mut facts = Table::facts();
        facts.fact("Record", span(log.rows(), log.step()));
        facts.fact("Readings used", count(output.readings));
        let start = if output.starts_at_rest { "at rest, as the log allows" } else { "fitted" };
        facts.fact("Starting state", start.to_owned());
        facts.fact("Offset", format!("{}{unit}", significant(output.offset, 6)));
        facts.fact("Fit", describe_fit(output.fit));
        let rms = output.residual_rms;
        facts.fact(
            "Residual",
            format!("{}{unit} rms, a variance of {}", figure(rms), figure(rms * rms)),
        );
        page.table(&facts);
    }
    page.say("Each ± is one standard error, which allows for the residual's colour.");
    page
}

/// The unit in which a process that is this slow is spoken of: its length, and its name.
pub fn time_unit(log: &Dataset, time: f64) -> (f64, &'static str) {
    match time {
        _ if log.step().is_none() => (1.0, "samples"),
        ..0.1 => (1e-3, "ms"),
        ..1000.0 => (1.0, "s"),
        ..10_800.0 => (60.0, "min"),
        ..604_800.0 => (3600.0, "h"),
        _ => (86_400.0, "days"),
    }
}

/// Adds a model as an engineer writes it, and its parameters with their standard errors.
pub fn describe_model(
    page: &mut Page,
    log: &Dataset,
    (input, output): (&Series, &Series),
    model: &ProcessModel,
) {
    let lags = model.time_constants();
    let (unit, name) = time_unit(log, lags[0]);
    page.say(format!(
        "From {} to {}: {}, with time in {name}.",
        input.name(),
        output.name(),
        model.structure()
    ));
    page.verbatim(formula(model, unit));

    let errors = model.standard_errors().cloned().unwrap_or_default();
    let time =
        |value: f64, error: f64| format!("{} {name}", with_error(value / unit, error / unit));
    let per = match (output.unit(), input.unit()) {
        (None, None) => String::new(),
        (above, below) => format!(" {} per {}", above.unwrap_or("units"), below.unwrap_or("unit")),
    };
    let mut facts = Table::facts();
    facts.fact("Gain", with_error(model.gain(), errors.gain) + &per);
    let pair =
        model.resonance().and_then(|pair| lags.iter().position(|&it| it == pair.time_constant));
    for (index, (&lag, &error)) in lags.iter().zip(&errors.time_constants).enumerate() {
        match pair {
            Some(first) if index == first => facts.fact("Resonance, Tw", time(lag, error)),
            Some(first) if index == first + 1 => {}
            _ => facts.fact("Time constant", time(lag, error)),
        }
    }
    let damping = model.resonance().zip(errors.damping);
    facts.fact("Damping", damping.map(|(pair, error)| with_error(pair.damping, error)));
    facts.fact("Zero", model.zero().zip(errors.zero).map(|(zero, error)| time(zero, error)));
    facts.fact(
        "Dead time",
        (errors.dead_time > 0.0).then(|| time(model.dead_time(), errors.dead_time)),
    );
    page.table(&facts);
    if model.dead_time() < -2.0 * errors.dead_time {
        page.say("A dead time below zero means that each input is logged in the row of its first effect.");
    }
}

/// Three lines: the numerator, the bar and the denominator.
fn formula(model: &ProcessModel, unit: f64) -> String {
    let factor = |time: f64| {
        format!("(1 {} {} s)", if time < 0.0 { '-' } else { '+' }, figure(time.abs() / unit))
    };
    let mut above = vec![figure(model.gain())];
    above.extend(model.zero().map(factor));
    let delay = -model.dead_time() / unit;
    above.extend((delay != 0.0).then(|| format!("exp({} s)", figure(delay))));
    let mut below: Vec<String> = model.lags().iter().copied().map(factor).collect();
    below.extend(model.resonance().map(|pair| {
        let time = pair.time_constant / unit;
        format!("(1 + {} s + ({} s)^2)", figure(2.0 * pair.damping * time), figure(time))
    }));
    let (above, below) = (above.join(" "), below.join(" "));
    let width = above.len().max(below.len()) + 2;
    let lines = [("", above), ("G(s) =", "-".repeat(width)), ("", below)];
    lines.map(|(name, text)| format!("  {name:6} {text:^width$}").trim_end().to_owned()).join("\n")
}

fn with_error(value: f64, error: f64) -> String {
    format!("{} ± {}", figure(value), significant(error, 2))
}
