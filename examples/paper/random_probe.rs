//! The second example: output noise for short white probes of random length, by Monte Carlo.

use firveil::design::{Average, Budget, Design, Problem, RandomProbes, Spectrum};
use firveil::{Result, Taps};

use crate::{list, plant, row};

/// L, as printed.
const TAPS: [f64; 5] = [0.1450, 0.0799, 0.2125, 0.0799, 0.1450];
/// θ·ϑ
const DRAWS: usize = 100_000;
const BUDGET: Budget = Budget::MaxVariance(0.2);

pub fn report() -> Result<()> {
    println!("RANDOM PROBES: white, 10 to 20 samples, σ² = 0.1, γ₁ = 0.2, n_l = 5\n");
    plain_mean()?;
    relative_mean()
}

fn plain_mean() -> Result<()> {
    println!("  The paper's mean, over {DRAWS} draws for each seed");
    println!("  {:<8}{:<37}ratio   largest draw  unsolved", "", "taps");
    println!("  paper  {}   1.9639", list(&TAPS));
    for seed in 1..=5 {
        let design = problem(Average::Plain).analyse(&probes(seed)?)?.design(BUDGET)?;
        println!(
            "  seed {seed} {}   {:.4}  {:>4.1}% of sum  {}",
            list(&design.taps),
            ratio(&design),
            100.0 * design.largest_share.unwrap_or(f64::NAN),
            design.draws_skipped.unwrap_or(0),
        );
    }
    println!(
        "
  Not reproducible. The ratio is Tr(P_h) over its value with no added noise. With
  ten samples for ten taps, Tr(P_h) ≥ σ²/r₁², which has no mean. So the sum rests
  on the worst draws that are kept, and no number of draws makes it converge.
  firveil leaves out, as unsolved, those whose RᵀR has a condition above {:e}.
",
        firveil::limits::CONDITION
    );
    Ok(())
}

fn relative_mean() -> Result<()> {
    let probes = probes(1)?;
    let analysis = problem(Average::Relative).analyse(&probes)?;
    let (ours, theirs) = (analysis.design(BUDGET)?, analysis.evaluate(&Taps::new(TAPS)?)?);
    let with_error = |design: &Design| {
        let error = design.standard_error.unwrap_or(f64::NAN) / design.trace_p_unprotected;
        format!("{:.4} ± {error:.4}", ratio(design))
    };
    println!("  The mean of each draw's own ratio, which does converge (--average relative)");
    println!("  ours   {}\n", list(&ours.taps));
    row("", "paper", "ours");
    row("ρ, for the paper's taps", "2", &format!("{:.4}", theirs.output_variance / 0.1));
    row("ratio, for the paper's taps", "1.9639", &with_error(&theirs));
    row("ratio, for our taps", "", &with_error(&ours));
    row(
        "ratio, for white noise",
        "",
        &format!("{:.4}", ours.trace_p_white / ours.trace_p_unprotected),
    );
    println!(
        "\n  White noise is one of the filters allowed, so no optimum can be as low as 1.9639."
    );
    Ok(())
}

fn problem(average: Average) -> Problem {
    let mut problem = Problem::new(plant::TAPS.len());
    (problem.noise_length, problem.sensor_variance, problem.average) = (TAPS.len(), 0.1, average);
    problem
}

fn probes(seed: u64) -> Result<RandomProbes> {
    RandomProbes::new(Spectrum::White, 10..=20, DRAWS, seed)
}

fn ratio(design: &Design) -> f64 {
    design.trace_p / design.trace_p_unprotected
}
