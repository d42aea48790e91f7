//! An application with the plugin linked in. It feeds a protected plant, turns the noise up while
//! it plays, and each time resets the adversary and reads its error.

use std::error::Error;

use gst::prelude::*;
use gstfirveil::EstimatorReport;

const PIPELINE: &str = "
    appsrc name=probe format=time
        caps=audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=1 ! tee name=r
    r. ! adversary.reference
    r. ! privacyplant name=plant noise-variance=2e-6 ! adversary.response
    lsestimator name=adversary length=3";

/// Returns the adversary's error after a second of each noise.
fn run() -> Result<Vec<f64>, Box<dyn Error>> {
    gst::init()?;
    gstfirveil::plugin_register_static()?;
    // Without this flag, a pipeline that lacks an element is built without it.
    let parsed = gst::parse::launch_full(PIPELINE, None, gst::ParseFlags::FATAL_ERRORS)?;
    let pipeline: gst::Pipeline = parsed.downcast().or(Err("no pipeline"))?;
    let named = |name| pipeline.by_name(name).ok_or("no such element");
    let probe: gst_app::AppSrc = named("probe")?.downcast().or(Err("no appsrc"))?;
    let (plant, adversary) = (named("plant")?, named("adversary")?);
    let bus = pipeline.bus().ok_or("no bus")?;
    plant.set_property("plant-taps", gst::Array::new([1.0, 0.5, -0.2]));
    pipeline.set_state(gst::State::Playing)?;

    let mut errors = Vec::new();
    for variance in [2e-6, 2e-4, 2e-2] {
        plant.set_property("noise-variance", variance);
        adversary.emit_by_name::<()>("reset", &[]);
        let second = (0..48_000).flat_map(|_| rand::random_range(-1.0..1.0_f32).to_le_bytes());
        probe.push_buffer(gst::Buffer::from_mut_slice(second.collect::<Vec<u8>>()))?;

        let estimate = next_report(&bus)?.result.estimate.unwrap_or_default();
        let error: f64 = adversary.property("latest-trace-p");
        println!("noise variance {variance:.0e}: the error is {error:.2e}, for {estimate:.4?}");
        errors.push(error);
    }
    pipeline.set_state(gst::State::Null)?;
    Ok(errors)
}

fn next_report(bus: &gst::Bus) -> Result<EstimatorReport, Box<dyn Error>> {
    for message in bus.iter_timed(gst::ClockTime::from_seconds(30)) {
        if let gst::MessageView::Error(error) = message.view() {
            return Err(error.error().into());
        }
        if let Some(report) = EstimatorReport::from_message(&message) {
            return Ok(report);
        }
    }
    Err("no report has come".into())
}

fn main() -> Result<(), Box<dyn Error>> {
    run().map(drop)
}

/// Three taps from 48,000 samples of power 1/3. The tolerance is over 10 standard deviations, so
/// there are no false alarms to speak of.
#[test]
fn each_second_has_its_own_noise() {
    let errors = run().unwrap();
    assert_eq!(errors.len(), 3);
    for (error, variance) in errors.into_iter().zip([2e-6, 2e-4, 2e-2]) {
        assert!((error / (9.0 * variance / 48_000.0) - 1.0).abs() < 0.2, "{error} for {variance}");
    }
}
