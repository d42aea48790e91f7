//! `firveil decoy`

mod plot;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use firveil::Taps;
use firveil::decoy::{Decoy, Envelope};
use firveil::dsp::{EnergySpectrum, Entropy};
use firveil::io::{Bits, Column, write_plant, write_wav};
use serde_json::json;

use crate::args::{Outputs, Source, StepArguments, Usage};
use crate::console::number::{counted, decibels, significant};
use crate::console::{Page, Table, warn};
use crate::draw::keep_earlier;

/// The centres of the third-octave bands that are compared, as steps from 1 kHz: 125 Hz to 10 kHz.
const THIRDS: std::ops::RangeInclusive<i32> = -9..=10;
/// A floor this far below the distortion that was asked for, in dB, earns a warning.
const SHORTFALL: f64 = 6.0;

/// Draw a plant that behaves like the secret one and is not it
#[derive(Args)]
#[command(after_help = "Example:\n  \
    firveil decoy --plant secret.wav --distortion-db -30 -o customer-17.wav")]
pub struct Arguments {
    /// The impulse response to protect, with all its channels
    #[arg(long, value_name = "SIGNAL")]
    plant: Source,
    /// Take only this column or channel, by name or counting from 1
    #[arg(long, value_name = "COLUMN")]
    plant_column: Option<Column>,
    /// The energy of the change relative to the plant's, such as -30
    #[arg(long, value_name = "DB")]
    distortion_db: f64,
    /// Where the decoy goes: a WAV file if the name ends in .wav, and otherwise a plant file. An
    /// earlier file of that name is kept beside it
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The WAV file's samples: integers of 16 or 24 bits, or floats of 32 or 64 [default: 32]
    #[arg(long, value_name = "16|24|32|64")]
    bits: Option<Bits>,
    /// Also write the change alone, which is as secret as the plant
    #[arg(long, value_name = "FILE")]
    difference: Option<PathBuf>,
    /// Draw the plant, the decoy and their difference, as SVG. The picture is a secret too
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print one JSON object instead of a summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    step: StepArguments,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { plant: source, output, difference, plot, .. } = arguments;
    let outputs =
        Outputs::with_second(Some(output), difference.as_deref(), plot.as_deref(), [source])?;
    let is_wav = output.extension().is_some_and(|end| end.eq_ignore_ascii_case("wav"));
    let bits = arguments.bits.unwrap_or(if is_wav { Bits::Float32 } else { Bits::Float64 });
    ensure!(
        is_wav || bits == Bits::Float64,
        Usage("--bits is for a WAV file: give -o a name that ends in .wav")
    );
    let plant = source.read_plant(
        arguments.plant_column.as_ref(),
        "--plant-column",
        &mut arguments.step.common()?,
    )?;
    let envelope = Envelope::of(&plant)?;
    let decoy = envelope.draw(arguments.distortion_db, &mut Entropy::system()?)?;
    ensure!(
        decoy.floor_db.is_finite(),
        "the plant is only a gain and a delay, which a decoy cannot hide from one who fits the \
         gain: `firveil dp --mechanism taps` hides a gain"
    );
    let decoy = envelope.round(&decoy, bits)?;

    if let Some(path) = &outputs.second {
        write_plant(path, &decoy.difference)?;
    }
    if let Some(path) = &outputs.plot {
        plot::figure(&source.short_name(), &plant, &decoy).write_private(path)?;
    }
    // This comes last, so that a failure above costs no decoy that was already handed out.
    if let Some(path) = &outputs.file {
        let earlier = keep_earlier(path)?;
        if is_wav { write_wav(path, &decoy.plant, bits) } else { write_plant(path, &decoy.plant) }?;
        if let Some(earlier) = earlier {
            warn(format_args!(
                "replaced {}, and moved the earlier file to {}. List that too for `firveil match`, \
                 and give nobody both, since two decoys can be averaged",
                path.display(),
                earlier.display()
            ));
        }
    }
    if decoy.floor_db < arguments.distortion_db - SHORTFALL {
        warn(format_args!(
            "the floor is only {}, because few taps carry this plant: raise --distortion-db",
            decibels(decoy.floor_db)
        ));
    }

    let band_change = largest_band_change(&plant, &decoy.plant);
    if !arguments.json {
        let mut page = summary(&plant, &envelope, &decoy, band_change);
        page.extend(outputs.written());
        return outputs.print(&page.to_string());
    }
    let mut object = json!({
        "distortion_db": decoy.distortion_db,
        "floor_db": decoy.floor_db,
        "length": plant.length(),
        "channels": plant.channels().len(),
        "rate": plant.rate(),
        "step": plant.step(),
    });
    if let Some((_, change)) = band_change {
        object["band_change_db"] = change.into();
    }
    outputs.print(&object.to_string())
}

/// The centre of the third-octave band that moved most, in Hz, and how far it moved, in dB.
fn largest_band_change(plant: &Taps, decoy: &Taps) -> Option<(f64, f64)> {
    let rate = f64::from(plant.rate()?);
    let spectra = [plant, decoy].map(EnergySpectrum::of);
    let frequency = |step: f64| 1000.0 * (step / 3.0).exp2();
    let change = |step: f64| {
        let [low, high] = [step - 0.5, step + 0.5].map(|edge| frequency(edge) / rate);
        let [before, after] = spectra.each_ref().map(|taps| taps.energy_between(low, high));
        (high <= 0.5).then(|| (frequency(step), (10.0 * (after / before).log10()).abs()))
    };
    THIRDS.map(f64::from).filter_map(change).max_by(|a, b| a.1.total_cmp(&b.1))
}

fn summary(plant: &Taps, envelope: &Envelope, decoy: &Decoy, band: Option<(f64, f64)>) -> Page {
    let mut page = Page::default();
    let (taps, channels) =
        (counted(plant.length(), "tap"), counted(plant.channels().len(), "channel"));
    page.say(format!("A decoy of {taps} in {channels}."));

    let mut facts = Table::facts();
    facts.fact("Change", format!("{} from the plant's energy", decibels(decoy.distortion_db)));
    let tiles = counted(envelope.tiles(), "tile");
    facts.fact("Shape", format!("the plant's own envelope, in {tiles} of time and frequency"));
    let moved = |(centre, change): (f64, f64)| {
        format!("moved by {change:.2} dB at most, near {} Hz", significant(centre, 2))
    };
    facts.fact("Third octaves", band.map(moved));
    facts.fact("Floor", format!("{}, over all frequencies", decibels(decoy.floor_db)));
    page.table(&facts);

    page.say(
        "The floor is the error of one who captures this decoy perfectly and fits the gain. No \
         probe and no length of record goes below it. One who averages several decoys, or knows a \
         formula for the plant, can. Anyone can still copy the sound.",
    );
    page.say("Keep the plant and this decoy: `firveil match` needs both to know a copy again.");
    page
}
