//! Which parameters a process model has.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// A kind of process model, named as MATLAB's `procest` names it: `P` and one to three poles, then
/// `D` for a dead time, `Z` for a zero and `U` for a resonant pair, in any order and either case.
///
/// ```
/// let structure: firveil::model::Structure = "p2uzd".parse()?;
/// assert_eq!(structure.to_string(), "P2DZU");
/// # Ok::<(), firveil::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Structure {
    pub(super) poles: usize,
    pub(super) dead_time: bool,
    pub(super) zero: bool,
    pub(super) resonant: bool,
}

impl Structure {
    pub(super) const P1D: Self = Self { poles: 1, dead_time: true, zero: false, resonant: false };
    pub(super) const FULLEST: Self = Self { poles: 3, dead_time: true, zero: true, resonant: true };

    /// With the gain.
    pub(crate) fn parameters(self) -> usize {
        1 + self.poles + usize::from(self.dead_time) + usize::from(self.zero)
    }

    /// Rises with the parameters. Being allowed to ring counts as half of one.
    pub(super) fn complexity(self) -> usize {
        2 * self.parameters() + usize::from(self.resonant)
    }

    /// Those that have one pole, the zero or the resonance less.
    pub(super) fn simpler(self) -> impl Iterator<Item = Self> {
        let fewer = Self { poles: self.poles - 1, ..self };
        [fewer, Self { zero: false, ..self }, Self { resonant: false, ..self }]
            .into_iter()
            .filter(move |other| *other != self && other.is_valid())
    }

    /// This one and all that it contains, the simplest first.
    pub(super) fn ladder(self) -> Vec<Self> {
        let mut ladder = vec![self];
        for simpler in self.simpler().flat_map(Self::ladder) {
            if !ladder.contains(&simpler) {
                ladder.push(simpler);
            }
        }
        ladder.sort_by_key(|structure| (structure.poles, structure.complexity()));
        ladder
    }

    fn is_valid(self) -> bool {
        (1 + usize::from(self.resonant)..=3).contains(&self.poles)
    }
}

impl FromStr for Structure {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let text = text.trim().to_ascii_uppercase();
            let (poles, letters) = text.strip_prefix('P')?.split_at_checked(1)?;
            let [dead_time, zero, resonant] = ['D', 'Z', 'U'].map(|it| letters.contains(it));
            let structure = Self { poles: poles.parse().ok()?, dead_time, zero, resonant };
            (structure.is_valid() && structure.to_string().len() == text.len()).then_some(structure)
        };
        let cure = "name the model as P1D, P2D or P3D, with Z for a zero and, from two poles on, \
                    U for a resonant pair";
        parse().ok_or_else(|| Error::Invalid(cure.into()))
    }
}

impl fmt::Display for Structure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "P{}", self.poles)?;
        [(self.dead_time, "D"), (self.zero, "Z"), (self.resonant, "U")]
            .into_iter()
            .try_for_each(|(has, letter)| f.write_str(if has { letter } else { "" }))
    }
}
