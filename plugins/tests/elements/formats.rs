//! Every element with the fewest and the most channels, in each format that it takes.

use firveil::privacy::{PrivateDesign, Probe};
use gst::prelude::*;
use gst_audio::{AudioFormat, AudioFormatInfo, AudioMeta};

use crate::budget::stored;
use crate::estimator::attack;
use crate::plant::file;
use crate::protected_plant::protected;
use crate::reference::*;
use crate::rig::*;

const FRAMES: usize = 20;

/// Each channel's response, interleaved.
fn response(probe: &[f64], channels: usize) -> Vec<f64> {
    interleave(&Vec::from_iter(
        (0..channels).map(|each| convolve(&PLANT, &channel(probe, each, channels))),
    ))
}

#[test]
fn the_elements_for_floats_take_1_to_64_channels() {
    let (_file, private) = stored(
        &PrivateDesign::laplace(1.0, 0.1, Probe::Bounded { samples: 9999, peak: 9.0 }).unwrap(),
    );
    let device = format!(
        "privacybudget {private} ! privacytuner noise-variance=1e-10 ! firplant taps={} ! \
         privacynoise taps=<1e-5> follow=true seed=1",
        list(&PLANT)
    );
    for (channels, is_f64) in [(1, false), (1, true), (64, false), (64, true)] {
        let (shape, probe) = (Shape { channels, is_f64, ..F64 }, white(1, FRAMES * channels));
        assert_same(&Rig::playing(&device, shape).pass(&probe), &response(&probe, channels), 1e-4);
        let mut rig = Rig::playing(&attack(&device, "length=5"), shape);
        rig.feed().push(&probe);
        let reports = rig.reports();
        assert_eq!(reports.len(), channels);
        reports
            .into_iter()
            .for_each(|each| assert_same(&each.result.estimate.unwrap(), &PLANT, 1e-3));
    }
}

/// A sample's bytes, from the format's description alone.
fn encode(format: AudioFormatInfo, sample: f64) -> Vec<u8> {
    let scale = f64::from(format.depth() - 1).exp2();
    let word = match (format.is_float(), format.width()) {
        (true, 32) => u64::from((sample as f32).to_bits()),
        (true, _) => sample.to_bits(),
        _ => (sample * scale + if format.is_signed() { 0.0 } else { scale }).round() as i64 as u64,
    };
    // In three bytes, GStreamer leaves the unused bits clear.
    let word = if format.width() == 24 { word & ((1 << format.depth()) - 1) } else { word };
    let bytes = word.to_le_bytes().into_iter().take(format.width() as usize / 8);
    if format.is_big_endian() { bytes.rev().collect() } else { bytes.collect() }
}

/// What comes out of a device for one buffer with these caps.
fn pass(device: &str, caps: &str, bytes: Vec<u8>) -> Result<gst::Sample, String> {
    let caps = format!("audio/x-raw,rate=48000,{caps}");
    let rig = Rig::launch(&format!(
        "appsrc name=in format=time ! {device} ! appsink name=out sync=false"
    ));
    let source: gst_app::AppSrc = rig.element("in").downcast().unwrap();
    source.set_caps(Some(&caps.parse().unwrap()));
    source.push_buffer(gst::Buffer::from_mut_slice(bytes)).unwrap();
    source.end_of_stream().unwrap();
    let sink: gst_app::AppSink = rig.element("out").downcast().unwrap();
    sink.try_pull_sample(PATIENCE).ok_or_else(|| rig.error())
}

/// The plant is a delay and the noise is far below one step, so the bytes can be compared.
#[test]
fn privacyplant_takes_1_to_64_channels_in_every_format_and_layout() {
    let (_file, noise) = file(&[vec![1e-30]], 48_000);
    let device = format!("privacyplant plant-taps=<0,-1> design-{noise}");
    init();
    for format in AudioFormat::iter_raw().map(AudioFormatInfo::from_format) {
        for (channels, layout) in
            [1, 64].into_iter().flat_map(|n| [(n, "interleaved"), (n, "non-interleaved")])
        {
            let level = |channel: usize, frame: usize| {
                (2 * ((7 * channel + 3 * frame) % 50)) as f64 / 128.0 - 49.0 / 128.0
            };
            let bytes = |sample: &dyn Fn(usize, usize) -> f64| -> Vec<Vec<u8>> {
                let place = |index: usize| match layout {
                    "interleaved" => (index % channels, index / channels),
                    _ => (index / FRAMES, index % FRAMES),
                };
                (0..channels * FRAMES)
                    .map(place)
                    .map(|(c, t)| {
                        if sample(c, t).is_nan() {
                            Vec::new()
                        } else {
                            encode(format, sample(c, t))
                        }
                    })
                    .collect()
            };
            let caps = format!("format={},layout={layout},channels={channels}", format.name());
            let output =
                pass(&device, &caps, bytes(&level).concat()).unwrap().buffer_owned().unwrap();
            assert_eq!(output.meta::<AudioMeta>().is_some(), layout != "interleaved");

            // The first frame is noise alone.
            let expected = bytes(&|c, t| if t == 0 { f64::NAN } else { -level(c, t - 1) });
            let (output, width) = (output.map_readable().unwrap(), format.width() as usize / 8);
            assert_eq!(output.len(), expected.len() * width);
            let is_right = |(got, wanted): (&[u8], &Vec<u8>)| wanted.is_empty() || got == wanted;
            assert!(output.chunks(width).zip(&expected).all(is_right), "{caps}");
        }
    }
}

#[test]
fn a_matrix_hears_the_channels_as_they_come_whatever_their_positions() {
    let gains = [0.5, 0.0, 0.0, 0.25, -1.0, 0.0, 0.0, 1.0].map(|gain| vec![gain]);
    let ((_a, plant), (_b, noise)) = (file(&gains, 48_000), file(&[vec![1e-9]], 48_000));
    let device = format!("privacyplant plant-{plant} inputs=4 design-{noise}");
    for mask in ["0x107", "0x33", "0x0"] {
        let caps =
            format!("format=S16LE,layout=interleaved,channels=4,channel-mask=(bitmask){mask}");
        let output = pass(&device, &caps, [1000, 2000, 3000, 4000].map(i16::to_le_bytes).concat());
        let output = output.unwrap().buffer_owned().unwrap();
        assert_eq!(*output.map_readable().unwrap(), [-2500, 4500].map(i16::to_le_bytes).concat());
    }
}

/// The converters would remix the inputs to suit the positions that are wanted of the outputs.
#[test]
fn what_follows_a_square_matrix_does_not_reposition_its_inputs() {
    let gains: Vec<Vec<f64>> =
        (0..16).map(|at| vec![f64::from(at % 4 == (at / 4 + 1) % 4)]).collect();
    let ((_a, plant), (_b, noise)) = (file(&gains, 48_000), file(&[vec![1e-9]], 48_000));
    let caps = "format=S16LE,layout=interleaved,channels=4,channel-mask=(bitmask)0x107";
    let devices = [
        format!("privacyplant plant-{plant} inputs=4 design-{noise}"),
        format!("firplant {plant} inputs=4"),
    ];
    for (device, mask) in devices.iter().flat_map(|it| [(it, None), (it, Some(0x33))]) {
        let wanted = mask.map_or(String::new(), |mask| format!(",channel-mask=(bitmask){mask:#x}"));
        let line = format!(
            "audioconvert ! {device} ! audio/x-raw{wanted} ! audioconvert dithering=none ! \
             audio/x-raw,format=S16LE"
        );
        let output = pass(&line, caps, [1000, 2000, 3000, 4000].map(i16::to_le_bytes).concat());
        let (output, expected) = (output.unwrap(), [4000, 1000, 2000, 3000].map(i16::to_le_bytes));
        assert_eq!(*output.buffer().unwrap().map_readable().unwrap(), expected.concat(), "{line}");
        let found = output.caps().unwrap().structure(0).unwrap().get("channel-mask");
        assert_eq!(found, Ok(gst::Bitmask(mask.unwrap_or(0x107))));
    }
}

#[test]
fn a_list_of_buffers_is_converted_and_protected_as_one_buffer_is() {
    let (_file, noise) = file(&[vec![0.1]], 48_000);
    let [mut listed, mut single] =
        [(); 2].map(|()| Rig::playing(&(protected(&noise) + " seed=1"), F64));
    let list = gst::BufferList::from([[0.5; 4], [0.25; 4]].map(|each| listed.feed().buffer(&each)));
    listed.feed().pad.push_list(list).unwrap();
    assert_eq!(listed.take(), single.pass(&[[0.5; 4], [0.25; 4]].concat()));
}

#[test]
fn one_buffer_that_cannot_be_negotiated_is_an_error() {
    let (_file, noise) = file(&[vec![0.1]], 48_000);
    for (caps, after, words) in [
        ("format=F32LE,rate=48000", "format=S16LE", "audioconvert or an audioresample after it"),
        ("format=F32LE", "channels=1", "lack a format, a rate or channels"),
    ] {
        let rig = Rig::launch(&format!(
            "appsrc name=in format=time ! {} ! audio/x-raw,{after} ! fakesink",
            protected(&noise)
        ));
        let source: gst_app::AppSrc = rig.element("in").downcast().unwrap();
        source.set_caps(Some(
            &format!("audio/x-raw,layout=interleaved,channels=1,{caps}").parse().unwrap(),
        ));
        source.push_buffer(gst::Buffer::from_mut_slice([0; 40])).unwrap();
        // It fails if the error has come first.
        let _ = source.end_of_stream();
        assert_says(&rig.error(), &[words]);
    }
}
