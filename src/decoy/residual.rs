//! What a suspect holds beside the plant, weighted as a matched filter for δ.
//!
//! In one tile the suspect is a·(h + cσz) + e, with an unknown gain a and a disturbance e: noise,
//! rounding, or what the equaliser missed. Regression on h leaves r = acσz + e, and the matched
//! filter for z is aσ·r/var(r). Both aσ and var(r) are measured in the tile, so one that was cut
//! off, faded or drowned loses its say by itself.
//!
//! Nothing here sees a decoy. However poor the fit, the false-alarm rate is therefore untouched.

use super::equaliser::{Equaliser, Fit, align};
use super::tiling::{Tile, Tiling};
use crate::dsp::vector::{accumulate, add_multiple, dot, energy, peak, scaled};

/// The pieces of the equalisers that are tried.
const PIECES: [usize; 4] = [4, 12, 30, 80];
/// The distortion, as a share of the plant's power, for which the best of them is chosen.
const USUAL: f64 = 1e-3;
/// No tile is trusted as if its residual were below this share of the plant's power there.
const CLEANEST: f64 = 2e-4;
/// Up to this many filters, each is tried against every channel of the suspect.
const MOST_PAIRED: usize = 8;

/// One of the plant's filters.
pub(super) struct Reference<'a> {
    pub(super) channel: usize,
    pub(super) taps: &'a [f64],
    pub(super) tiling: &'a Tiling,
}

/// What all of a suspect's channels say about each filter's z.
pub(super) struct Residual {
    /// For each filter, in its tiling's coefficients. Empty if no channel resembles it.
    pub(super) weighted: Vec<Vec<f64>>,
    /// The share of the suspect's energy that the plant explains.
    pub(super) explained: f64,
}

impl Residual {
    pub(super) fn of(suspect: &[Vec<f64>], filters: &[Reference]) -> Self {
        let mut weighted = vec![Vec::new(); filters.len()];
        let (mut explained, mut total) = (0.0, 0.0);
        let loudest = suspect.iter().map(|taps| peak(taps)).fold(0.0, f64::max);
        for (channel, taps) in suspect.iter().enumerate() {
            let is_repeat = suspect[..channel].contains(taps);
            let taps = scaled(taps, loudest.recip());
            if is_repeat || energy(&taps) < 1e-60 {
                continue;
            }
            let (sources, equaliser) = pair(&taps, channel, filters);
            let mut most = 0.0;
            for source in sources {
                let best = best_regression(&equaliser, filters[source].tiling);
                accumulate(&mut weighted[source], &best.weighted);
                most = best.explained.max(most);
            }
            (explained, total) = (explained + most, total + energy(&taps));
        }
        Self { weighted, explained: (explained / total).min(1.0) }
    }
}

/// The filters that one channel of a suspect was most likely made from: one, or the mix of all.
fn pair(suspect: &[f64], channel: usize, filters: &[Reference]) -> (Vec<usize>, Equaliser) {
    let own = filters.iter().position(|filter| filter.channel == channel);
    let mut choices: Vec<Vec<usize>> = match own {
        Some(own) if filters.len() > MOST_PAIRED && channel > 0 => vec![vec![own]],
        _ => (0..filters.len()).map(|index| vec![index]).collect(),
    };
    if choices.len() > 1 {
        choices.push((0..filters.len()).collect());
    }
    let aligned = choices.into_iter().map(|sources| {
        let mut mix = Vec::new();
        sources.iter().for_each(|&source| accumulate(&mut mix, filters[source].taps));
        let mix = scaled(&mix, peak(&mix).max(f64::MIN_POSITIVE).recip());
        (align(&mix, suspect), sources, mix)
    });
    let (alignment, sources, mix) = aligned
        .max_by(|a, b| a.0.strength.total_cmp(&b.0.strength))
        .expect("a plant that is not silent has a filter");
    (sources, Equaliser::new(&mix, suspect, alignment.delay))
}

struct Regression {
    weighted: Vec<f64>,
    /// About how many coefficients would show a δ of the usual size: the square of its score.
    merit: f64,
    explained: f64,
}

fn best_regression(equaliser: &Equaliser, tiling: &Tiling) -> Regression {
    let count: usize = tiling.tiles.iter().map(|tile| tile.coefficients.len()).sum();
    let splines = PIECES.into_iter().filter_map(|pieces| {
        let parameters = 2 * (pieces + 3);
        let fit = (2 * parameters <= count).then(|| equaliser.fit_spline(pieces))??;
        Some(regress(fit, parameters, tiling))
    });
    let better =
        |best: Regression, next: Regression| if next.merit > best.merit { next } else { best };
    splines.fold(regress(equaliser.fit_gain(), 1, tiling), better)
}

fn regress(fit: Fit, parameters: usize, tiling: &Tiling) -> Regression {
    let (mut weighted, model) = (tiling.analyse(fit.suspect), tiling.analyse(fit.model));
    let (mut clear, mut fitted) = (0.0, 0.0);
    // Without this, tiles that are empty but for rounding would have a say.
    let faintest = 1e-12 * energy(&weighted) / weighted.len() as f64 + f64::MIN_POSITIVE;
    for Tile { coefficients, .. } in &tiling.tiles {
        let (residual, model) = (&mut weighted[coefficients.clone()], &model[coefficients.clone()]);
        let count = model.len() as f64;
        let gain = dot(residual, model).max(0.0) / (energy(model) + faintest);
        add_multiple(residual, -gain, model);
        let power = gain * gain * energy(model) / count;
        let variance = energy(residual) / count + faintest;
        let weight = power.sqrt() / (variance + CLEANEST * power);
        residual.iter_mut().for_each(|value| *value *= weight);
        clear += (count - 1.0) * power / (power + variance / USUAL);
        fitted += (count - 1.0) * power / (power + 10.0 * variance);
    }
    // Each parameter takes up one coefficient of δ, and makes the rest look that much cleaner.
    let merit = clear * (1.0 - parameters as f64 / (fitted + 1.0)).max(0.0).powi(2);
    Regression { weighted, merit, explained: fit.explained }
}
