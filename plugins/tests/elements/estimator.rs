//! What `lsestimator` reports, behind a `tee` with no queues.

use gst::prelude::*;
use gstfirveil::EstimatorReport;

use crate::reference::*;
use crate::rig::*;

/// The whole loop, with `device` between the probe and the response.
pub fn attack(device: &str, settings: &str) -> String {
    format!(
        "tee name=r r. ! adversary.reference r. ! {device} ! adversary.response \
         lsestimator name=adversary {settings}"
    )
}

fn plant() -> String {
    format!("firplant taps={}", list(&PLANT))
}

fn noisy_plant() -> String {
    format!("{} sensor-variance=0.04 seed=1 ! privacynoise seed=1 taps={}", plant(), list(&NOISE))
}

fn truth() -> String {
    format!("true-taps={} noise-taps={} sensor-variance=0.04", list(&PLANT), list(&NOISE))
}

fn run(device: &str, settings: &str, probe: &[f64]) -> Rig {
    let mut rig = Rig::playing(&attack(device, settings), F64);
    rig.feed().push_in(probe, &[1000, 1, 0, 77]);
    rig
}

#[test]
fn with_the_noise_given_trace_p_is_the_dense_formula() {
    let probe = low_pass(1, 200, 0.9);
    let result = run(&noisy_plant(), &truth(), &probe).result();
    assert_close(result.trace_p.unwrap(), dense_trace(&probe, 5, &NOISE, 0.04), 1e-8);
    assert_eq!((result.trace_p_exact, result.samples), (Some(true), 200));
    let errors: Vec<f64> = result.estimate.unwrap().iter().zip(PLANT).map(|(a, b)| a - b).collect();
    assert_close(result.squared_error.unwrap(), dot(&errors, &errors), 1e-9);
}

/// The residuals' figure has a standard deviation under 1%, so 10% is never passed by chance.
#[test]
fn from_the_residuals_it_is_within_a_tenth_and_the_truth_changes_no_estimate() {
    let probe = low_pass(1, 200_000, 0.9);
    let [known, blind] = [&truth(), "length=5"].map(|s| run(&noisy_plant(), s, &probe).result());
    assert_eq!((blind.trace_p_exact, blind.squared_error), (Some(false), None));
    assert_close(blind.trace_p.unwrap(), known.trace_p.unwrap(), 0.1);
    assert_same(&blind.estimate.unwrap(), &known.estimate.unwrap(), 1e-12);
}

/// Over 4000 experiments the standard deviation is √(2/4000) at most. 5 of them: 1 in a million.
#[test]
fn the_spread_of_experiments_from_rest_agrees_with_trace_p() {
    let probe = low_pass(1, 100, 0.9);
    let stream = [&probe[..], &[0.0; 4]].concat().repeat(4000);
    let result = run(&noisy_plant(), &format!("{} window=100 hop=104", truth()), &stream).result();
    let expected = dense_trace(&probe, 5, &NOISE, 0.04);
    assert_eq!((result.experiments, result.samples), (4000, 100));
    assert_close(result.trace_p.unwrap(), expected, 1e-8);
    assert_close(result.trace_p_empirical.unwrap(), expected, 0.112);
    assert_close(result.mean_squared_error.unwrap(), expected, 0.112);
}

#[test]
fn a_mono_reference_serves_every_channel() {
    let mut rig = Rig::playing("lsestimator length=5 interval=0", F32);
    rig.feeds[1].begin(Shape { channels: 2, ..F64 });
    let (probe, plants) = (white(1, 500), [PLANT.to_vec(), white(2, 5)]);
    rig.feeds[0].push(&probe);
    rig.feeds[1].push(&interleave(&plants.clone().map(|plant| convolve(&plant, &probe))));
    let reports = rig.reports();
    assert_eq!(reports.iter().map(|report| report.channel).collect::<Vec<_>>(), [0, 1]);
    for (report, plant) in reports.into_iter().zip(plants) {
        assert_same(&report.result.estimate.unwrap(), &plant, 1e-6);
    }
}

#[test]
fn delay_offset_and_a_start_in_mid_stream_are_modelled() {
    let probe = white(1, 600);
    let late = convolve(&[&[0.0; 20][..], &PLANT].concat(), &probe);
    let response: Vec<f64> = late.iter().map(|sample| sample + 3.0).collect();
    let mut rig = Rig::playing("lsestimator length=5 delay=20 offset=true at-rest=false", F64);
    rig.feeds[0].push(&probe[100..]);
    rig.feeds[1].push(&response[100..]);
    let result = rig.result();
    assert_same(&result.estimate.unwrap(), &PLANT, 1e-12);
    assert_close(result.offset.unwrap(), 3.0, 1e-12);
    assert_eq!((result.samples, result.samples_left_out), (476, 4));
}

#[test]
fn too_little_signal_is_a_result_and_not_an_error() {
    for probe in [vec![0.0; 1000], white(1, 4), vec![]] {
        let result = run(&plant(), "length=5", &probe).result();
        assert_eq!((result.identifiable, result.estimate, result.trace_p), (false, None, None));
    }
}

#[test]
fn reports_come_each_interval_on_the_bus_in_the_file_and_in_stats() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let rig =
        run(&noisy_plant(), &format!("report-location={:?}", file.path()), &white(1, 120_000));
    rig.feeds[0].end();
    let mut messages = rig.messages();
    messages.retain(|message| message.has_name("lsestimator"));
    let reports: Vec<_> =
        messages.iter().filter_map(|m| EstimatorReport::from_message(m)).collect();
    let times = |report: &EstimatorReport| {
        let [start, length] = [report.running_time, report.duration].map(|t| t.unwrap().mseconds());
        (start, length, report.result.samples, report.is_final)
    };
    assert_eq!(
        reports.iter().map(times).collect::<Vec<_>>(),
        [(0, 1000, 48_000, false), (1000, 1000, 96_000, false), (2000, 500, 120_000, true)]
    );

    let lines = std::fs::read_to_string(file.path()).unwrap();
    assert_eq!(lines.lines().count(), 3);
    let last: serde_json::Map<_, _> = serde_json::from_str(lines.lines().last().unwrap()).unwrap();
    let fields = messages[2].structure().unwrap();
    assert!(
        last.keys().map(|key| key.replace('_', "-")).eq(fields.fields().map(|f| f.to_string()))
    );
    assert_eq!(last["trace_p"].as_f64(), fields.get::<f64>("trace-p").ok());
    assert_eq!(fields.get::<gst::Array>("estimate").unwrap().len(), 32);
    assert_eq!(rig.element("adversary").property::<gst::Structure>("stats"), *fields);
}

#[test]
fn post_messages_false_leaves_only_stats() {
    let rig = run(&plant(), "post-messages=false", &white(1, 100));
    assert!(rig.reports().is_empty());
    let stats = rig.element("adversary").property::<gst::Structure>("stats");
    assert_eq!(EstimatorReport::from_structure(&stats).unwrap().result.samples, 100);
}

#[test]
fn true_taps_beyond_the_length_count_and_bring_a_warning() {
    let rig = run(&plant(), &format!("length=3 true-taps={}", list(&PLANT)), &white(1, 1000));
    assert_says(&rig.warnings(), &["5 taps", "raise length"]);
    assert!(rig.result().squared_error.unwrap() >= dot(&PLANT[3..], &PLANT[3..]));
}

#[test]
fn inputs_that_do_not_pair_up_are_errors() {
    let cases = [
        (Shape { rate: 44_100, ..F64 }, ["44100", "48000"]),
        (Shape { channels: 2, ..F64 }, ["2 channels", "one channel"]),
    ];
    for (reference, words) in cases {
        let mut rig = Rig::playing("lsestimator", F64);
        rig.feeds[0].begin(reference);
        rig.feeds[0].push(&[1.0; 2]);
        assert!(rig.feeds[1].try_push(&[1.0; 2], |_| {}).is_err());
        assert_says(&rig.error(), &words);
    }
}

#[test]
fn bad_settings_stop_the_start() {
    assert_refuses_to_start("lsestimator length=4000000000", &["1048576"]);
    assert_refuses_to_start("lsestimator hop=5", &["window"]);
    assert_refuses_to_start("lsestimator eta=1", &["kernel"]);
    assert_refuses_to_start("lsestimator kernel=stable-spline beta=1.5", &["beta"]);
    assert_refuses_to_start("lsestimator true-location=/no/such.wav", &["/no/such.wav"]);
    assert_refuses_to_start("lsestimator report-location=/no/such/file", &["report-location"]);
}

#[test]
fn the_reports_never_overwrite_the_truth() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), "1\n0.5\n").unwrap();
    let settings = format!("true-location={0:?} report-location={0:?}", file.path());
    assert_refuses_to_start(&format!("lsestimator {settings}"), &["overwrite"]);
    assert_eq!(std::fs::read_to_string(file.path()).unwrap(), "1\n0.5\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let rig = run(&plant(), "report-location=/dev/full", &white(1, 100));
    rig.feeds[0].end();
    assert_says(&rig.error(), &["/dev/full"]);
}
