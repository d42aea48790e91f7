//! `lsestimator` with inputs that misbehave. No noise is added, so one shifted sample shows.

use gst::prelude::*;
use gstfirveil::EstimatorReport;

use crate::estimator::attack;
use crate::reference::*;
use crate::rig::*;

/// A probe and its response.
fn pair(length: usize) -> [Vec<f64>; 2] {
    let probe = white(1, length);
    let response = convolve(&PLANT, &probe);
    [probe, response]
}

fn estimator(settings: &str) -> Rig {
    Rig::playing(&format!("lsestimator name=adversary length=5 {settings}"), F64)
}

#[track_caller]
fn assert_exact(rig: &Rig, rows: u64, left_out: u64) {
    let result = rig.result();
    assert_same(&result.estimate.unwrap(), &PLANT, 1e-12);
    assert_eq!((result.samples, result.samples_left_out), (rows, left_out));
}

fn discont(buffer: &mut gst::BufferRef) {
    buffer.set_flags(gst::BufferFlags::DISCONT);
}

/// A hole in the reference also spoils the four rows after it.
const SPOILED: [u64; 2] = [4, 0];

#[test]
fn an_input_that_starts_late_is_placed_by_its_time() {
    for side in 0..2 {
        let (signals, mut rig) = (pair(1000), estimator(""));
        rig.feeds[side].position = 123;
        rig.feeds[side].push_in(&signals[side][123..], &[100]);
        rig.feeds[1 - side].push_in(&signals[1 - side], &[37]);
        assert_exact(&rig, 877 - SPOILED[side], 123 + SPOILED[side]);
    }
}

#[test]
fn dropped_buffers_are_left_out_and_counted_however_they_show() {
    for (side, way) in (0..2).flat_map(|side| ["flag", "gap", "timestamp"].map(|way| (side, way))) {
        let (signals, mut rig) = (pair(1000), estimator(""));
        rig.feeds[1 - side].push_in(&signals[1 - side], &[37]);
        let feed = &mut rig.feeds[side];
        feed.push_in(&signals[side][..300], &[100]);
        if way == "gap" {
            feed.gap(100)
        } else {
            feed.position += 100
        }
        let edit = if way == "flag" { discont } else { |_: &mut gst::BufferRef| {} };
        feed.try_push(&signals[side][400..], edit).unwrap();
        assert_exact(&rig, 900 - SPOILED[side], 100 + SPOILED[side]);
    }
}

#[test]
fn a_hole_in_both_inputs_is_counted_once_however_long() {
    let (signals, mut rig) = (pair(1000), estimator(""));
    for (feed, signal) in rig.feeds.iter_mut().zip(&signals) {
        feed.push(&signal[..300]);
        feed.position += 1_000_000_000;
        feed.try_push(&signal[400..], discont).unwrap();
    }
    assert_exact(&rig, 896, 1_000_000_004);
}

#[test]
fn samples_that_come_twice_are_used_once() {
    let (signals, mut rig) = (pair(1000), estimator(""));
    rig.feeds[0].push(&signals[0]);
    rig.feeds[1].push(&signals[1][..600]);
    rig.feeds[1].position = 500;
    rig.feeds[1].try_push(&signals[1][500..], discont).unwrap();
    assert_exact(&rig, 1000, 0);
}

#[test]
fn jitter_and_missing_timestamps_shift_nothing() {
    let (signals, mut rig) = (pair(10_000), estimator(""));
    for (index, (probe, response)) in signals[0].chunks(100).zip(signals[1].chunks(100)).enumerate()
    {
        let jitter = F64.time(index as u64 * 7 % 20);
        rig.feeds[0].try_push(probe, |buffer| buffer.set_pts(None)).unwrap();
        rig.feeds[1]
            .try_push(response, |buffer| buffer.set_pts(buffer.pts().map(|t| t + jitter)))
            .unwrap();
    }
    assert_exact(&rig, 10_000, 0);
}

#[test]
fn samples_that_fall_between_those_of_the_other_input_bring_one_warning() {
    for (share, warnings) in [(0.1, 0), (0.4, 1)] {
        let (signals, mut rig) = (pair(1000), estimator(""));
        let skew = gst::ClockTime::from_seconds_f64(share / 48_000.0);
        rig.feeds[0].push(&signals[0]);
        for piece in signals[1].chunks(100) {
            let skewed = |buffer: &mut gst::BufferRef| {
                discont(buffer);
                buffer.set_pts(buffer.pts().map(|time| time + skew));
            };
            rig.feeds[1].try_push(piece, skewed).unwrap();
        }
        assert_eq!(rig.warnings().matches("could not align").count(), warnings);
        assert_exact(&rig, 1000, 0);
    }
}

#[test]
fn a_break_with_no_timestamp_ends_the_record_with_a_warning() {
    let (signals, mut rig) = (pair(1000), estimator(""));
    rig.feeds[0].push(&signals[0]);
    rig.feeds[1].push(&signals[1][..300]);
    let lost = |buffer: &mut gst::BufferRef| {
        discont(buffer);
        buffer.set_pts(None);
    };
    rig.feeds[1].try_push(&signals[1][400..], lost).unwrap();
    assert_says(&rig.warnings(), &["response", "no timestamp"]);
    assert_exact(&rig, 300, 0);
}

#[test]
fn one_nan_costs_only_the_rows_that_it_touches() {
    for (side, bad) in [(0, f64::NAN), (1, f64::INFINITY)] {
        let (mut signals, mut rig) = (pair(1000), estimator(""));
        signals[side][500] = bad;
        rig.feeds.iter_mut().zip(&signals).for_each(|(feed, signal)| feed.push(signal));
        assert_exact(&rig, 999 - SPOILED[side], 1 + SPOILED[side]);
    }
}

#[test]
fn an_input_that_ends_early_or_empty_brings_the_result_and_does_not_stop_the_other() {
    for (side, rows) in [(0, 400), (1, 400), (0, 0), (1, 0)] {
        let (signals, mut rig) = (pair(1000), estimator(""));
        rig.feeds[side].push(&signals[side][..rows]);
        rig.feeds[side].end();
        rig.feeds[1 - side].push_in(&signals[1 - side], &[100]);
        let last =
            rig.messages().iter().rev().find_map(|m| EstimatorReport::from_message(m)).unwrap();
        assert_eq!((last.result.samples, last.result.identifiable), (rows as u64, rows > 0));
    }
}

#[test]
fn with_drain_a_reference_that_has_ended_is_silence_until_the_response_ends_or_dies() {
    let probe = [white(1, 400), vec![0.0; 9600]].concat();
    for has_end in [true, false] {
        let mut rig = estimator("drain=true timeout=200000000");
        rig.feeds[1].push(&convolve(&PLANT, &probe)[..9000]);
        rig.feeds[0].push(&probe[..400]);
        rig.feeds[0].end();
        if has_end {
            rig.feeds[1].end();
        }
        let messages = rig.messages();
        let last = messages.iter().rev().find_map(|m| EstimatorReport::from_message(m)).unwrap();
        assert_eq!((last.result.samples, last.result.samples_left_out), (9000, 0));
        assert_same(&last.result.estimate.unwrap(), &PLANT, 1e-12);
    }
}

#[test]
fn a_live_report_on_a_long_plant_does_not_wait_for_the_slow_solve_of_a_short_record() {
    let mut rig = Rig::playing("lsestimator length=20000", F64);
    for (feed, signal) in rig.feeds.iter_mut().zip(&pair(48_000)) {
        feed.go_live();
        feed.push(signal);
    }
    let first = rig.bus().timed_pop_filtered(PATIENCE, &[gst::MessageType::Element]);
    let result = EstimatorReport::from_message(&first.unwrap()).unwrap().result;
    assert_eq!((result.samples, result.estimate), (48_000, None));
}

#[test]
fn a_dead_input_brings_a_warning_bounded_memory_and_a_result() {
    struct Counted(Vec<u8>, #[expect(dead_code, reason = "it is only counted")] std::sync::Arc<()>);
    impl AsRef<[u8]> for Counted {
        fn as_ref(&self) -> &[u8] {
            &self.0
        }
    }
    let (signals, mut rig) = (pair(1000), estimator("timeout=200000000"));
    rig.feeds.iter_mut().zip(&signals).for_each(|(feed, signal)| feed.push(signal));
    let megabytes = std::sync::Arc::new(());
    for _ in 0..200 {
        let buffer = gst::Buffer::from_slice(Counted(vec![0; 1 << 20], megabytes.clone()));
        rig.feeds[0].pad.push(buffer).unwrap();
        assert!(std::sync::Arc::strong_count(&megabytes) < 40);
    }
    rig.feeds[0].end();
    let messages = rig.messages();
    assert_says(&messages.iter().map(text).collect::<String>(), &["response has sent nothing"]);
    let last = messages.iter().rev().find_map(|m| EstimatorReport::from_message(m)).unwrap();
    assert_eq!(last.result.samples, 1000);
}

#[test]
fn an_unlinked_input_is_an_error() {
    let mut rig = estimator("timeout=200000000");
    rig.feeds[1].pad.unlink(&rig.feeds[1].pad.peer().unwrap()).unwrap();
    rig.feeds[0].push(&white(1, 100));
    rig.feeds[0].end();
    assert_says(&rig.error(), &["nothing is linked to the response"]);
}

#[test]
fn going_to_null_frees_an_input_that_waits() {
    let mut rig = estimator("timeout=0");
    let (mut feed, (full, is_full)) = (rig.feeds.remove(0), std::sync::mpsc::channel());
    let pusher = std::thread::spawn(move || {
        feed.push(&vec![0.0; 5 << 20]);
        full.send(()).unwrap();
        feed.try_push(&[0.0], |_| {})
    });
    is_full.recv().unwrap();
    std::thread::sleep(std::time::Duration::from_millis(50));
    rig.pipeline.set_state(gst::State::Null).unwrap();
    assert_eq!(pusher.join().unwrap(), Err(gst::FlowError::Flushing));
}

/// The solver is held for as long as the stream runs, so a stream that waited for it would hang.
#[test]
fn a_slow_solver_skips_reports_and_does_not_stall_a_live_stream() {
    let mut rig = estimator("interval=1000000");
    let gate = std::sync::Arc::new(std::sync::Mutex::new(()));
    let (held, waiting) = (gate.lock().unwrap(), gate.clone());
    rig.bus().set_sync_handler(move |_, message| {
        if message.has_name("lsestimator") {
            drop(waiting.lock());
        }
        gst::BusSyncReply::Pass
    });
    for (feed, signal) in rig.feeds.iter_mut().zip(&pair(48_000)) {
        feed.go_live();
        feed.push_in(signal, &[48]);
    }
    drop(held);
    let reports = rig.reports();
    assert!(reports.len() <= 3, "{} of 1000 reports", reports.len());
    assert_eq!(reports.last().unwrap().result.samples, 48_000);
}

#[test]
fn a_flush_starts_afresh_and_never_pairs_old_samples_with_new() {
    let (signals, mut rig) = (pair(1000), estimator(""));
    rig.feeds.iter_mut().for_each(|feed| feed.push(&white(9, 300)));
    rig.feeds[0].flush();
    rig.feeds[0].push(&signals[0]);
    rig.feeds[1].push(&white(8, 300));
    rig.feeds[1].end();
    rig.feeds[1].flush();
    rig.feeds[1].push(&signals[1]);
    assert_exact(&rig, 1000, 0);
}

#[test]
fn a_live_input_goes_on_when_the_other_flushes() {
    let (signals, mut rig) = (pair(1000), estimator(""));
    for (feed, signal) in rig.feeds.iter_mut().zip(&signals) {
        feed.go_live();
        feed.push(&signal[..300]);
    }
    rig.feeds[0].flush();
    rig.feeds[0].push(&signals[0]);
    rig.feeds[1].push(&signals[1][300..]);
    assert_exact(&rig, 700, 300);
}

#[test]
fn an_input_that_waits_for_the_solver_is_not_dead() {
    let (signals, mut rig) = (pair(48 * 12), estimator("interval=1000000 timeout=50000000"));
    rig.bus().set_sync_handler(|_, message| {
        if message.has_name("lsestimator") {
            std::thread::sleep(std::time::Duration::from_millis(100));
        }
        gst::BusSyncReply::Pass
    });
    rig.feeds[1].push(&signals[1]);
    rig.feeds[1].end();
    rig.feeds[0].push_in(&signals[0], &[48]);
    assert_exact(&rig, 48 * 12, 0);
}

#[test]
fn a_seek_runs_the_attack_again_even_after_the_end() {
    let device = format!("firplant taps={}", list(&PLANT));
    let source = "audiotestsrc wave=white-noise ! audio/x-raw,format=F64LE,rate=1000";
    let rig = Rig::new(&format!("{source} ! {}", attack(&device, "length=5")));
    rig.pipeline.set_state(gst::State::Playing).unwrap();
    // A source cannot seek until it has its caps, and the first report shows that it has.
    rig.bus().timed_pop_filtered(PATIENCE, &[gst::MessageType::Element]);
    for seconds in [3, 5] {
        let (set, [start, end]) =
            (gst::SeekType::Set, [1, seconds].map(gst::ClockTime::from_seconds));
        rig.pipeline.seek(1.0, gst::SeekFlags::FLUSH, set, start, set, end).unwrap();
        assert_exact(&rig, 1000 * (seconds - 1), 0);
    }
}

#[test]
fn a_new_rate_or_channel_count_closes_one_record_and_opens_another() {
    for shape in [Shape { rate: 8000, ..F64 }, Shape { channels: 2, ..F64 }] {
        let device = format!("firplant taps={}", list(&PLANT));
        let mut rig = Rig::playing(&attack(&device, "length=5 interval=0"), F64);
        rig.feed().push(&white(1, 600));
        rig.feed().reshape(shape);
        rig.feed().push(&white(2, 200 * shape.channels));
        let reports = rig.reports();
        let rows: Vec<u64> = reports.iter().map(|report| report.result.samples).collect();
        assert_eq!(rows, [600, 196, 196][..=shape.channels]);
        reports
            .iter()
            .for_each(|r| assert_same(r.result.estimate.as_ref().unwrap(), &PLANT, 1e-12));
    }
}

#[test]
fn stock_elements_that_drop_buffers_shift_nothing() {
    let device = format!("firplant taps={} ! identity drop-probability=0.2", list(&PLANT));
    let mut rig = Rig::playing(&attack(&device, "length=5"), F64);
    rig.feed().push_in(&white(1, 20_000), &[100]);
    let result = rig.result();
    assert_same(&result.estimate.unwrap(), &PLANT, 1e-12);
    // All 200 buffers pass once in 10¹⁹ runs.
    assert!(result.samples_left_out > 0);
}
