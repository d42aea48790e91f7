//! The estimator's report, for people.

use firveil::identify::{Attack, Kernel, Report};

use super::recording::Recording;
use crate::args::describe_kernel;
use crate::console::number::{count, counted, figure, length, significant};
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

pub fn page(recording: &Recording, attack: &Attack, report: &Report) -> Page {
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
        format!("{} ({} if the noise were white)", figure(error), figure(believed))
    });
    let fit = report.fit.map(describe_fit);

    let mut facts = Table::facts();
    facts.fact("Record", length(recording.reference.len(), recording.rate));
    facts.fact("Rows used", count(report.samples as usize));
    facts.fact("Delay", (attack.delay > 0).then(|| counted(attack.delay, "sample")));
    facts.fact("Kernel", describe_kernel(tuned));
    facts.fact("Whitening", whitening);
    facts.fact("Condition", report.condition.map(|condition| significant(condition, 2)));
    facts.fact("Offset", report.offset.map(|offset| significant(offset, 6)));
    facts.fact("Fit", fit);
    facts.fact("Residual variance", report.residual_variance.map(figure));
    facts.fact("Error, Tr(P_h)", error);

    let mut taps = Table::numbers(["Lag", "Estimate", "Standard error"]);
    let errors = report.standard_errors.as_deref().unwrap_or_default();
    for (index, &tap) in report.estimate.iter().flatten().enumerate().take(MOST_TAPS_SHOWN) {
        let error = errors.get(index).map_or("unknown".into(), |&error| significant(error, 2));
        taps.row([(attack.delay + index).to_string(), figure(tap), error]);
    }

    let mut page = Page::default();
    page.say(format!("An estimate of {}.", counted(attack.length, "tap")));
    page.table(&facts);
    page.table(&taps);
    if attack.length > MOST_TAPS_SHOWN {
        page.say(format!("These are the first {MOST_TAPS_SHOWN}. -o, --json and --plot give all."));
    }
    if attack.kernel != Kernel::None {
        page.say("The errors leave out the kernel's bias.");
    }
    page
}
