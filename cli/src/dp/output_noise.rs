//! `--mechanism laplace` and `gaussian`

use anyhow::{Result, bail};
use firveil::privacy::{Mechanism, PrivateDesign, Probe};
use firveil::{CommonStep, Taps};
use serde_json::Value;

use super::Arguments;
use crate::args::{Outputs, Usage};
use crate::console::number::{counted, decibels, figure, span};
use crate::console::{Page, Table, warn};

/// Makes and writes the design, and returns what to print.
pub fn calibrate(
    arguments: &Arguments,
    tap_change: f64,
    plant: Option<&Taps>,
    mut common: CommonStep,
    outputs: &Outputs,
) -> Result<String> {
    let samples;
    let (probe, allowance) = match (&arguments.probe, arguments.samples.zip(arguments.peak)) {
        (Some(source), _) => {
            let signal = source.read(arguments.probe_column.as_ref(), "--probe-column")?;
            common.agree(signal.step(), source)?;
            let size = match signal.channels() {
                [mono] => span(mono.len(), common.step()),
                all => format!("{} channels of {}", all.len(), span(all[0].len(), common.step())),
            };
            // The budget charges every channel.
            samples = signal.into_channels().concat();
            (Probe::Samples(&samples), format!("as much as the probe: {size}"))
        }
        (None, Some((samples, peak))) => {
            let size = counted(samples.try_into()?, "sample");
            (Probe::Bounded { samples, peak }, format!("{size} of up to ±{}", figure(peak)))
        }
        (None, None) => bail!(Usage(
            "output noise hides a limited amount of input: add --probe, or --samples and --peak"
        )),
    };
    let design = match (arguments.mechanism, arguments.delta) {
        (super::Mechanism::Gaussian, Some(delta)) => {
            let calibration = arguments.calibration.unwrap_or_default();
            PrivateDesign::gaussian(arguments.epsilon, delta, calibration, tap_change, probe)?
        }
        _ => PrivateDesign::laplace(arguments.epsilon, tap_change, probe)?,
    };
    let sensor_variance = arguments.sensor_variance.unwrap_or(0.0);
    let design = design.with_sensor_variance(sensor_variance)?.with_step(common.step());
    let snr = signal_to_noise_db(&design, probe, plant)?;
    if let Some(path) = &outputs.file {
        design.write(path)?;
    }

    let assumed = if plant.is_some() { "" } else { ", for a plant of unit gain" };
    let snr_text = format!("{}{assumed}", decibels(snr));
    if snr < 0.0 {
        warn(format_args!(
            "the noise will drown the signal: the signal-to-noise ratio is {snr_text}. \
             Allow less input, raise --epsilon, or use --mechanism taps"
        ));
    }
    if arguments.json {
        let mut object: Value = serde_json::from_str(&design.to_json())?;
        if plant.is_some() && snr.is_finite() {
            object["signal_to_noise_db"] = snr.into();
        }
        return Ok(object.to_string());
    }
    Ok(summary(&design, allowance, snr_text, outputs).to_string())
}

/// Of the channel that suffers most.
fn signal_to_noise_db(design: &PrivateDesign, probe: Probe, plant: Option<&Taps>) -> Result<f64> {
    let unit = Taps::new([1.0])?;
    let plant = plant.unwrap_or(&unit);
    (0..plant.channels().len()).try_fold(f64::INFINITY, |least, channel| {
        Ok(least.min(design.signal_to_noise_db(probe, &plant.for_channel(channel))?))
    })
}

fn summary(design: &PrivateDesign, allowance: String, snr: String, outputs: &Outputs) -> Page {
    let (epsilon, delta) = (figure(design.epsilon()), figure(design.delta()));
    let (title, scale) = match design.mechanism() {
        Mechanism::Laplace => (format!("Laplace noise on the output, for ε = {epsilon}."), "b"),
        _ => (format!("Gaussian noise on the output, for ε = {epsilon} and δ = {delta}."), "σ"),
    };
    let mut facts = Table::facts();
    facts.fact("Hides", format!("a change of {} in any one tap", figure(design.tap_change())));
    facts.fact("Input allowed", allowance);
    facts.fact("Sensitivity", figure(design.sensitivity()));
    facts.fact("Noise scale", format!("{scale} = {}", figure(design.scale())));
    facts.fact("Output variance", figure(design.output_variance()));
    facts.fact("Signal to noise", snr);

    let mut page = Page::default();
    page.say(title);
    page.table(&facts);
    page.say(
        "The guarantee needs privacybudget before the plant and privacynoise after it, both with \
         this design.",
    );
    page.say(
        outputs.written().unwrap_or("Add -o dp.json to write the file that they read.".into()),
    );
    page
}
