//! Every number in the numerical examples of Bottegal, Farokhi and Shames, "Preserving Privacy of
//! Finite Impulse Response Systems", beside what firveil computes.
//!
//! Run it with `cargo run --release --example paper`.

mod known_probe;
mod plant;
mod random_probe;

fn main() -> firveil::Result<()> {
    plant::report();
    known_probe::report()?;
    random_probe::report()
}

/// One line of a table.
fn row(quantity: &str, theirs: &str, ours: &str) {
    println!("  {quantity:<31}{theirs:<9}{ours}");
}

/// Taps, to the four decimals that the paper prints.
fn list(taps: &[f64]) -> String {
    taps.iter().map(|tap| format!("{tap:7.4}")).collect::<Vec<_>>().join("")
}
