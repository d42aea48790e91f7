//! An application with the plugin linked in. It feeds a protected plant, turns the noise up while
//! it plays, and reads the adversary's reports.

use std::error::Error;

use gst::prelude::*;
use gstfirveil::EstimatorReport;

/// The adversary attacks afresh each second.
const PIPELINE: &str = "
    appsrc name=probe format=time
        caps=audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=1 ! tee name=r
    r. ! adversary.reference
    r. ! firplant taps=<1,0.5,-0.2> input-limit=1 ! privacynoise name=noise taps=<0.001> !
        adversary.response
    lsestimator name=adversary length=3 window=48000";

/// Returns the variance of the noise that the adversary has met in each second.
fn run() -> Result<Vec<f64>, Box<dyn Error>> {
    gst::init()?;
    gstfirveil::plugin_register_static()?;
    let pipeline: gst::Pipeline =
        gst::parse::launch(PIPELINE)?.downcast().or(Err("no pipeline"))?;
    let named = |name| pipeline.by_name(name).ok_or("no such element");
    let probe: gst_app::AppSrc = named("probe")?.downcast().or(Err("no appsrc"))?;
    let bus = pipeline.bus().ok_or("no bus")?;
    pipeline.set_state(gst::State::Playing)?;

    let mut variances = Vec::new();
    for tap in [0.001, 0.01, 0.1] {
        named("noise")?.set_property("taps", gst::Array::new([tap, -tap]));
        let second = (0..48_000).flat_map(|_| rand::random_range(-1.0..1.0_f32).to_le_bytes());
        probe.push_buffer(gst::Buffer::from_mut_slice(second.collect::<Vec<u8>>()))?;

        let result = next_report(&bus)?.result;
        println!("noise taps ±{tap}: the estimate is {:.4?}", result.estimate.unwrap_or_default());
        variances.extend(result.residual_variance);
    }
    pipeline.set_state(gst::State::Null)?;
    Ok(variances)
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

/// The tolerance is 11 standard deviations, so there are no false alarms to speak of.
#[test]
fn each_second_has_its_own_noise() {
    let variances = run().unwrap();
    assert_eq!(variances.len(), 3);
    for (variance, expected) in variances.into_iter().zip([2e-6, 2e-4, 2e-2]) {
        assert!((variance / expected - 1.0).abs() < 0.1, "{variance} is not {expected}");
    }
}
