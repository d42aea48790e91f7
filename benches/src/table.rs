//! Printing Markdown tables, a row at a time.

use crate::race::Cost;

pub fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n");
    row(columns);
    row(&vec!["---"; columns.len()]);
}

pub fn row(cells: &[&str]) {
    println!("| {} |", cells.join(" | "));
}

pub fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "**missed**" }
}

/// Three significant digits, or all that stand before the point.
pub fn figure(value: f64) -> String {
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 2.0) as usize;
    format!("{value:.decimals$}")
}

/// What of a [`Cost`] a table compares.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    /// Each less its own baseline, which is shown beside it.
    Net,
    Whole,
}

impl Basis {
    pub fn heading(self, title: &str) {
        let unit = match self {
            Self::Net => "ns for each sample (+ the baseline, which the ratio leaves out)",
            Self::Whole => "ns for each sample, with nothing left out",
        };
        heading(&format!("{title}: {unit}"), &["Job", "firveil", "Peers", "Ratio", "Target", ""]);
    }

    fn of(self, cost: Cost) -> f64 {
        if self == Self::Net { cost.net() } else { cost.whole }
    }

    fn show(self, cost: Cost) -> String {
        if self == Self::Net && cost.baseline > 0.0 {
            format!("{} (+{:.1})", figure(cost.net()), cost.baseline)
        } else {
            figure(self.of(cost))
        }
    }

    /// A row that holds us to `target` times the speed of the fastest of `peers`.
    pub fn compare(self, job: &str, ours: Cost, peers: &[Cost], target: f64) {
        let mut peers = peers.to_vec();
        peers.sort_by(|a, b| self.of(*a).total_cmp(&self.of(*b)));
        let ratio = self.of(peers[0]) / self.of(ours);
        let peers: Vec<_> =
            peers.iter().map(|&peer| format!("{} {}", peer.name, self.show(peer))).collect();
        row(&[
            job,
            &self.show(ours),
            &peers.join("; "),
            &format!("{ratio:.1} ×"),
            &format!("{target} ×"),
            verdict(ratio >= target),
        ]);
    }
}
