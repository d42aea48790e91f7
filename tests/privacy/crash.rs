//! A process that is killed at any moment leaves a ledger that covers all that it let pass.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use firveil::privacy::{Budget, Mechanism};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::{design, ones};

const FOLDER_VARIABLE: &str = "FIRVEIL_TEST_CRASH_FOLDER";
const SAMPLES: u64 = 100_000;

fn open(folder: &Path) -> Budget {
    let design = design(Mechanism::Laplace, 1.0, ones(SAMPLES));
    Budget::new(&design, Some(&folder.join("ledger.json"))).unwrap()
}

/// Writes one byte for each sample that passes, and settles now and then.
#[test]
#[ignore = "the process that the test below starts and kills"]
fn spender() {
    let Some(folder) = env::var_os(FOLDER_VARIABLE) else { return };
    let mut budget = open(folder.as_ref());
    let mut passed = File::create(Path::new(&folder).join("passed")).unwrap();
    while !budget.is_exhausted() {
        for _ in 0..100 {
            let frames = budget.admit(&[1.0; 7], 1).unwrap();
            passed.write_all(&[0; 7][..frames]).unwrap();
        }
        budget.settle().unwrap();
    }
}

/// Starts a spender, kills it `delay` after its first samples, and returns how many passed.
fn spend_until_killed(folder: &Path, delay: Duration) -> u64 {
    let mut child = Command::new(env::current_exe().unwrap())
        .args(["--exact", "crash::spender", "--ignored"])
        .env(FOLDER_VARIABLE, folder)
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let passed = || fs::metadata(folder.join("passed")).map_or(0, |file| file.len());
    let start = Instant::now();
    while passed() == 0 && start.elapsed() < Duration::from_secs(30) {
        thread::sleep(Duration::from_micros(200));
    }
    thread::sleep(delay);
    child.kill().unwrap();
    child.wait().unwrap();
    passed()
}

#[test]
fn a_killed_process_never_leaves_the_ledger_below_what_passed() {
    let mut random = StdRng::seed_from_u64(1);
    let mut interrupted = 0;
    for _ in 0..60 {
        let folder = tempfile::tempdir().unwrap();
        let delay = Duration::from_micros(random.random_range(0..10_000));
        let passed = spend_until_killed(folder.path(), delay);
        assert!(passed > 0, "the spender did not start");
        let left = open(folder.path()).admit(&vec![1.0; SAMPLES as usize], 1).unwrap() as u64;
        assert!(passed + left <= SAMPLES, "{passed} passed, and {left} more could");
        assert!(passed + left >= SAMPLES - SAMPLES / 256 - 8, "more than an instalment was lost");
        interrupted += u32::from(passed + left < SAMPLES);
    }
    assert!(interrupted > 0, "no spender was killed while it was ahead");
}
