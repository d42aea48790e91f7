//! What `lsestimator` reports, behind a `tee` with no queues.

use firveil::identify::Report;
use gst::prelude::*;
use gstfirveil::EstimatorReport;

use crate::plant::{file, matrix};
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
fn a_response_that_leads_is_modelled() {
    let probe = white(1, 600);
    let response = convolve(&PLANT, &probe);
    for settings in ["delay=-20", "lead=20", "lead=25 delay=5"] {
        let mut rig = Rig::playing(&format!("lsestimator length=5 {settings}"), F64);
        rig.feeds[0].push(&probe);
        rig.feeds[1].push(&response[20..]);
        let result = rig.result();
        assert_same(&result.estimate.unwrap(), &PLANT, 1e-12);
        assert_eq!(result.samples, 560);
    }
}

#[test]
fn the_errors_in_two_bands_add_up_to_those_in_the_whole() {
    let probe = low_pass(1, 2000, 0.9);
    let [low, high, whole] = ["band-high=6000", "band-low=6000", ""]
        .map(|band| run(&noisy_plant(), &format!("{} {band}", truth()), &probe).result());
    for figure in [|r: &Report| r.trace_p.unwrap(), |r: &Report| r.squared_error.unwrap()] {
        assert_close(figure(&low) + figure(&high), figure(&whole), 1e-8);
    }
    // A quarter of the band, in which this probe is strongest.
    assert!(low.trace_p.unwrap() < 0.1 * whole.trace_p.unwrap());
    assert_eq!((whole.coverage, whole.trace_p_standard_error), (Some(1.0), None));

    let mut rig = Rig::playing(&attack(&plant(), "band-high=30000"), F64);
    assert!(rig.feed().try_push(&[1.0], |_| {}).is_err());
    assert_says(&rig.error(), &["band"]);
    assert_refuses_to_start("lsestimator band-low=-1", &["band-low"]);
}

/// An exponential sweep from 50 Hz to 12 kHz, which fades in and out.
pub fn sweep(length: usize, rate: f64) -> Vec<f64> {
    let (first, growth) = (std::f64::consts::TAU * 50.0 / rate, 240_f64.ln() / length as f64);
    let sample = |at: usize| {
        let fade = (at.min(length - 1 - at) as f64 / (0.05 * length as f64)).min(1.0);
        let window = (fade * std::f64::consts::FRAC_PI_2).sin().powi(2);
        window * (first * (growth * at as f64).exp_m1() / growth).sin()
    };
    (0..length).map(sample).collect()
}

#[test]
fn a_sweep_gives_the_plant_in_its_band_and_says_which_that_is() {
    let taps = white(3, 600);
    let (_file, location) = file(std::slice::from_ref(&taps), 48_000);
    let attack = |band: &str| {
        let settings = format!("true-{location} drain=true interval=0 {band}");
        run(&format!("firplant {location} drain=true"), &settings, &sweep(48_000, 48_000.0))
            .result()
    };
    let (whole, banded) = (attack(""), attack("band-low=100 band-high=8000"));
    assert_eq!((whole.identifiable, banded.identifiable), (false, true));
    assert!((0.45..0.9).contains(&whole.coverage.unwrap()), "{whole:?}");
    let [low, high] = whole.covered.unwrap()[0];
    assert!(low <= 100.0 && high >= 11_000.0, "{low} to {high} Hz");

    let error: Vec<f64> = whole.estimate.unwrap().iter().zip(&taps).map(|(a, b)| a - b).collect();
    let in_band = |taps: &[f64]| -> f64 {
        let power = |hertz: usize| {
            let turn = std::f64::consts::TAU * hertz as f64 / 48_000.0;
            let part = |wave: fn(f64) -> f64| {
                taps.iter().enumerate().map(|(at, tap)| tap * wave(turn * at as f64)).sum::<f64>()
            };
            part(f64::cos).powi(2) + part(f64::sin).powi(2)
        };
        (100..8000).step_by(25).map(power).sum()
    };
    assert!(in_band(&error) < 10_f64.powf(-8.5) * in_band(&taps));
    assert!(banded.squared_error.unwrap() < 10_f64.powf(-8.5) * dot(&taps, &taps) / 3.0);
}

/// The squared error of 9000 taps has a standard deviation of 1.6%: 8% is passed once in 10⁶.
#[test]
fn a_long_plant_gets_an_estimated_trace_and_the_error_of_a_copy() {
    let (taps, probe) = (white(3, 9000), white(1, 90_000));
    let (_file, location) = file(std::slice::from_ref(&taps), 48_000);
    let device = format!("firplant {location} sensor-variance=1 seed=1");
    let result =
        run(&device, &format!("true-{location} sensor-variance=1 interval=0"), &probe).result();
    let trace = result.trace_p.unwrap();
    assert_close(result.squared_error.unwrap(), trace, 0.08);
    assert!((0.0..0.01 * trace).contains(&result.trace_p_standard_error.unwrap()));
    // Each tap takes up one sample's noise. The response grows while the plant fills.
    assert_close(result.copy_error.unwrap(), 9000.0 / (85_500.0 * dot(&taps, &taps)), 0.05);
}

#[test]
fn a_matrix_is_estimated_from_correlated_inputs_and_scored() {
    let (filters, [a, b, c], _) = matrix();
    let (_file, location) = file(&filters, 48_000);
    let longer = |first: Vec<f64>, seed| [first, white(seed, 600)].concat();
    let (a, b, c) = (longer(a, 4), longer(b, 5), longer(c, 6));
    let mixed = a.iter().zip(&b).map(|(a, b)| 0.9 * a + 0.3 * b).collect();
    let description =
        attack(&format!("firplant {location} inputs=3"), &format!("matrix=true true-{location}"));
    let mut rig = Rig::playing(&description, Shape { channels: 3, ..F64 });
    rig.feed().push_in(&interleave(&[a, mixed, c]), &[77]);
    let reports = rig.reports();
    assert_eq!(reports.len(), 2);
    for (output, EstimatorReport { result, .. }) in reports.into_iter().enumerate() {
        let expected = [0, 1, 2].map(|input| filters[2 * input + output].clone()).concat();
        assert_same(&result.estimate.unwrap(), &expected, 1e-9);
        assert!(result.squared_error.unwrap() < 1e-16);
    }
}

#[test]
fn inputs_that_are_copies_and_true_taps_of_another_shape_are_named() {
    let (stereo, probe) = (Shape { channels: 2, ..F64 }, white(1, 500));
    let mut rig = Rig::playing(&attack(&plant(), "matrix=true length=5"), stereo);
    rig.feed().push(&interleave(&[probe.clone(), probe]));
    rig.feed().end();
    assert_says(&rig.error(), &["copies of each other"]);

    let mut rig = Rig::playing(&attack(&plant(), "matrix=true true-taps=<1>"), stereo);
    assert!(rig.feed().try_push(&[1.0; 2], |_| {}).is_err());
    assert_says(&rig.error(), &["2 inputs to 2 outputs"]);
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
