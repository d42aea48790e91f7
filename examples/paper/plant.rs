//! The plant: an IIR system G, and the FIR filter H that stands in for it.

use std::f64::consts::PI;

use crate::{list, row};

/// H, as printed.
pub const TAPS: [f64; 10] = [0.0, 1.0, 0.7, 0.46, 0.295, 0.1873, 0.1184, 0.0747, 0.0471, 0.0297];

pub fn report() {
    let response = impulse_response(200);
    let mut difference = response.clone();
    difference.iter_mut().zip(TAPS).for_each(|(g, h)| *g -= h);
    let peak =
        (0..=1000).map(|k| gain(&difference, PI * f64::from(k) / 1000.0)).fold(0.0, f64::max);
    let length = difference.iter().map(|tap| tap * tap).sum::<f64>().sqrt();

    println!("THE PLANT: G = (q⁻¹ − 0.2q⁻²) / (1 − 0.9q⁻¹ + 0.17q⁻²), cut to ten taps\n");
    println!("  paper  {}", list(&TAPS));
    println!("  ours   {}\n", list(&response[..TAPS.len()]));
    row("", "paper", "ours");
    row("‖H − G‖", "0.0507", &format!("{peak:.5} in the H∞ norm, {length:.5} in H₂"));
    println!("\n  Reproduced. The paper does not name its norm, and H∞ is the one that fits.\n");
}

fn impulse_response(length: usize) -> Vec<f64> {
    let mut response = vec![0.0, 1.0, 0.9 - 0.2];
    for t in 3..length {
        response.push(0.9 * response[t - 1] - 0.17 * response[t - 2]);
    }
    response
}

/// A filter's gain at `frequency`, in radians for each sample.
fn gain(taps: &[f64], frequency: f64) -> f64 {
    let part = |wave: fn(f64) -> f64| -> f64 {
        taps.iter().enumerate().map(|(lag, tap)| tap * wave(frequency * lag as f64)).sum()
    };
    part(f64::cos).hypot(part(f64::sin))
}
