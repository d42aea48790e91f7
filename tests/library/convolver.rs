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
    let frames = interleaved(input).into_iter();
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

/// A filter for each pair of an input and an output. Those whose bit is set in `zeros` are zero.
fn matrix(pairs: usize, length: usize, zeros: u32, seed: u64) -> Taps {
    let filter = |pair: usize| {
        scaled(&white(length, seed + pair as u64), if zeros >> pair & 1 == 1 { 0.0 } else { 1.0 })
    };
    Taps::from_channels((0..pairs).map(filter).collect()).unwrap()
}

/// Interleaved direct convolution with a matrix whose input changes slowest.
fn mixed(taps: &Taps, inputs: &[Vec<f64>]) -> Vec<f64> {
    let mut outputs = vec![vec![0.0; inputs[0].len()]; taps.channels().len() / inputs.len()];
    let mut filters = taps.channels().iter();
    for input in inputs {
        for output in &mut outputs {
            *output = sum(output, &filtered(filters.next().unwrap(), input));
        }
    }
    interleaved(&outputs)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_matrix_gives_each_output_the_sum_over_its_inputs(
        length in prop_oneof![1..97_usize, 97..1500_usize],
        (inputs, outputs) in select(&[(3, 2), (3, 2), (2, 3), (2, 2), (1, 4), (4, 1), (1, 1)]),
        zeros in prop_oneof![Just(0), 0..64_u32],
        sizes in prop::collection::vec(1..1500_usize, 1..4),
    ) {
        let taps = matrix(inputs * outputs, length, zeros, 1);
        let input: Vec<_> = (0..inputs).map(|k| white(3000, 100 + k as u64)).collect();
        let (expected, input) = (mixed(&taps, &input), interleaved(&input));
        let mut convolver = Convolver::matrix(&taps, inputs).unwrap();
        let (mut output, mut done) = (vec![f64::NAN; expected.len()], 0);
        for size in sizes.iter().cycle().take(3000) {
            let end = (done + size).min(3000);
            convolver.process_into(&input[done * inputs..end * inputs], &mut output[done * outputs..end * outputs]);
            done = end;
        }
        prop_assert!(distance(&output, &expected) <= 1e-12 * energy(&expected).sqrt());
    }
}

/// Sparse taps keep the reference cheap, and the buffers change size so that every stage has a turn.
#[test]
fn a_long_matrix_is_right_while_the_buffers_change_size() {
    for length in [400, 1024, 5000, 20_000, 70_000, 140_000, 300_000] {
        let frames = 2 * length + 180_000;
        let input = white(3 * frames, 1);
        let (mut filters, mut expected) = (vec![vec![0.0; length]; 6], vec![0.0; 2 * frames]);
        for (pair, filter) in filters.iter_mut().enumerate() {
            for lag in [
                pair,
                70 + pair,
                (3000 * pair + 600) % length,
                length / (pair + 2),
                length - 1 - pair,
            ] {
                let tap = 1.0 + (lag % 7) as f64;
                filter[lag] += tap;
                for t in lag..frames {
                    expected[2 * t + pair % 2] += tap * input[3 * (t - lag) + pair / 2];
                }
            }
        }
        let mut convolver = Convolver::matrix(&Taps::from_channels(filters).unwrap(), 3).unwrap();
        convolver.process_into(&input[..3 * 50_000], &mut vec![0.0; 2 * 50_000]);
        convolver.reset();
        let runs = [(64, 300), (70_000, 1), (441, 30), (1024, 20), (1, 70), (5000, 4), (256, 70)];
        let (mut output, mut done) = (vec![f64::NAN; 2 * frames], 0);
        for size in runs.iter().flat_map(|&(size, count)| vec![size; count]).cycle() {
            let end = frames.min(done + size);
            convolver.process_into(&input[3 * done..3 * end], &mut output[2 * done..2 * end]);
            done = end;
            if done == frames {
                break;
            }
        }
        assert!(distance(&output, &expected) < 1e-12 * energy(&expected).sqrt(), "{length} taps");
    }
}

fn matrix_plant(taps: &Taps, inputs: usize) -> firveil::Result<Plant<f64>> {
    Plant::matrix(taps, Format::new(48_000, inputs).unwrap(), &mut Entropy::seeded(1))
}

#[test]
fn a_matrix_plant_limits_its_inputs_and_fades_to_new_taps() {
    for (inputs, outputs) in [(3, 2), (2, 3)] {
        let (old, new) = (matrix(6, 20, 0, 1), matrix(6, 300, 0b100, 11));
        let input: Vec<_> = (0..inputs).map(|k| white(3000, 100 + k as u64)).collect();
        let clamp = |input: &Vec<f64>| input.iter().map(|x| x.clamp(-1.0, 1.0)).collect();
        let clamped: Vec<_> = input.iter().map(clamp).collect();
        let (input, mut output) = (interleaved(&input), vec![f64::NAN; 3000 * outputs]);

        let mut plant = matrix_plant(&old, inputs).unwrap();
        plant.set_input_limit(1.0).unwrap();
        plant.process_into(&input[..1500 * inputs], &mut output[..1500 * outputs]);
        plant.set_taps(&new).unwrap();
        plant.process_into(&input[1500 * inputs..], &mut output[1500 * outputs..]);

        let (old, new) = (mixed(&old, &clamped), mixed(&new, &clamped));
        for (index, output) in output.iter().enumerate() {
            let progress = (((index / outputs) as f64 - 1499.5) / 480.0).clamp(0.0, 1.0);
            let share = (progress * std::f64::consts::FRAC_PI_2).sin().powi(2);
            assert!((output - (1.0 - share) * old[index] - share * new[index]).abs() < 1e-9);
        }
        assert_eq!((plant.output_format().channels(), plant.tail_length()), (outputs, 299));
    }
}

#[test]
fn channels_that_do_not_fit_the_inputs_are_refused() {
    let (six, nine) = (matrix(6, 5, 0, 1), matrix(9, 5, 0, 1));
    let error = matrix_plant(&six, 4).err().unwrap().to_string();
    assert!(error.contains("6 channels, which do not fit 4 inputs"), "{error}");
    assert!(Convolver::<f32>::matrix(&six, 0).is_err());
    let mut plant = matrix_plant(&six, 3).unwrap();
    let error = plant.set_taps(&nine).unwrap_err().to_string();
    assert!(error.contains("3 inputs and 2 outputs: give 6 channels"), "{error}");
    let foreign = matrix_plant(&six, 2).unwrap().planner().plan(&six).unwrap();
    assert!(plant.swap(foreign).is_err());
}

/// The stream moves on by `step` frames between copies: slowly, or so fast that the copies fall
/// behind what the plant keeps. It may also come to rest meanwhile.
#[test]
fn taps_that_are_planned_apart_catch_up_with_a_running_plant() {
    let echo = |lag: usize| taps(&[vec![0.5], vec![0.0; lag - 1], vec![1.0]].concat());
    let input = white(1_500_000, 1);
    for (step, rests) in [(0, false), (300, false), (300, true), (90_000, false)] {
        let (mut plant, mut output) = (plant(&echo(80_000).channels()[0]), input.clone());
        let (mut start, mut done) = (0, 100_000);
        plant.process(&mut output[..done]);
        let planner = plant.planner();
        let mut next =
            std::thread::spawn(move || planner.plan(&echo(79_000))).join().unwrap().unwrap();
        while plant.copy_history(&mut next) {
            next.catch_up();
            if rests && start == 0 {
                plant.reset();
                start = done;
            }
            plant.process(&mut output[done..done + step]);
            done += step;
        }
        plant.swap(next).unwrap();
        plant.process(&mut output[done..done + 82_000]);
        for t in done + 480..done + 82_000 {
            let expected =
                0.5 * input[t] + if t >= start + 79_000 { input[t - 79_000] } else { 0.0 };
            assert!((output[t] - expected).abs() < 1e-9, "frame {t}, in steps of {step}");
        }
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
