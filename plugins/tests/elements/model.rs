//! Each element under random buffers, events, properties and states, against a simple model.
//! A critical warning from GLib or GStreamer is fatal, as it is on every rig.

use std::collections::HashSet;

use firveil::privacy::{PrivateDesign, Probe};
use gst::prelude::*;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::budget::stored;
use crate::reference::*;
use crate::rig::*;

const SEEDS: u64 = 20;
const STEPS: usize = 200;
const SIZES: [usize; 7] = [0, 1, 2, 7, 48, 255, 1023];

/// What a filter is expected to do.
trait Model {
    const FILLS_GAPS: bool;

    /// Checks what has come out for one buffer.
    fn check(&mut self, input: &[f64], output: &[f64], shape: Shape);
    /// Sets a property, on the element and on itself.
    fn meddle(&mut self, element: &gst::Element, random: &mut StdRng, shape: Shape);
    /// Follows a flush, a restart or new caps.
    fn reset(&mut self) {}
}

fn random_shape(random: &mut StdRng) -> Shape {
    let rate = *[90, 8000, 44_100].choose(random).unwrap();
    Shape { rate, channels: random.random_range(1..4), is_f64: random.random() }
}

/// Samples that F32 holds exactly.
fn random_samples(random: &mut StdRng, shape: Shape) -> Vec<f64> {
    let length = SIZES.choose(random).unwrap() * shape.channels;
    (0..length).map(|_| f64::from(random.random_range(-64..=64)) / 64.0).collect()
}

fn drive<M: Model>(description: &str, new_model: impl Fn() -> M) {
    for seed in 0..SEEDS {
        println!("seed {seed}");
        let (random, mut model) = (&mut StdRng::seed_from_u64(seed), new_model());
        let mut rig = Rig::playing(&format!("{description} name=it"), random_shape(random));
        for _ in 0..STEPS {
            let (shape, other) = (rig.feed().shape, random_shape(random));
            let (action, samples) = (random.random_range(0..16), random_samples(random, shape));
            let silence = vec![0.0; samples.len()];
            let mut input = &[][..];
            match action {
                0 => rig.feed().flush(),
                1 => rig.start(other),
                2 => rig.feed().reshape(other),
                3 => drop(rig.pipeline.set_state(gst::State::Paused).unwrap()),
                4 => drop(rig.pipeline.set_state(gst::State::Playing).unwrap()),
                5 | 6 => model.meddle(&rig.element("it"), random, shape),
                7 => {
                    rig.feed().gap((samples.len() / shape.channels) as u64);
                    input = if M::FILLS_GAPS { &silence } else { input };
                }
                _ => {
                    input = if action == 8 { &silence } else { &samples };
                    let edit = |buffer: &mut gst::BufferRef| match action {
                        8 => buffer.set_flags(gst::BufferFlags::GAP),
                        9 => buffer.set_flags(gst::BufferFlags::DISCONT),
                        10 => buffer.set_pts(None),
                        _ => {}
                    };
                    rig.feed().try_push(input, edit).unwrap();
                }
            }
            if action < 2 || (action == 2 && other != shape) {
                model.reset();
            }
            let output = rig.take();
            assert_eq!(output.len(), input.len());
            model.check(input, &output, shape);
        }
    }
}

#[derive(Default)]
struct Plant {
    taps: Vec<f64>,
    limit: f64,
    past: Vec<f64>,
    /// Samples for which a fade may still be under way.
    unsettled: usize,
}

impl Model for Plant {
    const FILLS_GAPS: bool = true;

    fn check(&mut self, input: &[f64], output: &[f64], shape: Shape) {
        for (&input, &output) in input.iter().zip(output) {
            self.past.push(input.clamp(-self.limit, self.limit));
            let past = self.past.iter().rev().step_by(shape.channels);
            let expected: f64 = past.zip(&self.taps).map(|(sample, tap)| sample * tap).sum();
            let tolerance = if self.unsettled > 0 { 100.0 } else { 1e-4 };
            assert!((output - expected).abs() < tolerance, "{output} is not {expected}");
            self.unsettled = self.unsettled.saturating_sub(1);
        }
    }

    fn meddle(&mut self, element: &gst::Element, random: &mut StdRng, shape: Shape) {
        if random.random() {
            self.limit = *[0.5, 2.0].choose(random).unwrap();
            element.set_property("input-limit", self.limit);
        } else {
            self.taps = white(random.random(), *[1, 9, 400].choose(random).unwrap());
            element.set_property("taps", gst::Array::new(self.taps.iter().copied()));
            // One fade may have to wait for another.
            self.unsettled = 2 * (shape.rate as usize / 100) * shape.channels;
        }
    }

    fn reset(&mut self) {
        (self.past, self.unsettled) = (Vec::new(), 0);
    }
}

#[test]
fn firplant_convolves_what_it_has_heard_since_it_was_at_rest() {
    let model = || Plant { taps: PLANT.into(), limit: 2.0, ..Plant::default() };
    drive(&format!("firplant taps={} input-limit=2", list(&PLANT)), model);
}

#[derive(Default)]
struct Noise {
    is_muted: bool,
    heard: HashSet<[u64; 4]>,
}

impl Model for Noise {
    const FILLS_GAPS: bool = true;

    /// Four values in a row agree by chance less than once in 10¹⁰ runs.
    fn check(&mut self, input: &[f64], output: &[f64], _: Shape) {
        let noise: Vec<u64> = output.iter().zip(input).map(|(y, r)| (y - r).to_bits()).collect();
        for &run in noise.as_chunks::<4>().0 {
            assert_eq!(run == [0; 4], self.is_muted);
            assert!(self.is_muted || self.heard.insert(run), "the noise repeats");
        }
    }

    fn meddle(&mut self, element: &gst::Element, random: &mut StdRng, _: Shape) {
        let taps = white(random.random(), *[0, 2, 400].choose(random).unwrap());
        if !taps.is_empty() {
            element.set_property("taps", gst::Array::new(taps));
        }
        let distribution = ["gaussian", "laplace", "uniform"].choose(random).unwrap();
        element.set_property_from_str("distribution", distribution);
        self.is_muted = random.random_ratio(1, 4);
        element.set_property("gain", if self.is_muted { 0.0 } else { 1.0 });
    }
}

#[test]
fn privacynoise_always_adds_noise_that_was_never_heard_before() {
    drive("privacynoise taps=<1,0.5>", Noise::default);
}

struct Tuner;

impl Model for Tuner {
    const FILLS_GAPS: bool = false;

    fn check(&mut self, input: &[f64], output: &[f64], _: Shape) {
        assert_eq!(output, input);
    }

    fn meddle(&mut self, element: &gst::Element, random: &mut StdRng, _: Shape) {
        element.set_property("interval", random.random_range(100..3000_u64) * 1_000_000);
    }
}

#[test]
fn privacytuner_changes_no_sample() {
    drive("privacytuner noise-variance=1 length=3 noise-length=3", || Tuner);
}

/// The sum of |r| that is left.
struct Budget(f64);

impl Model for Budget {
    const FILLS_GAPS: bool = false;

    fn check(&mut self, input: &[f64], output: &[f64], shape: Shape) {
        for (input, output) in input.chunks(shape.channels).zip(output.chunks(shape.channels)) {
            self.0 -= input.iter().map(|sample| sample.abs()).sum::<f64>();
            assert_eq!(output, if self.0 >= 0.0 { input } else { &[0.0; 3][..input.len()] });
        }
    }

    fn meddle(&mut self, element: &gst::Element, random: &mut StdRng, _: Shape) {
        element.set_property("interval", random.random_range(0..1_000_000_000_u64));
    }
}

#[test]
fn privacybudget_passes_exactly_what_it_can_pay_for() {
    // No sum of the samples comes near this, so the charge for rounding decides nothing.
    let total = 10_000.0 + 1.0 / 128.0;
    let probe = Probe::Bounded { samples: 20_000, peak: total / 20_000.0 };
    let (_file, location) = stored(&PrivateDesign::laplace(1.0, 0.1, probe).unwrap());
    drive(&format!("privacybudget {location} on-exhausted=mute"), || Budget(total));
}

/// Feeds both inputs at their own random paces, with losses, and returns the samples that came.
fn feed_with_losses(rig: &mut Rig, random: &mut StdRng, signals: &[Vec<f64>; 2]) -> [Vec<bool>; 2] {
    let mut came = [Vec::new(), Vec::new()];
    let mut is_broken = [false; 2];
    while came.iter().any(|came| came.len() < signals[0].len()) {
        let (side, action) = (random.random_range(0..2), random.random_range(0..16));
        let start = came[side].len();
        let end = signals[side].len().min(start + SIZES.choose(random).unwrap());
        let is_lost = action < 2 && end < signals[side].len();
        came[side].resize(end, !is_lost);
        match action {
            0 if is_lost => rig.feeds[side].gap((end - start) as u64),
            1 if is_lost => (rig.feeds[side].position, is_broken[side]) = (end as u64, true),
            _ => {
                let is_flagged = std::mem::take(&mut is_broken[side]) || action == 2;
                let flags =
                    if is_flagged { gst::BufferFlags::DISCONT } else { gst::BufferFlags::empty() };
                let samples = &signals[side][start..end];
                rig.feeds[side].try_push(samples, |buffer| buffer.set_flags(flags)).unwrap();
            }
        }
        match random.random_range(0..40) {
            0 => drop(rig.pipeline.set_state(gst::State::Paused).unwrap()),
            1 => rig.element("it").set_property("interval", random.random_range(0..2_u64) << 26),
            _ => {}
        }
    }
    came
}

#[test]
fn lsestimator_uses_exactly_the_rows_that_came_whole() {
    check_rows("lsestimator name=it length=5 at-rest=false");
}

#[test]
fn lsscope_uses_exactly_the_rows_that_came_whole() {
    check_rows(
        "lsscope name=it length=5 at-rest=false ! video/x-raw,width=32,framerate=10/1 ! fakesink async=false",
    );
}

fn check_rows(adversary: &str) {
    let probe = white(1, 20_000);
    let signals = [probe.clone(), convolve(&PLANT, &probe)];
    for seed in 0..SEEDS {
        println!("seed {seed}");
        let random = &mut StdRng::seed_from_u64(seed);
        let shape = Shape { rate: 44_100, ..F64 };
        let mut rig = Rig::playing(adversary, shape);
        for _ in 0..5 {
            let [reference, response] = feed_with_losses(&mut rig, random, &signals);
            if random.random() {
                rig.pipeline.set_state(gst::State::Playing).unwrap();
                let is_whole =
                    |&row: &usize| response[row] && !reference[row - 4..=row].contains(&false);
                let result = rig.result();
                assert_eq!(result.samples, (4..probe.len()).filter(is_whole).count() as u64);
                assert_same(&result.estimate.unwrap(), &PLANT, 1e-12);
            }
            if random.random() {
                rig.start(shape)
            } else {
                rig.feeds.iter_mut().for_each(Feed::flush)
            }
        }
    }
}
