//! A forked process shares neither noise nor a ledger with its parent.
//!
//! The keys are the system's. A correlation passes 7 standard deviations, or two values in 1000
//! agree to the bit, by chance less than once in 10⁹ runs.

use std::io::{Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use firveil::Taps;
use firveil::dsp::{Distribution, Entropy, Format, Noise, Plant};
use firveil::privacy::{Budget, Mechanism, PrivateNoise};

use crate::{assert_refused, design, ones};

const N: usize = 1000;

/// Runs `work` in a child, and returns its numbers.
#[expect(unsafe_code, reason = "the standard library cannot fork")]
fn in_child(work: impl FnOnce() -> Vec<f64>) -> Vec<f64> {
    let (mut reader, mut writer) = std::io::pipe().unwrap();
    // SAFETY: the child takes no lock but the allocator's, which the C library resets.
    let child = unsafe { libc::fork() };
    assert!(child >= 0);
    if child == 0 {
        let numbers = catch_unwind(AssertUnwindSafe(work)).unwrap_or_default();
        let _ = writer.write_all(bytemuck::cast_slice(&numbers));
        // SAFETY: it ends the child, and runs none of the parent's destructors.
        unsafe { libc::_exit(0) };
    }
    drop(writer);
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    // SAFETY: the child is ours, and its status is not asked for.
    unsafe { libc::waitpid(child, std::ptr::null_mut(), 0) };
    bytes.as_chunks().0.iter().map(|&word| f64::from_ne_bytes(word)).collect()
}

/// Forks twice once `add` has drawn ahead, and returns what the children and the parent add next.
fn after_forks(mut add: impl FnMut(&mut [f64])) -> [Vec<f64>; 3] {
    add(&mut [0.0; 3]);
    let mut next = || {
        let mut samples = vec![0.0; N];
        add(&mut samples);
        samples
    };
    [in_child(&mut next), in_child(&mut next), next()]
}

#[track_caller]
fn assert_independent([first, second, parent]: [Vec<f64>; 3]) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for (a, b) in [(&first, &second), (&first, &parent), (&second, &parent)] {
        assert!(a.iter().zip(b).filter(|(a, b)| a == b).count() < 2);
        assert!(dot(a, b).abs() < 7.0 * (dot(a, a) * dot(b, b) / N as f64).sqrt());
    }
}

#[test]
fn no_kind_of_noise_repeats_but_that_from_a_seed() {
    let (format, entropy) = (Format::new(8000, 1).unwrap(), &mut Entropy::system().unwrap());
    // This filter's output is all from its memory, which the child must not keep either.
    let delay = Taps::new([vec![0.0; 3000], vec![1.0]].concat()).unwrap();
    let shaped = |entropy: &mut _| Noise::new(&delay, Distribution::Gaussian, format, entropy);

    let mut noise = shaped(entropy).unwrap();
    assert_independent(after_forks(|samples| noise.add_to(samples)));
    assert_independent(after_forks(|samples| shaped(entropy).unwrap().add_to(samples)));

    let mut plant = Plant::new(&delay, format, entropy).unwrap();
    plant.set_sensor_variance(1.0).unwrap();
    assert_independent(after_forks(|samples| plant.process(samples)));

    let design = design(Mechanism::Gaussian, 1.0, ones(100));
    let mut private = PrivateNoise::new(&design, format, entropy).unwrap();
    assert_independent(after_forks(|samples| private.add_to(samples)));

    let mut seeded = shaped(&mut Entropy::seeded(1)).unwrap();
    let [child, _, parent] = after_forks(|samples| seeded.add_to(samples));
    assert_eq!(child, parent);
}

#[test]
fn a_child_can_neither_spend_nor_release_its_parents_ledger() {
    let (folder, design) =
        (tempfile::tempdir().unwrap(), design(Mechanism::Laplace, 1.0, ones(1000)));
    let path = folder.path().join("ledger.json");
    let mut budget = Some(Budget::new(&design, Some(&path)).unwrap());
    budget.as_mut().unwrap().admit(&[1.0], 1).unwrap();
    let before = std::fs::read(&path).unwrap();
    let done = in_child(|| {
        assert_refused(budget.take().unwrap().admit(&[1.0], 1), "forked");
        vec![1.0]
    });
    assert_eq!((done, std::fs::read(&path).unwrap()), (vec![1.0], before));
    assert_refused(Budget::new(&design, Some(&path)), "locked");
    assert_eq!(budget.unwrap().admit(&[1.0; 2000], 1).unwrap(), 999);
}
