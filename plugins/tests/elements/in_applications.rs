//! The elements among stock ones, as applications run them: resamplers, demuxers, players, mixers.

use gst::prelude::*;
use gstfirveil::EstimatorReport;

use crate::estimator::attack;
use crate::plant::file;
use crate::reference::*;
use crate::rig::*;

const SOURCE: &str = "audiotestsrc wave=white-noise samplesperbuffer=1000";
const MONO: &str = "audio/x-raw,format=F64LE,rate=48000,channels=1";

fn firplant() -> String {
    format!("firplant taps={}", list(&PLANT))
}

pub fn caps_at(rig: &Rig, element: &str) -> gst::Structure {
    let caps = rig.element(element).static_pad("sink").unwrap().current_caps().unwrap();
    caps.structure(0).unwrap().to_owned()
}

fn last_report(messages: &[gst::Message]) -> EstimatorReport {
    messages.iter().rev().find_map(|message| EstimatorReport::from_message(message)).unwrap()
}

fn has_doubts(messages: &[gst::Message]) -> bool {
    messages.iter().any(|message| text(message).contains("could not align"))
}

#[test]
fn the_rate_of_the_taps_is_negotiated_and_one_that_cannot_fit_is_named() {
    let [(_taps, location), (_audio, audio)] =
        [44_100, 48_000].map(|rate| file(&[white(1, 300)], rate));
    let elements = [
        format!("firplant {location}"),
        format!("privacynoise {location}"),
        format!("privacyplant plant-taps=<1> design-{location}"),
    ];
    let sources = [
        format!("{SOURCE} num-buffers=3 ! audio/x-raw,format=S16LE,rate=48000"),
        format!("filesrc {audio} ! decodebin"),
    ];
    for (element, source) in elements.iter().flat_map(|e| sources.iter().map(move |s| (e, s))) {
        for converters in ["audioconvert ! audioresample", "audioresample ! audioconvert"] {
            let rig =
                Rig::launch(&format!("{source} ! {converters} ! {element} ! fakesink name=end"));
            rig.messages();
            assert_eq!(caps_at(&rig, "end").get("rate"), Ok(44_100), "{element}");
        }
        let rig = Rig::launch(&format!("{source} ! audioconvert ! {element} ! fakesink"));
        assert_says(&rig.error(), &["44100", "48000"]);
    }
    for element in elements {
        assert_says(&Rig::launch(&format!("{SOURCE} ! {MONO} ! {element}")).error(), &["44100"]);
    }

    let rig = Rig::launch(&format!(
        "{SOURCE} num-buffers=3 ! {MONO} ! audioresample ! firplant {location} resample=true ! \
         fakesink name=end"
    ));
    rig.messages();
    assert_eq!(caps_at(&rig, "end").get("rate"), Ok(48_000));
}

#[test]
fn a_buffer_with_no_caps_is_named_and_nothing_can_pull_from_a_filter() {
    let (samples, _) = file(&[PLANT.into()], 48_000);
    let rig = Rig::new(&format!("filesrc location={:?} ! {} name=it", samples.path(), firplant()));
    let mut query = gst::query::Scheduling::new();
    assert!(rig.element("it").static_pad("src").unwrap().query(&mut query));
    assert!(!query.has_scheduling_mode(gst::PadMode::Pull));
    rig.pipeline.set_state(gst::State::Playing).unwrap();
    assert_says(&rig.error(), &["no usable caps"]);
}

#[test]
fn the_tail_reaches_an_encoder_after_a_demuxer_that_ends_the_segment() {
    let folder = tempfile::tempdir().unwrap();
    let (_taps, location) = file(&[[vec![0.0; 5000], vec![0.5]].concat()], 48_000);
    let [input, output] = ["input", "output"].map(|name| folder.path().join(name));
    for (muxer, demuxer) in [("vorbisenc ! oggmux", "oggdemux ! vorbisdec"), ("qtmux", "qtdemux")] {
        let source = format!("{SOURCE} num-buffers=24 ! {MONO} ! audioconvert");
        Rig::launch(&format!("{source} ! {muxer} ! filesink location={input:?}")).messages();
        let [plain, drained] = [false, true].map(|drain| {
            Rig::launch(&format!(
                "filesrc location={input:?} ! {demuxer} ! audioconvert ! \
                 firplant {location} drain={drain} ! audioconvert ! flacenc ! \
                 filesink location={output:?}"
            ))
            .messages();
            firveil::io::Signal::read(&output, None).unwrap().into_channels().remove(0)
        });
        assert_eq!(drained.len(), plain.len() + 5000, "{muxer}");
        assert!(power(&drained[drained.len() - 100..]) > 1e-3);
    }
}

/// A player whose listener has heard nothing yet, and whose estimator has heard all there is.
fn player() -> (Rig, gst_app::AppSink) {
    let rig = Rig::launch(&format!(
        "{SOURCE} ! {MONO} ! {} r. ! queue max-size-time=0 max-size-buffers=2000 ! \
         appsink name=listener sync=false max-buffers=1",
        attack(&firplant(), "length=5 interval=0")
    ));
    assert_eq!(rig.pipeline.state(PATIENCE).0, Ok(gst::StateChangeSuccess::Success));
    let listener = rig.element("listener").downcast().unwrap();
    play_from_the_start(&rig);
    (rig, listener)
}

/// Seeks, and waits for the estimator's last report.
fn play_from_the_start(rig: &Rig) {
    let (set, flush) = (gst::SeekType::Set, gst::SeekFlags::FLUSH);
    rig.pipeline.seek(1.0, flush, set, gst::ClockTime::ZERO, set, F64.time(48_000)).unwrap();
    let wanted = [gst::MessageType::Element, gst::MessageType::Eos];
    let first = rig.bus().timed_pop_filtered(PATIENCE, &wanted).unwrap();
    assert!(last_report(&[first]).is_final);
    assert_eq!(rig.pipeline.state(PATIENCE).0, Ok(gst::StateChangeSuccess::Success));
}

#[test]
fn the_position_is_the_listeners_or_else_the_estimators() {
    let (rig, _listener) = player();
    assert!(rig.pipeline.query_position::<gst::ClockTime>().unwrap() < F64.time(5000));

    let alone = format!("{SOURCE} num-buffers=48 ! {MONO} ! {}", attack(&firplant(), ""));
    let rig = Rig::launch(&alone);
    rig.messages();
    assert_eq!(rig.pipeline.query_position(), Some(gst::ClockTime::SECOND));
}

/// The second report is held back until the listener has ended. An EOS that the pipeline had kept
/// from before the seek would end it there and then.
#[test]
fn the_end_before_a_seek_does_not_count_after_it() {
    let (rig, listener) = player();
    let pad = listener.static_pad("sink").unwrap();
    rig.bus().set_sync_handler(move |_, message| {
        if message.has_name("lsestimator") {
            while listener.pull_sample().is_ok() {}
            while !pad.pad_flags().intersects(gst::PadFlags::EOS | gst::PadFlags::FLUSHING) {
                std::thread::yield_now();
            }
        }
        gst::BusSyncReply::Pass
    });
    play_from_the_start(&rig);
    rig.messages();
    rig.bus().unset_sync_handler();
}

/// A live source starts between two samples of the mixer's, as these do.
#[test]
fn a_mixer_that_moves_the_samples_onto_its_grid_shifts_nothing() {
    for nanoseconds in [0, 2000, 10_500, 19_000, 1_015_000] {
        let source = format!("{SOURCE} num-buffers=5 timestamp-offset={nanoseconds} ! {MONO}");
        let device = format!("queue ! {} ! audiomixer", firplant());
        let rig = Rig::launch(&format!("{source} ! {}", attack(&device, "length=5")));
        let messages = rig.messages();
        assert_same(&last_report(&messages).result.estimate.unwrap(), &PLANT, 1e-9);
        assert_eq!(has_doubts(&messages), nanoseconds > 0);
    }
}

/// A live mixer drops what comes late, so even an estimate that happens to be exact is in doubt.
#[test]
fn behind_a_live_mixer_it_says_that_it_could_not_align_and_with_none_it_is_exact() {
    let source = format!("{SOURCE} is-live=true num-buffers=10 ! {MONO}");
    let run = |mixer: &str| {
        let device = format!("queue ! {} ! {mixer} ! {MONO}", firplant());
        Rig::launch(&format!("{source} ! {}", attack(&device, "length=5"))).messages()
    };
    assert!(has_doubts(&run("audiomixer latency=200000000")));
    let messages = run("identity");
    assert!(!has_doubts(&messages));
    assert_same(&last_report(&messages).result.estimate.unwrap(), &PLANT, 1e-9);
}
