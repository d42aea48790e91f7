//! The estimator's report, for people.

use firveil::identify::{Attack, Identification, Kernel, Report};

use crate::args::describe_kernel;
use crate::console::number::{count, counted, decibels, figure, frequencies, significant, span};
use crate::console::{Page, Table};

/// More taps than this are for a file or a plot.
const MOST_TAPS_SHOWN: usize = 64;

/// The share of the response that an estimate explains, in words.
pub fn describe_fit(fit: f64) -> String {
    match fit {
        0.9999.. => "over 99.99% of the response's variance".into(),
        0.0.. => format!("{:.2}% of the response's variance", 100.0 * fit),
        _ => "worse than a constant".into(),
    }
}

pub fn page(found: &Identification) -> Page {
    let Identification { attack, reports, .. } = found;
    let mut page = Page::default();
    let taps = counted(attack.length, "tap");
    page.say(match (attack.inputs, reports.len()) {
        (1, 1) => format!("An estimate of {taps}."),
        (inputs, outputs) => format!(
            "An estimate of {taps} from each of {} to each of {}.",
            counted(inputs, "input"),
            counted(outputs, "output")
        ),
    });
    for (output, report) in (1..).zip(reports) {
        if reports.len() > 1 {
            page.say(format!("Output {output}."));
        }
        page.table(&facts(found, report));
        page.table(&first_taps(found, report));
    }
    if attack.length > shown(attack) {
        page.say(format!("These are the first {}. -o, --json and --plot give all.", shown(attack)));
    }
    if attack.kernel != Kernel::None {
        page.say("The errors leave out the kernel's bias.");
    }
    if reports.iter().any(|report| report.covered.is_some()) {
        page.say("The reference is empty outside the frequencies that it covers. The errors count only those, and elsewhere the estimate means nothing.");
    }
    page
}

/// The taps that are listed for each filter.
fn shown(attack: &Attack) -> usize {
    if attack.length > 4 * MOST_TAPS_SHOWN || attack.inputs > 1 {
        MOST_TAPS_SHOWN / 4
    } else {
        MOST_TAPS_SHOWN
    }
}

fn facts(found: &Identification, report: &Report) -> Table {
    let attack = &found.attack;
    let (beta, eta) = (report.beta.unwrap_or(0.0), report.eta.unwrap_or(0.0));
    let tuned = match attack.kernel {
        Kernel::Ridge { .. } => Kernel::Ridge { eta },
        Kernel::StableSpline { .. } => Kernel::StableSpline { beta, eta },
        other => other,
    };
    let whitening = report.whitening_order.map(|order| match order {
        0 => "none needed: the noise looks white".into(),
        _ => format!("an autoregression of order {order}"),
    });
    let error = report.trace_p.zip(report.trace_p_believed).map(|(error, believed)| {
        let spread =
            report.trace_p_standard_error.map(|spread| format!(" ± {}", significant(spread, 2)));
        format!(
            "{}{} ({} if the noise were white)",
            figure(error),
            spread.unwrap_or_default(),
            figure(believed)
        )
    });
    let covered = report.covered.as_ref().zip(report.coverage).map(|(covered, coverage)| {
        format!(
            "{} ({:.1}% of the taps' directions)",
            frequencies(covered, attack.rate),
            100.0 * coverage
        )
    });
    let delay = match found.lag() {
        0 => None,
        1.. => Some(counted(attack.delay, "sample")),
        _ => Some(format!("-{}: the response leads", counted(attack.lead, "sample"))),
    };
    let fit = report.fit.map(describe_fit);

    let mut facts = Table::facts();
    facts.fact("Record", span(found.samples(), found.step));
    facts.fact("Rows used", count(report.samples as usize));
    facts.fact("Delay", delay);
    facts.fact("Drift", found.drift.map(|ppm| format!("{ppm:.2} ppm")));
    facts.fact("Covered", covered);
    facts.fact("Band", attack.band.map(|band| frequencies(&[band], attack.rate)));
    facts.fact("Kernel", describe_kernel(tuned));
    facts.fact("Whitening", whitening);
    facts.fact("Condition", report.condition.map(|condition| significant(condition, 2)));
    facts.fact("Offset", report.offset.map(|offset| significant(offset, 6)));
    facts.fact("Fit", fit);
    facts.fact("Residual variance", report.residual_variance.map(figure));
    facts.fact("Error, Tr(P_h)", error);
    let copy = report.copy_error.filter(|&error| error > 0.0);
    facts.fact(
        "Error as a copy",
        copy.map(|error| format!("{}, on such a reference", decibels(10.0 * error.log10()))),
    );
    facts
}

fn first_taps(found: &Identification, report: &Report) -> Table {
    let attack = &found.attack;
    let headings = (1..=attack.inputs).flat_map(|input| {
        [
            if attack.inputs == 1 { "Estimate".into() } else { format!("Input {input}") },
            "Standard error".into(),
        ]
    });
    let mut table = Table::numbers(["Lag".to_owned()].into_iter().chain(headings));
    let [estimate, errors] = [&report.estimate, &report.standard_errors]
        .map(|values| values.as_deref().unwrap_or_default());
    for (tap, lag) in (0..attack.length.min(shown(attack))).zip(found.lag()..) {
        let cells = (tap..estimate.len()).step_by(attack.length).flat_map(|index| {
            [
                figure(estimate[index]),
                errors.get(index).map_or("unknown".into(), |&error| significant(error, 2)),
            ]
        });
        table.row([lag.to_string()].into_iter().chain(cells));
    }
    table
}
