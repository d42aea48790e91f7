//! `--mechanism taps`

use anyhow::Result;
use firveil::Taps;
use firveil::dsp::Entropy;
use firveil::io::plant_to_json;
use firveil::privacy::{PrivateDesign, Probe, perturb_taps};
use serde_json::Value;

use super::Arguments;
use crate::args::Outputs;
use crate::console::number::{array, counted, decibels, figure};
use crate::console::{Page, Table, warn};
use crate::draw::write_draw;

/// Perturbs and writes the plant, and returns what to print.
pub fn draw(
    arguments: &Arguments,
    tap_change: f64,
    plant: &Taps,
    outputs: &Outputs,
) -> Result<String> {
    let epsilon = arguments.epsilon;
    let private = perturb_taps(plant, epsilon, tap_change, &mut Entropy::system()?)?;
    // The taps are the response to an impulse, so that probe gives their noise and its effect.
    let mut impulse = vec![0.0; plant.length()];
    impulse[0] = 1.0;
    let noise = PrivateDesign::laplace(epsilon, tap_change, Probe::Samples(&[1.0]))?;
    let signal_to_noise = noise.signal_to_noise_db(Probe::Samples(&impulse), plant)?;

    if let Some(path) = &outputs.file {
        write_draw(path, &private, "their ε add up")?;
    }
    if signal_to_noise < 0.0 {
        warn(format_args!(
            "the noise will drown the signal: the plant's energy is {} relative to the noise on its \
             taps. Raise --epsilon, hide a smaller change, or shorten the plant",
            decibels(signal_to_noise)
        ));
    }
    if arguments.json {
        // This can serve as a plant file, so it holds no figure that depends on the true taps.
        let mut object: Value = serde_json::from_str(&plant_to_json(&private)?)?;
        (object["mechanism"], object["epsilon"]) = ("taps".into(), epsilon.into());
        (object["tap_change"], object["scale"]) = (tap_change.into(), noise.scale().into());
        return Ok(object.to_string());
    }

    let mut facts = Table::facts();
    facts.fact("Hides", format!("a change of {} in any one tap", figure(tap_change)));
    facts.fact("Input allowed", "any".to_owned());
    facts.fact("Noise scale", format!("b = {} on each tap", figure(noise.scale())));
    facts.fact("Signal to noise", decibels(signal_to_noise));
    let mut page = Page::default();
    let taps = counted(plant.length(), "tap");
    page.say(format!("A private plant of {taps}, for ε = {}.", figure(epsilon)));
    page.table(&facts);
    page.say(
        "Give it to firplant in place of the true one. It hides the taps, not the behaviour that \
         is heard. Each draw spends ε again, so draw once and keep the result.",
    );
    page.say(outputs.written().unwrap_or_else(|| array(&private.channels()[0])));
    Ok(page.to_string())
}
