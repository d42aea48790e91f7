//! What `PrivateNoise` does with the signal.

use firveil::dsp::{Entropy, Format};
use firveil::privacy::{Mechanism, PrivateNoise};
use proptest::prelude::*;

use crate::{
    MECHANISMS, assert_close, assert_refused, design, ones, seeded, seeded_noise, with_noise,
};

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn every_output_is_finite_and_on_the_grid(
        mechanism in prop::sample::select(&MECHANISMS[..]),
        decades in -8.99..3.0,
        input in prop::collection::vec(prop_oneof![prop::num::f64::ANY, -9.0..9.0], 64),
        seed: u64,
    ) {
        let design = design(mechanism, 10_f64.powf(decades), ones(100));
        prop_assert_eq!(design.grid().log2().fract(), 0.0);
        for output in with_noise(&design, seed, input) {
            prop_assert_eq!((output / design.grid()).fract(), 0.0);
        }
    }

    #[test]
    fn buffer_sizes_do_not_matter(
        mechanism in prop::sample::select(&MECHANISMS[..]),
        size in 1..300_usize,
    ) {
        let design = design(mechanism, 1.0, ones(100));
        let (mut noise, mut pieces) = (seeded_noise(&design, 1), vec![0.25; 1000]);
        pieces.chunks_mut(size).for_each(|piece| noise.add_to(piece));
        prop_assert_eq!(pieces, with_noise(&design, 1, vec![0.25; 1000]));
    }
}

#[test]
fn the_signal_is_rounded_down_and_bad_samples_count_as_zero() {
    let design = design(Mechanism::Laplace, 1.0, ones(100));
    let grid = design.grid();
    let input = vec![0.9 * grid, -0.1 * grid, 2.5 * grid, -3.0 * grid, f64::NAN, f64::INFINITY];
    let noise = with_noise(&design, 1, vec![0.0; input.len()]);
    let output = with_noise(&design, 1, input);
    let steps: Vec<f64> = output.iter().zip(noise).map(|(y, w)| (y - w) / grid).collect();
    assert_eq!(steps, [0.0, -1.0, 2.0, -3.0, 0.0, 0.0]);
}

#[test]
fn f32_output_is_f64_output_rounded() {
    let design = design(Mechanism::Gaussian, 1.0, ones(100));
    let wide = with_noise(&design, 1, vec![f64::from(0.3_f32); 1000]);
    let narrow: Vec<f32> = wide.iter().map(|&y| y as f32).collect();
    assert_eq!(with_noise(&design, 1, vec![0.3_f32; 1000]), narrow);
}

#[test]
fn huge_samples_are_clamped_to_where_the_noise_shows() {
    for epsilon in [1e-9, 1000.0] {
        let design = design(Mechanism::Laplace, epsilon, ones(100));
        let wide = with_noise(&design, 1, vec![f64::MIN; 100]);
        assert_close(wide[0], -design.scale() * 2_f64.powi(50), 1e-12);
        assert!(wide.iter().any(|&y| y != wide[0]));
        let narrow = with_noise(&design, 1, vec![f32::MAX; 100]);
        assert_close(narrow[0].into(), design.scale() * 2_f64.powi(21), 1e-4);
        assert!(narrow.iter().any(|&y| y != narrow[0]));
    }
}

#[test]
fn one_key_never_gives_the_same_noise_twice() {
    let design = design(Mechanism::Gaussian, 1.0, ones(100));
    let mut entropy = Entropy::seeded(1);
    let [first, second] = [[0.0; 8]; 2].map(|mut samples| {
        let format = Format::new(10, 2).unwrap();
        PrivateNoise::new(&design, format, &mut entropy).unwrap().add_to(&mut samples);
        samples
    });
    assert_ne!(first, second);
}

#[test]
fn a_design_for_another_rate_is_refused() {
    let design = design(Mechanism::Laplace, 1.0, ones(100)).with_rate(Some(10));
    let at = |rate| PrivateNoise::new(&design, Format::new(rate, 1)?, &mut Entropy::seeded(1));
    assert!(at(10).is_ok());
    assert_refused(at(20), "10 Hz");
}
