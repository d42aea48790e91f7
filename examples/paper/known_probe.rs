//! The first example: output noise for a known low-pass probe, which the paper does not print.

use firveil::design::{Budget, Design, Probes, Problem, RandomProbes, Spectrum};
use firveil::identify::Kernel;
use firveil::{Result, Taps};

use crate::{plant, row};

const PROBES: usize = 500;

pub fn report() -> Result<()> {
    println!("A KNOWN PROBE: 200 samples through 1/(1 − 0.95q⁻¹), σ² = 1, γ₁ = 2, n_l = 10\n");
    row("", "paper", &format!("5%     50%    95%    of {PROBES} probes"));

    let plain = designs(Kernel::None)?;
    spread("Tr(P_h), designed noise", Some(0.25), &plain, |design| design.trace_p);
    spread("Tr(P_h), white noise", Some(0.17), &plain, |design| design.trace_p_white);
    spread("their ratio", Some(1.5), &plain, gain);

    println!("\n  Against the stable spline kernel, β = 0.7");
    let spline = |eta| designs(Kernel::StableSpline { beta: 0.7, eta });
    let regularised = spline(0.1)?;
    spread("MSE, designed noise, η = 0.1", Some(0.17), &regularised, |design| design.trace_p);
    spread("MSE, white noise, η = 0.1", Some(0.13), &regularised, |design| design.trace_p_white);
    spread("their ratio", Some(0.17 / 0.13), &regularised, gain);
    for eta in [1.0, 10.0] {
        spread(&format!("their ratio at η = {eta}"), None, &spline(eta)?, gain);
    }

    println!(
        "
  Reproduced as ranges only: the paper's figures are for one random probe, which
  it does not give. For a larger η it says only that the effect is milder.
"
    );
    Ok(())
}

fn gain(design: &Design) -> f64 {
    design.trace_p / design.trace_p_white
}

/// A design for each probe on its own.
fn designs(kernel: Kernel) -> Result<Vec<Design>> {
    let mut problem = Problem::new(plant::TAPS.len());
    problem.plant = Some(Taps::new(plant::TAPS)?);
    (problem.noise_length, problem.sensor_variance, problem.kernel) = (10, 1.0, kernel);
    let probes = RandomProbes::new(Spectrum::Ar1(0.95), 200..=200, PROBES, 1)?;
    let design =
        |index| problem.analyse(&[probes.samples(index)])?.design(Budget::MaxVariance(2.0));
    (0..PROBES).map(design).collect()
}

/// Prints the range of a figure over the designs, and where in it the paper's value falls.
fn spread(quantity: &str, theirs: Option<f64>, designs: &[Design], figure: fn(&Design) -> f64) {
    let mut values: Vec<f64> = designs.iter().map(figure).collect();
    values.sort_by(f64::total_cmp);
    let [low, median, high] = [5, 50, 95].map(|percent| values[values.len() * percent / 100]);
    let ours = format!("{low:.3}  {median:.3}  {high:.3}");
    match theirs {
        Some(theirs) => {
            let rank = 100 * values.partition_point(|&value| value < theirs) / values.len();
            row(quantity, &format!("{theirs:.2}"), &format!("{ours}  paper's is at {rank}%"));
        }
        None => row(quantity, "milder", &ours),
    }
}
