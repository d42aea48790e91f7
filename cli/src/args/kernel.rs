//! The flags that choose the adversary's kernel.

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use firveil::identify::Kernel;

use super::Usage;
use crate::console::number::figure;

#[derive(Args)]
#[command(next_help_heading = "Adversary")]
pub struct KernelArguments {
    /// What the adversary believes of the plant beforehand
    #[arg(long, value_enum, default_value_t = Name::None)]
    kernel: Name,
    /// How slowly the stable spline decays, between 0 and 1. `identify` tunes it if left out
    #[arg(long)]
    beta: Option<f64>,
    /// The weight of the kernel's belief. `identify` tunes it if left out
    #[arg(long)]
    eta: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Name {
    /// Nothing: plain least squares
    None,
    /// The taps are small
    Ridge,
    /// The response is smooth and decays
    StableSpline,
    /// The plant is known but for its gain (not for `identify`)
    Oracle,
}

impl KernelArguments {
    /// The kernel, in which a parameter that was left out is 0.
    pub fn kernel(&self) -> Result<Kernel> {
        ensure!(
            self.beta.is_none() || self.kernel == Name::StableSpline,
            Usage("--beta belongs to --kernel stable-spline: add that, or leave it out")
        );
        ensure!(
            self.eta.is_none() || self.kernel != Name::None,
            Usage("--eta is the weight of a kernel: add --kernel, or leave it out")
        );
        let (beta, eta) = (self.beta.unwrap_or(0.0), self.eta.unwrap_or(0.0));
        Ok(match self.kernel {
            Name::None => Kernel::None,
            Name::Ridge => Kernel::Ridge { eta },
            Name::StableSpline => Kernel::StableSpline { beta, eta },
            Name::Oracle => Kernel::Oracle { eta },
        })
    }
}

/// The kernel in words, unless there is none.
pub fn describe_kernel(kernel: Kernel) -> Option<String> {
    match kernel {
        Kernel::Ridge { eta } => Some(format!("ridge, eta {}", figure(eta))),
        Kernel::StableSpline { beta, eta } => {
            Some(format!("stable spline, beta {}, eta {}", figure(beta), figure(eta)))
        }
        Kernel::Oracle { eta } => Some(format!("oracle, eta {}", figure(eta))),
        _ => None,
    }
}
