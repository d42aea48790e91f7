//! The convolver and the plant, against direct convolution.

use firveil::Taps;
use firveil::dsp::{Convolver, Entropy, Format, Plant, Sample};
use num_traits::NumCast;
use proptest::prelude::*;
use proptest::sample::select;

use crate::signals::*;

/// Each channel of `input` through `taps`, in buffers whose sizes cycle through `sizes`.
fn convolved<T: Sample>(taps: &Taps, input: &[Vec<f64>], sizes: &[usize]) -> Vec<Vec<f64>> {
    let channels = input.len();
    let frames = (0..input[0].len()).flat_map(|t| input.iter().map(move |channel| channel[t]));
    let mut samples: Vec<T> = frames.map(|sample| NumCast::from(sample).unwrap()).collect();
    let mut convolver = Convolver::new(taps, channels).unwrap();
    let (mut rest, mut sizes) = (&mut samples[..], sizes.iter().cycle());
    while !rest.is_empty() {
        let buffer;
        (buffer, rest) = rest.split_at_mut(rest.len().min(sizes.next().unwrap() * channels));
        convolver.process(buffer);
    }
    (0..channels)
        .map(|channel| {
            samples[channel..].iter().step_by(channels).map(|x| x.to_f64().unwrap()).collect()
        })
        .collect()
}

fn assert_convolves(taps: &Taps, input: &[Vec<f64>], size_lists: &[&[usize]]) {
    let expected: Vec<_> =
        input.iter().zip(taps.channels().iter().cycle()).map(|(r, h)| filtered(h, r)).collect();
    let residual_db = |got: Vec<Vec<f64>>| {
        20.0 * (distance(&got.concat(), &expected.concat()) / energy(&expected.concat()).sqrt())
            .log10()
    };
    for sizes in size_lists {
        let (single, double) = (
            residual_db(convolved::<f32>(taps, input, sizes)),
            residual_db(convolved::<f64>(taps, input, sizes)),
        );
        assert!(
            single < -100.0 && double < -250.0,
            "{single} dB and {double} dB in buffers of {sizes:?}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_buffers_give_direct_convolution_and_for_short_filters_the_same_bits(
        length in prop_oneof![1..200_usize, 200..3000_usize, select(&[64, 96, 97, 1024, 2056, 10_241])],
        (channels, own_taps) in (select(&[1, 2, 3, 4, 8, 17]), any::<bool>()),
        sizes in prop::collection::vec(0..1500_usize, 1..6),
    ) {
        let sizes = [sizes, vec![1]].concat();
        let taps = Taps::from_channels((0..if own_taps { channels } else { 1 }).map(|c| white(length, c)).collect()).unwrap();
        let input: Vec<_> = (0..channels).map(|c| white((length + 2000) / if channels > 4 { 4 } else { 1 }, 100 + c)).collect();
        assert_convolves(&taps, &input, &[&sizes]);
        if length <= 96 {
            prop_assert_eq!(convolved::<f32>(&taps, &input, &sizes), convolved::<f32>(&taps, &input, &[1 << 20]));
        }
    }
}

#[test]
fn the_longest_filter_has_every_echo_in_its_place() {
    let lags = [0, 63, 64, 511, 4097, 32_767, 65_536, 1_000_003, firveil::limits::TAPS - 1];
    let mut response = vec![0.0; firveil::limits::TAPS];
    lags.iter()
        .zip(1..)
        .for_each(|(&lag, height)| response[lag] = <f64 as From<i32>>::from(height));
    let mut input = vec![0.0; response.len() + 5];
    input[5] = 1.0;
    let output = convolved::<f32>(&taps(&response), &[input], &[4096]);
    assert!(distance(&output[0][5..], &response) < 1e-4);
    assert!(Taps::new(vec![0.0; response.len() + 1]).unwrap_err().to_string().contains("limit"));
}

#[test]
fn a_reset_filter_equals_a_new_one() {
    for length in [10, 5000] {
        let taps = taps(&white(length, 1));
        let mut used = Convolver::new(&taps, 1).unwrap();
        used.process(&mut white(7777, 2));
        used.reset();
        let mut samples = white(9000, 3);
        used.process(&mut samples);
        assert_eq!(samples, convolved::<f64>(&taps, &[white(9000, 3)], &[9000])[0]);
    }
}

#[test]
fn nan_and_infinity_count_as_zero_in_short_and_long_filters() {
    for length in [3, 3000] {
        let (taps, mut bad, mut zeroed) = (taps(&white(length, 1)), white(8000, 2), white(8000, 2));
        for (index, value) in [(5, f64::NAN), (700, f64::INFINITY), (701, f64::NEG_INFINITY)] {
            (bad[index], zeroed[index]) = (value, 0.0);
        }
        assert_eq!(
            convolved::<f32>(&taps, &[bad], &[100]),
            convolved::<f32>(&taps, &[zeroed], &[100])
        );
    }
}

fn plant(values: &[f64]) -> Plant<f64> {
    Plant::new(&taps(values), Format::new(48_000, 1).unwrap(), &mut Entropy::seeded(1)).unwrap()
}

#[test]
fn the_input_limit_clamps_before_the_filter() {
    let mut plant = plant(&[1.0, 0.5]);
    plant.set_input_limit(2.0).unwrap();
    let mut samples = [1000.0, f64::NAN, f64::NEG_INFINITY, 1.0];
    plant.process(&mut samples);
    assert_eq!(samples, [2.0, 1.0, -2.0, 0.0]);
}

#[test]
fn new_taps_fade_in_and_start_with_the_real_past() {
    for length in [300, 9000] {
        let (old, new, input) = (white(20, 1), white(length, 2), white(14_000, 3));
        let (mut plant, mut output) = (plant(&old), input.clone());
        plant.process(&mut output[..10_000]);
        plant.set_taps(&taps(&new)).unwrap();
        plant.process(&mut output[10_000..]);
        let (old, new) = (filtered(&old, &input), filtered(&new, &input));
        let shares: Vec<f64> =
            (20..14_000).map(|t| (output[t] - old[t]) / (new[t] - old[t])).collect();
        assert!(
            shares[..9980].iter().all(|share| share.abs() < 1e-6)
                && (shares[13_000] - 1.0).abs() < 1e-6
        );
        assert!(shares.windows(2).all(|pair| (-1e-6..0.004).contains(&(pair[1] - pair[0]))));
    }
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn speech_through_real_responses_equals_direct_convolution() {
    let random: Vec<usize> = white(50, 1).iter().map(|x| (x.abs() * 900.0) as usize).collect();
    for name in ["ir/cab_80s_uk_002_44k1_f32_stereo.wav", "ir/room_seminar_clap_44k1_s16_mono.wav"]
    {
        let taps = real(name).into_taps().unwrap();
        assert_convolves(
            &taps,
            &vec![speech(); taps.channels().len()],
            &[&[1], &[48], &[1023], &random],
        );
    }
}
