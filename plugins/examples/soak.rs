//! `make soak`: a day of 48 kHz audio through the whole loop, then 1,000 starts and stops.
//! It fails unless memory stays flat and the final estimate is right. It reads /proc, as on Linux.

use std::error::Error;

use firveil::identify::Report;
use firveil::privacy::{PrivateDesign, Probe};
use gst::prelude::*;
use gstfirveil::EstimatorReport;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const RATE: u64 = 48_000;
const HOURS: u64 = 24;
const CYCLES: usize = 1000;
const PLANT: [f64; 4] = [1.0, 0.5, -0.2, 0.1];
/// What the resident memory may grow by once the run has warmed up, in KiB.
const GROWTH: u64 = 2048;

/// The loop, for so many tenths of a second.
fn build(tenths: u64, device: &str, interval: u64) -> Result<gst::Element> {
    let pipeline = gst::parse::launch(&format!(
        "audiotestsrc wave=white-noise samplesperbuffer={} num-buffers={tenths} ! \
         audio/x-raw,format=F32LE,rate={RATE},channels=1 ! tee name=r \
         r. ! adversary.reference r. ! queue ! {device} ! adversary.response \
         lsestimator name=adversary true-taps={} interval={interval}",
        RATE / 10,
        taps()
    ))?;
    Ok(pipeline)
}

fn taps() -> String {
    format!("<{}>", PLANT.map(|tap| tap.to_string()).join(","))
}

fn resident_kib() -> Result<u64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).ok_or("no VmRSS")?;
    Ok(line.trim().trim_end_matches(" kB").parse()?)
}

/// Plays to the end, and returns the final result. `watch` sees every one.
fn play(pipeline: &gst::Element, mut watch: impl FnMut(&Report) -> Result<()>) -> Result<Report> {
    pipeline.set_state(gst::State::Playing)?;
    for message in pipeline.bus().ok_or("no bus")?.iter_timed(gst::ClockTime::from_seconds(300)) {
        if let gst::MessageView::Error(error) = message.view() {
            return Err(error.error().into());
        }
        match EstimatorReport::from_message(&message) {
            Some(report) if report.is_final => {
                pipeline.set_state(gst::State::Null)?;
                return Ok(report.result);
            }
            Some(report) => watch(&report.result)?,
            None => {}
        }
    }
    Err("the pipeline hangs".into())
}

/// Twenty times the expected error is passed by chance less than once in 10⁵ runs.
fn check_estimate(result: &Report, samples: u64) -> Result<()> {
    let (error, expected) = result.squared_error.zip(result.trace_p).ok_or("no estimate")?;
    if result.samples != samples || error > 20.0 * expected {
        return Err(format!("wrong after {samples} samples: {result:?}").into());
    }
    Ok(())
}

/// The first tenth of the run is the warm-up.
fn check_flat(what: &str, memory: &[u64]) -> Result<()> {
    let (warm, most) = (memory[memory.len() / 10], memory.iter().max().ok_or("no figures")?);
    println!("{what}: {warm} KiB resident when warm, and {most} KiB at most");
    if *most > warm + GROWTH { Err("the memory grows".into()) } else { Ok(()) }
}

fn day() -> Result<()> {
    let device = format!(
        "privacytuner noise-variance=0.01 interval=60000000000 ! \
         firplant taps={} input-limit=1 sensor-variance=1e-4 ! privacynoise taps=<0.1> follow=true",
        taps()
    );
    let (pipeline, mut memory) = (build(HOURS * 36_000, &device, 3_600_000_000_000)?, Vec::new());
    let result = play(&pipeline, |result| {
        let (error, resident) = (result.squared_error.unwrap_or(f64::NAN), resident_kib()?);
        memory.push(resident);
        println!("hour {:2}: squared error {error:.1e}, {resident} KiB resident", memory.len());
        Ok(())
    })?;
    println!(
        "{} samples give {:.6?} for {PLANT:?}",
        result.samples,
        result.estimate.as_deref().unwrap_or_default()
    );
    check_estimate(&result, HOURS * 3600 * RATE)?;
    check_flat("a day", &memory)
}

fn cycles() -> Result<()> {
    let design = tempfile::NamedTempFile::new()?;
    let probe = Probe::Bounded { samples: CYCLES as u64 * RATE, peak: 1.0 };
    PrivateDesign::laplace(1.0, 1e-9, probe)?.write(design.path())?;
    let device = format!(
        "privacybudget name=budget ! privacytuner noise-variance=1 interval=50000000 ! \
         firplant taps={} input-limit=1 ! privacynoise name=noise",
        taps()
    );
    let (pipeline, mut memory) = (build(1, &device, 0)?, Vec::new());
    for name in ["budget", "noise"] {
        let element = pipeline.downcast_ref::<gst::Bin>().and_then(|bin| bin.by_name(name));
        element.ok_or("no such element")?.set_property("location", design.path().to_str());
    }
    for _ in 0..CYCLES {
        check_estimate(&play(&pipeline, |_| Ok(()))?, RATE / 10)?;
        memory.push(resident_kib()?);
    }
    check_flat(&format!("{CYCLES} starts and stops"), &memory)
}

fn main() -> Result<()> {
    gst::init()?;
    gstfirveil::plugin_register_static()?;
    day()?;
    cycles()
}
