//! `lsscope`.

use gst::prelude::*;
use gstfirveil::EstimatorReport;

use crate::estimator::attack;
use crate::reference::*;
use crate::rig::*;

const SLOW: Shape = Shape { rate: 8000, ..F64 };
const SINK: &str = "appsink name=screen sync=false async=false wait-on-eos=false";
const SMALL: &str = "width=64,height=36";
/// The colours of the estimate, the measured error and a mark.
const BLUE: [u8; 3] = [0x00, 0x72, 0xb2];
const GREEN: [u8; 3] = [0x00, 0x9e, 0x73];
const PURPLE: [u8; 3] = [0xcc, 0x79, 0xa7];

fn device() -> String {
    format!("firplant taps={} ! privacynoise seed=1 taps={}", list(&PLANT), list(&NOISE))
}

fn scope(settings: &str, video: &str) -> String {
    let elements = attack(&device(), settings).replace("lsestimator", "lsscope");
    format!("{elements} adversary.src ! capsfilter name=size caps=video/x-raw,{video} ! {SINK}")
}

fn screen(rig: &Rig) -> gst_app::AppSink {
    rig.element("screen").downcast().unwrap()
}

/// It is a copy, since `appsink` changes its own sample at a flush.
fn next_frame(rig: &Rig) -> gst::Sample {
    screen(rig).try_pull_sample(PATIENCE).unwrap().copy()
}

/// Waits for the end.
fn frames(rig: &Rig) -> Vec<gst::Sample> {
    let frames = std::iter::from_fn(|| screen(rig).try_pull_sample(PATIENCE)).collect();
    assert!(screen(rig).is_eos());
    frames
}

fn pts(frame: &gst::Sample) -> f64 {
    frame.buffer().unwrap().pts().unwrap().seconds_f64()
}

fn bytes(frame: &gst::Sample) -> Vec<u8> {
    frame.buffer().unwrap().map_readable().unwrap().to_vec()
}

fn count(frame: &gst::Sample, colour: [u8; 3]) -> usize {
    let is_near =
        |pixel: &&[u8]| pixel.iter().zip(colour).all(|(own, wanted)| own.abs_diff(wanted) < 8);
    bytes(frame).chunks(4).filter(is_near).count()
}

#[test]
fn its_reports_are_those_of_lsestimator_to_the_last_digit() {
    let truth = format!("true-taps={} noise-taps={}", list(&PLANT), list(&NOISE));
    for settings in [&truth, "length=200 prewhiten=true band-high=3000", "window=999 offset=true"] {
        let [drawn, plain] =
            [scope(settings, SMALL), attack(&device(), settings)].map(|elements| {
                let mut rig = Rig::playing(&elements, Shape { channels: 2, ..SLOW });
                rig.feed().push_in(&low_pass(1, 40_000, 0.5), &[1000, 1, 77]);
                rig.reports()
            });
        assert_eq!(drawn.len(), 6);
        assert!(drawn == plain, "{settings}");
    }
}

#[test]
fn the_picture_is_as_long_as_the_sound_at_any_size_and_rate() {
    for (video, rate, size) in [
        ("format=RGBx", 30.0, [1280, 720]),
        ("height=90,framerate=30000/1001", 29.97, [160, 90]),
        ("width=1,height=1,framerate=240/1", 240.0, [1, 1]),
        ("width=33,height=201,framerate=1/3", 1.0 / 3.0, [33, 201]),
    ] {
        let (mut rig, seconds) =
            (Rig::playing(&scope("", video), SLOW), if rate == 30.0 { 0.21 } else { 7.01 });
        rig.feed().push_in(&white(1, (8000.0 * seconds) as usize), &[500]);
        rig.feed().end();
        let frames = frames(&rig);
        assert_eq!(frames.len(), f64::ceil(seconds * rate) as usize, "{video}");
        for (index, frame) in frames.iter().enumerate() {
            assert!((pts(frame) - index as f64 / rate).abs() < 1e-4);
            assert_eq!(frame.buffer().unwrap().size(), 4 * size[0] * size[1]);
        }
    }
}

#[test]
fn it_moves_between_reports_and_a_file_looks_the_same_on_every_run() {
    let run = || {
        let mut rig = Rig::playing(&scope("length=5", "width=320,framerate=10/1"), SLOW);
        rig.feed().push_in(&low_pass(1, 32_000, 0.9), &[400]);
        rig.feed().end();
        frames(&rig).iter().map(bytes).collect::<Vec<_>>()
    };
    let first = run();
    assert!(first[3..].windows(2).all(|pair| pair[0] != pair[1]));
    assert!(first == run());
}

#[test]
fn it_draws_the_truth_a_change_and_earlier_curves_only_when_there_are_some() {
    let mut rig = Rig::playing(&scope("length=5", "format=RGBx,width=768,framerate=2/1"), SLOW);
    let adversary = rig.element("adversary");
    let mut after_a_while = || {
        rig.feed().push_in(&white(1, 16_000), &[400]);
        [(); 4].map(|()| next_frame(&rig))[3].clone()
    };
    let blind = after_a_while();
    assert!(count(&blind, BLUE) > 1000 && count(&blind, GREEN) + count(&blind, PURPLE) == 0);
    adversary.set_property("true-taps", gst::Array::new(PLANT));
    let scored = after_a_while();
    assert!(count(&scored, GREEN) > 1000 && count(&scored, PURPLE) > 100);

    // Blue at 45% on white.
    let faded = |frame: &gst::Sample| count(frame, [140, 192, 220]);
    adversary.emit_by_name::<()>("reset", &[]);
    let second = after_a_while();
    adversary.emit_by_name::<()>("clear", &[]);
    assert!(count(&second, PURPLE) == 0 && faded(&second) > faded(&after_a_while()) + 150);
}

#[test]
fn it_takes_a_new_size_and_rate_while_it_plays_and_starts_again_after_a_flush() {
    let mut rig = Rig::playing(&scope("", &format!("{SMALL},framerate=10/1")), SLOW);
    rig.feed().push(&white(1, 8000));
    assert_eq!(pts(&[(); 10].map(|()| next_frame(&rig))[9]), 0.9);
    rig.element("size")
        .set_property_from_str("caps", "video/x-raw,width=128,height=72,framerate=5/1");
    rig.feed().push(&white(2, 8000));
    let later = [(); 5].map(|()| next_frame(&rig));
    assert_same(&later.each_ref().map(pts), &[1.0, 1.2, 1.4, 1.6, 1.8], 1e-8);
    assert_eq!(bytes(&later[0]).len(), 4 * 128 * 72);

    rig.feed().flush();
    rig.feed().push(&white(3, 4000));
    rig.feed().end();
    assert_same(&Vec::from_iter(frames(&rig).iter().map(pts)), &[0.0, 0.2, 0.4], 1e-8);
}

#[test]
fn a_seek_from_the_picture_moves_the_sound_and_the_frames_keep_its_time() {
    let source = "audiotestsrc wave=white-noise ! audio/x-raw,format=F64LE,rate=8000";
    let rig = Rig::launch(&format!(
        "{source} ! {}",
        scope("", SMALL).replace("async=false", "max-buffers=1")
    ));
    next_frame(&rig);
    let (set, [from, to]) = (gst::SeekType::Set, [5, 6].map(gst::ClockTime::from_seconds));
    rig.pipeline.seek(1.0, gst::SeekFlags::FLUSH, set, from, set, to).unwrap();
    let times: Vec<f64> = frames(&rig).iter().map(pts).collect();
    assert_eq!((times.len(), times[0]), (30, 5.0));
}

#[test]
fn late_frames_are_dropped_and_no_sound_is() {
    let mut rig = Rig::playing(&scope("length=5", &format!("{SMALL},framerate=10/1")), SLOW);
    rig.feed().push(&white(1, 800));
    next_frame(&rig);
    let late =
        gst::event::Qos::new(gst::QOSType::Underflow, 2.0, 260_000_000, gst::ClockTime::ZERO);
    assert!(screen(&rig).static_pad("sink").unwrap().push_event(late));
    rig.feed().push(&white(2, 7200));
    rig.feed().end();
    assert_same(&Vec::from_iter(frames(&rig).iter().map(pts)), &[0.5, 0.6, 0.7, 0.8, 0.9], 1e-8);
    let messages = rig.messages();
    assert_eq!(messages.iter().filter(|each| each.type_() == gst::MessageType::Qos).count(), 4);
    let last = messages.iter().rev().find_map(|each| EstimatorReport::from_message(each));
    assert_eq!(last.unwrap().result.samples, 8000);
}

#[test]
fn a_live_stream_shows_at_once_adds_a_frame_of_latency_and_never_waits_for_the_picture() {
    let mut rig =
        Rig::new(&(scope("length=5", &format!("{SMALL},framerate=10/1")) + " max-buffers=1"));
    rig.feed().go_live();
    rig.start(SLOW);
    rig.feed().push(&white(1, 8));
    assert_eq!(pts(&next_frame(&rig)), 0.0);
    let mut query = gst::query::Latency::new();
    assert!(rig.element("adversary").static_pad("src").unwrap().query(&mut query));
    assert_eq!(query.result(), (true, gst::ClockTime::from_mseconds(100), None));

    rig.feed().push_in(&white(2, 80_000), &[800]);
    rig.feed().end();
    assert!(frames(&rig).len() < 30);
    assert_eq!(rig.result().samples, 80_008);
}

#[test]
fn a_picture_that_has_nowhere_to_go_or_no_such_channel_is_an_error() {
    let source = "audiotestsrc ! audio/x-raw,format=F64LE";
    let lonely = attack("identity", "").replace("lsestimator", "lsscope");
    let rig = Rig::launch(&format!("{source} ! {}", scope("channel=1", SMALL)));
    assert_says(&rig.error(), &["channel is 1"]);
    let rig = Rig::new(&format!("{source} ! {lonely}"));
    let pad = rig.element("adversary").static_pad("src").unwrap();
    pad.unlink(&pad.peer().unwrap()).unwrap();
    rig.pipeline.set_state(gst::State::Playing).unwrap();
    assert_says(&rig.error(), &["nothing takes the picture"]);
}
