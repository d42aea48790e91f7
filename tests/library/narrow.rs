//! Probes that are empty in part of the band.

use firveil::design::{Adversary, Budget, Problem};
use firveil::identify::{Attack, Truth};

use crate::dense::{self, Matrix, vector};
use crate::identify::{identify, truth};
use crate::signals::*;

const RATE: u32 = 10_000;

/// A sweep from 20 to 3000 Hz, and then silence while the plant rings out.
fn probe(length: usize) -> Vec<f64> {
    [sweep([0.002, 0.3], 12 * length), vec![0.0; length]].concat()
}

fn attack(length: usize, band: Option<[f64; 2]>) -> Attack {
    let mut attack = Attack::new(length);
    (attack.band, attack.rate) = (band, Some(RATE));
    attack
}

#[test]
fn a_sweep_gives_the_plant_in_its_band_and_says_which_that_is() {
    for length in [600, 9000] {
        let (plant, probe) = (room(length, 1), probe(length));
        let (response, truth) = (filtered_fast(&plant, &probe), truth(&plant, &[0.0], 0.0));
        let whole = identify(&attack(length, None), &truth, &probe, &response);
        let [low, high] = whole.covered.as_ref().unwrap()[0];
        assert!(!whole.identifiable && low < 20.0 && (2700.0..3100.0).contains(&high), "{whole:?}");
        assert!(
            (0.58..0.66).contains(&whole.coverage.unwrap()) && whole.squared_error.unwrap() < 1e-7,
            "{whole:?}"
        );

        let inside = identify(&attack(length, Some([100.0, 2000.0])), &truth, &probe, &response);
        assert!(inside.identifiable && inside.squared_error.unwrap() < 1e-10, "{inside:?}");
    }
}

#[test]
fn the_empty_directions_stay_out_of_the_error() {
    let (length, noise) = (200, [1.0, -0.6, 0.2]);
    let probe = [sweep([0.002, 0.2], 6000), vec![0.0; length]].concat();
    let regressor = dense::convolution(&probe, probe.len(), length);
    // The pseudo-inverse, on the directions that the probe determines.
    let eigen = (regressor.transpose() * &regressor).symmetric_eigen();
    let kept = eigen
        .eigenvalues
        .map(|value| if value > 1e-7 * energy(&probe) { 1.0 / value } else { 0.0 });
    let estimator = &eigen.eigenvectors
        * Matrix::from_diagonal(&kept)
        * eigen.eigenvectors.transpose()
        * regressor.transpose();
    let coloured = |row: &[f64]| vector(&filtered(&noise, &[row, &[0.0; 2]].concat()));
    let half = Matrix::from_columns(
        &estimator
            .transpose()
            .column_iter()
            .map(|row| coloured(row.as_slice()))
            .collect::<Vec<_>>(),
    );
    let expected = (dense::weighting([0.01, 0.15], length) * half.transpose() * half).trace();

    let band = Some([100.0, 1500.0]);
    let report = identify(&attack(length, band), &truth(&[0.0], &noise, 0.0), &probe, &probe);
    assert!(report.covered.is_some());
    // What lies between kept and dropped differs a little from what a ridge makes of it.
    assert_close(report.trace_p.unwrap(), expected, 0.02);
    let mut problem = Problem::new(length);
    (problem.band, problem.rate, problem.adversary) = (band, Some(RATE), Adversary::Informed);
    let probes = [probe];
    let analysis = problem.analyse(&probes).unwrap();
    let figures = analysis.evaluate(&taps(&noise)).unwrap();
    assert_close(figures.trace_p, report.trace_p.unwrap(), 1e-4);
    assert!(figures.covered.is_some() && figures.trace_p_informed.unwrap() <= figures.trace_p);
    let design = analysis.design(Budget::NoiseDb(0.0)).unwrap();
    assert!(design.trace_p_informed.unwrap() > design.trace_p_white);
}

#[test]
fn a_band_that_the_probe_misses_gets_no_error() {
    let (probe, band) = (probe(600), Some([4000.0, 4500.0]));
    let report = identify(&attack(600, band), &Truth::default(), &probe, &probe);
    assert!(!report.identifiable && report.estimate.is_some() && report.trace_p.is_none());
    let mut problem = Problem::new(600);
    (problem.band, problem.rate) = (band, Some(RATE));
    assert!(problem.analyse(&[probe]).unwrap_err().to_string().contains("no power in the band"));
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn a_sweep_reads_the_real_cabinet_and_room() {
    for name in ["cab_80s_uk_002_44k1_f32_stereo", "room_seminar_clap_44k1_s16_mono"] {
        let plant = real(&format!("ir/{name}.wav")).into_channels().remove(0);
        let probe =
            [sweep([20.0 / 44_100.0, 20_000.0 / 44_100.0], 132_300), vec![0.0; plant.len()]]
                .concat();
        let mut attack = Attack::new(plant.len());
        (attack.band, attack.rate) = (Some([100.0, 8000.0]), Some(44_100));
        let report =
            identify(&attack, &truth(&plant, &[0.0], 0.0), &probe, &filtered_fast(&plant, &probe));
        assert!(
            report.identifiable && report.squared_error.unwrap() < 1e-10 * energy(&plant),
            "{report:?}"
        );
    }
}
