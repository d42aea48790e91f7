//! A recursive filter's impulse response, and where it is cut.

use super::polynomial::deflated;
use crate::dsp::vector::{add_multiple, energy, peak, scaled};
use crate::error::require;
use crate::{Error, Result, limits};

/// The share of a response's energy that may be cut off its end: −120 dB.
const LEFT: f64 = 1e-12;

/// The impulse response of filters in series, without end. Each has a₀ = 1.
pub(super) fn recursion(sections: &[[Vec<f64>; 2]]) -> impl Iterator<Item = f64> {
    let mut stages: Vec<Stage<'_>> = sections.iter().map(Stage::new).collect();
    (0_usize..).map(move |row| {
        stages.iter_mut().fold(f64::from(row == 0), |input, stage| stage.advance(input))
    })
}

/// A filter in the transposed direct form, as in `lfilter`.
struct Stage<'a> {
    b: &'a [f64],
    a: &'a [f64],
    /// What past rows have added to those to come, from `now` on.
    pending: Vec<f64>,
    now: usize,
}

impl<'a> Stage<'a> {
    fn new([b, a]: &'a [Vec<f64>; 2]) -> Self {
        let a = deflated(a);
        Self { b, a, pending: vec![0.0; 2 * b.len().max(a.len()) + 64], now: 0 }
    }

    fn advance(&mut self, input: f64) -> f64 {
        if self.now + self.b.len().max(self.a.len()) > self.pending.len() {
            self.pending[..self.now].fill(0.0);
            self.pending.rotate_left(std::mem::take(&mut self.now));
        }
        let ahead = &mut self.pending[self.now..];
        if input != 0.0 {
            add_multiple(ahead, input, self.b);
        }
        let output = ahead[0];
        add_multiple(&mut ahead[1..], -output, &self.a[1..]);
        self.now += 1;
        output
    }
}

/// Takes taps until they have died away, and cuts them. They are driven for `reach` samples, and
/// then the slowest `pole` falls by `decay` nepers in each.
pub(super) fn until_quiet(
    mut source: impl Iterator<Item = f64>,
    reach: usize,
    decay: f64,
    pole: &str,
) -> Result<Vec<f64>> {
    if -LEFT.ln() / 2.0 / decay > limits::TAPS as f64 {
        return Err(too_slow(pole));
    }
    let stretch = (4.0 / decay) as usize + reach.min(limits::FILTER_ORDER) + 8;
    let mut taps: Vec<f64> = source.by_ref().take(reach).collect();
    let mut total = energy(&taps);
    while taps.len() < 3 * limits::TAPS {
        let start = taps.len();
        taps.extend(source.by_ref().take(stretch));
        let added = energy(&taps[start..]);
        total += added;
        require!(
            total.is_finite(),
            "the response overflows: scale it down, or give it as sections"
        );
        if added <= 1e-4 * LEFT * total {
            break;
        }
    }
    cut(taps).map_err(|_| too_slow(pole))
}

/// Without the end that is below −120 dB.
pub(crate) fn cut(mut taps: Vec<f64>) -> Result<Vec<f64>> {
    // Scaled, so that no square underflows.
    let unit = scaled(&taps, peak(&taps).max(f64::MIN_POSITIVE).recip());
    let (most, mut left) = (LEFT * energy(&unit), 0.0);
    let last = unit.iter().rposition(|tap| {
        left += tap * tap;
        left > most
    });
    taps.truncate(last.unwrap_or(0) + 1);
    limits::check("the number of taps", taps.len(), limits::TAPS)?;
    Ok(taps)
}

pub(super) fn too_slow(cause: &str) -> Error {
    Error::Invalid(format!(
        "the plant is so slow that it is as good as unstable: {cause} makes its response pass the \
         limit of {} taps. Give a longer step",
        limits::TAPS
    ))
}
