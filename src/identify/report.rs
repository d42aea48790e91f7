//! What the adversary has found.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The adversary's result for one channel. What cannot be known is `None`, and is left out of JSON.
///
/// Fields describe the latest experiment unless they say otherwise. `Debug` leaves out the
/// estimate, which may be close to the secret.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    /// Whether the record determines all that is counted: every tap, or the attack's band. If it
    /// determines only part, there is still an estimate, and the errors are those in that part.
    pub identifiable: bool,
    /// Why the solver has given no estimate, and the cure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    /// The share of the taps' directions that the record determines, from 0 to 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<f64>,
    /// The stretches of frequency that a narrow probe covers: in Hz, or if the attack has no rate,
    /// in cycles per sample. `None` if it covers all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub covered: Option<Vec<[f64; 2]>>,
    /// The rows that were used.
    pub samples: u64,
    /// The rows that were left out, because a hole or the unknown past touches them.
    pub samples_left_out: u64,
    /// The experiments that the means are taken over: those that ended and gave an estimate.
    pub experiments: u64,
    /// Tr(P_h), the expected ‖ĥ − h‖², as a mean over the experiments. With a kernel it is the
    /// variance, plus the squared bias if the true plant is given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace_p: Option<f64>,
    /// The standard error of the latest `trace_p`, where that was estimated and not computed: for
    /// more than [`limits::EXACT_LENGTH`](crate::limits::EXACT_LENGTH) taps, or very many holes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace_p_standard_error: Option<f64>,
    /// The expected ‖(ĥ − h)∗r‖² over ‖h∗r‖²: how well the estimate imitates the plant on this probe.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub copy_error: Option<f64>,
    /// Whether `trace_p` comes from the true noise, and not from the residuals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace_p_exact: Option<bool>,
    /// Set if the residuals are far larger than the noise that was given can explain: their
    /// variance over that noise's. `trace_p` then comes from the residuals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub residual_excess: Option<f64>,
    /// What an adversary who takes the noise to be white thinks `trace_p` is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace_p_believed: Option<f64>,
    /// The summed sample variance of ĥ over two or more experiments.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace_p_empirical: Option<f64>,
    /// ‖ĥ − h‖²
    #[serde(skip_serializing_if = "Option::is_none")]
    pub squared_error: Option<f64>,
    /// The mean of ‖ĥ − h‖² over the experiments.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_squared_error: Option<f64>,
    /// The standard error of `mean_squared_error`, if the experiments are independent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sampling_error: Option<f64>,
    /// The variance of y − ĥ∗r, corrected for the number of taps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub residual_variance: Option<f64>,
    /// The share of the response's variance that is explained, corrected for the number of taps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fit: Option<f64>,
    /// The condition number of RᵀR. Above 128 taps it is an estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<f64>,
    /// The kernel's β, as given or tuned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beta: Option<f64>,
    /// The kernel's η, as given or tuned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub eta: Option<f64>,
    /// The order of the autoregression that whitened the noise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub whitening_order: Option<u64>,
    /// The fitted constant.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<f64>,
    /// ĥ
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate: Option<Vec<f64>>,
    /// Each tap's standard error, which allows for the noise's colour but not for a kernel's bias.
    /// Where only a band counts, it is that of the tap's share of the error in the band.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard_errors: Option<Vec<f64>>,
}

impl Report {
    /// A warning, if `trace_p` could not be taken from the noise that was given.
    pub fn excess_warning(&self) -> Option<String> {
        let variance = self.residual_excess.and(self.residual_variance)?;
        Some(format!(
            "the residuals (variance {variance:.1e}) are far larger than the given noise explains, \
             so the error comes from them and is not exact. Check that the noise is the real one, \
             that no input limit clips the probe, and that the length and the delay fit the plant"
        ))
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let public = Self { estimate: None, standard_errors: None, ..self.clone() };
        write!(f, "Report {}", serde_json::to_string(&public).map_err(|_| fmt::Error)?)
    }
}
