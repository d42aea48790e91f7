//! A design's figures, for people.

use firveil::design::{Average, Design, Placement};
use firveil::identify::Kernel;

use super::Scenario;
use crate::args::{describe_kernel, describe_logs};
use crate::console::number::{count, counted, decibels, figure, frequencies, significant, times};
use crate::console::{Page, Table};

/// Above this condition of RᵀR, the probe's weakest frequencies are 40 dB below its strongest.
const UNEVEN_PROBE: f64 = 1e4;

/// Adds the setting, the table of errors, and what a reader needs to know about them.
pub fn describe(page: &mut Page, scenario: &Scenario, design: &Design) {
    page.table(&setting(scenario, design));
    describe_logs(page, &scenario.logs);
    let has_kernel = scenario.problem.kernel != Kernel::None;
    page.say(match design.average {
        Average::Relative => "The adversary's error, relative to unit white noise on each probe.",
        _ if has_kernel => "The adversary's mean squared error. Higher protects better.",
        _ => "The adversary's error, Tr(P_h). Higher protects better.",
    });
    page.table(&errors(design, has_kernel));
    page.say(remarks(design, has_kernel).join(" "));
}

fn setting(scenario: &Scenario, design: &Design) -> Table {
    let problem = &scenario.problem;
    let plant = match &problem.plant {
        Some(plant) if plant.length() > problem.plant_length => {
            format!("the first {} of {} taps", count(problem.plant_length), count(plant.length()))
        }
        _ => counted(problem.plant_length, "tap"),
    };
    let place = match design.placement {
        _ if design.closed_loop.is_some() => "sensor, before the controller",
        Placement::Input => "input",
        _ => "output",
    };
    let power = design.added_power();
    let level =
        if power > 0.0 { format!(" ({})", decibels(10.0 * power.log10())) } else { "".into() };

    let mut table = Table::facts();
    table.fact("Probe", scenario.probe_description.clone());
    table.fact(
        if design.closed_loop.is_some() { "Closed loop" } else { "Plant" },
        if problem.inputs > 1 {
            format!("{plant}, from each of {} inputs to an output", problem.inputs)
        } else {
            plant
        },
    );
    table.fact("Covered", design.covered.as_ref().map(|covered| frequencies(covered, design.rate)));
    table.fact("Condition", design.condition.map(|condition| significant(condition, 2)));
    table.fact("Kernel", describe_kernel(problem.kernel));
    table.fact("Band", design.band.map(|[low, high]| format!("{low} to {high} Hz")));
    table.fact("Noise", format!("{}, at the {place}", counted(design.taps.len(), "tap")));
    table.fact(
        "Output variance",
        format!(
            "{}: {} added{level}, {} from the sensor",
            figure(design.output_variance),
            figure(power),
            figure(
                design
                    .closed_loop
                    .as_ref()
                    .map_or(design.sensor_variance, |it| it.sensor_output_variance)
            )
        ),
    );
    let actuator = design.closed_loop.as_ref().map(|figures| {
        format!(
            "moves by {} rms more (variance {} added, {} from the sensor)",
            figure(figures.actuator_variance.sqrt()),
            figure(figures.actuator_variance),
            figure(figures.sensor_actuator_variance)
        )
    });
    table.fact("Actuator", actuator);
    table
}

fn errors(design: &Design, has_kernel: bool) -> Table {
    let shown = |error: Option<f64>| error.map(figure).unwrap_or_default();
    let against = |error: Option<f64>, white: Option<f64>| {
        let ratio = error.zip(white).map(|(error, white)| error / white);
        [shown(error), ratio.filter(|ratio| ratio.is_finite()).map(times).unwrap_or_default()]
    };
    let (white, informed_white) = (Some(design.trace_p_white), design.trace_p_informed_white);
    let mut table = Table::numbers(["", "Unaware", "vs white", "Informed", "vs white"]);
    let mut row = |label: &str, unaware, informed| {
        let cells = against(unaware, white).into_iter().chain(against(informed, informed_white));
        table.row([label.to_owned()].into_iter().chain(cells));
    };
    // The sensor's noise is white, so without a kernel or a loop there is nothing to be informed of.
    let unprotected = Some(design.trace_p_unprotected);
    row(
        "Unprotected",
        unprotected,
        unprotected.filter(|_| !has_kernel && design.closed_loop.is_none()),
    );
    row("White noise of equal power", white, informed_white);
    row("These taps", Some(design.trace_p), design.trace_p_informed);
    if design.upper_bound.is_some() {
        row("Upper bound for any taps", None, design.upper_bound);
    }
    table.row([
        "These taps, on a white probe",
        &shown(design.trace_p_white_probe),
        "",
        &shown(design.trace_p_informed_white_probe),
    ]);
    table
}

fn remarks(design: &Design, has_kernel: bool) -> Vec<String> {
    let mut remarks = vec![
        "An unaware adversary takes the noise to be white. An informed one knows its spectrum."
            .to_owned(),
    ];
    let mut remark = |applies: bool, text: &str| remarks.extend(applies.then(|| text.to_owned()));
    remark(has_kernel, "The informed and white-probe figures are without the kernel.");
    remark(
        design.covered.is_some(),
        "The probe is empty outside the frequencies that it covers, and these errors count only those.",
    );
    remark(
        design.informed_exact == Some(false),
        "The informed figures are approximate here, and with no sensor noise may be too high.",
    );
    remark(
        design.placement == Placement::Input,
        "Input noise passes through the plant, so its spectrum at the output also reveals the \
         plant's magnitude response, which these figures do not count.",
    );
    remark(
        design.closed_loop.is_some(),
        "The loop shapes the noise, so its spectrum at the output also tells of the plant, which \
         these figures do not count.",
    );
    remark(
        design.band.is_none() && design.condition.is_some_and(|value| value > UNEVEN_PROBE),
        "This probe is almost empty at some frequencies, and most of the error lies there: use \
         --band to count only the frequencies that matter.",
    );
    remarks.extend(design.trace_p_standard_error.map(|error| {
        format!(
            "For so many taps the errors are estimated, with a standard error of {}%.",
            significant(100.0 * error / design.trace_p, 1)
        )
    }));
    remarks.extend(design.standard_error.map(|error| {
        format!(
            "The mean of {} for these taps has a standard error of {}.",
            figure(design.trace_p),
            significant(error, 2)
        )
    }));
    remarks
}
