//! What is wrong with a design, and the cure.

use firveil::design::{Adversary, Average, Design, Placement, Problem};
use firveil::identify::Kernel;

use super::Scenario;
use crate::console::number::{count, significant, times};
use crate::console::warn;

/// Warns of whatever would make these figures mislead. Noise that is shaped `against_model` is not
/// meant to hold up an estimate of the taps.
pub fn review(scenario: &Scenario, design: &Design, against_model: bool) {
    let Scenario { problem, probes, input_limit, .. } = scenario;
    // A random probe has a spectrum, but no level that the user chose.
    let peak = if probes.is_random() { 0.0 } else { probes.peak() };
    if peak > *input_limit {
        warn(format_args!(
            "the probe reaches {}, which passes the input limit of {input_limit}. The device would \
             clip it, and these figures would not hold: raise --input-limit, or scale the probe",
            significant(peak, 3)
        ));
    }
    let draws = design.draws.unwrap_or(1);
    if let Some(skipped) = design.draws_skipped.filter(|&skipped| skipped > 0) {
        warn(format_args!(
            "skipped {} of {} draws, which were too short or too ill-conditioned to solve. \
             Longer probes (--samples) avoid that",
            count(skipped),
            count(skipped + draws)
        ));
    }
    if let Some(share) = design.largest_share.filter(|_| design.is_dominated()) {
        let cure = match design.average {
            Average::Plain => "Use --average relative",
            _ => "Use more probes, or longer ones",
        };
        warn(format_args!(
            "a few probes dominate the mean: one of the {} carries {:.1}% of it, so other probes \
             would give other results. {cure}",
            count(draws),
            100.0 * share
        ));
    }
    match design.trace_p_informed.zip(design.trace_p_informed_white) {
        Some((error, white)) if design.helps_informed_adversary() && !against_model => {
            warn(format_args!(
                "this noise helps an informed adversary: one who measures it and whitens it has {} the \
             error that white noise would cause. {}",
                times(error / white),
                cure_for_informed(problem, design)
            ))
        }
        Some(_) => {}
        None => warn(
            "the informed adversary's error is left out, because the probe is too ill-conditioned \
             to solve without a kernel. A richer probe or a smaller --plant-length would give it",
        ),
    }
}

fn cure_for_informed(problem: &Problem, design: &Design) -> &'static str {
    let is_minimax = design.adversary == Adversary::Informed
        && design.upper_bound.zip(design.trace_p_informed_white).is_some_and(|(a, b)| a < b);
    if is_minimax && problem.placement == Placement::Input {
        "Design with --at output, or a greater --noise-length"
    } else if problem.kernel == Kernel::None {
        "Design with --adversary informed"
    } else {
        "Design with --adversary informed, and no --kernel"
    }
}
