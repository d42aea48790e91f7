//! The ledger remembers, and no fault in it gives a fresh budget.

use std::fs;
use std::path::{Path, PathBuf};

use firveil::privacy::{Budget, Mechanism, PrivateDesign};
use tempfile::TempDir;

use crate::{assert_close, assert_refused, design, fixture, ones};

fn scratch() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ledger.json");
    (folder, path)
}

fn open(path: &Path) -> firveil::Result<Budget> {
    Budget::new(&design(Mechanism::Laplace, 1.0, ones(10_000)), Some(path))
}

/// What a process would find if this one died now.
fn spent_on_disk(path: &Path) -> f64 {
    let (_folder, copy) = scratch();
    fs::copy(path, &copy).unwrap();
    open(&copy).unwrap().spent()
}

#[test]
fn restarts_share_one_budget_and_waste_none_of_it() {
    let (_folder, path) = scratch();
    let passed = [(); 5].map(|()| open(&path).unwrap().admit(&[1.0; 3000], 1).unwrap());
    assert_eq!(passed, [3000, 3000, 3000, 1000, 0]);
}

#[test]
fn it_is_charged_ahead_and_settled_on_request() {
    let (_folder, path) = scratch();
    let mut budget = open(&path).unwrap();
    budget.admit(&[1.0], 1).unwrap();
    let ahead = spent_on_disk(&path);
    assert_close(ahead, 1e-4 + 1.0 / 256.0, 1e-9);
    budget.admit(&[1.0; 30], 1).unwrap();
    assert_eq!(spent_on_disk(&path), ahead);
    budget.settle().unwrap();
    assert_eq!(spent_on_disk(&path), budget.spent());
    budget.admit(&[1.0], 1).unwrap();
    assert!(spent_on_disk(&path) > budget.spent());
}

#[test]
fn a_second_user_is_locked_out_until_the_first_is_done() {
    let (_folder, path) = scratch();
    let mut first = open(&path).unwrap();
    first.admit(&[1.0], 1).unwrap();
    assert_refused(open(&path), "locked");
    #[cfg(unix)]
    {
        let link = path.with_file_name("link");
        std::os::unix::fs::symlink(&path, &link).unwrap();
        assert_refused(open(&link), "locked");
    }
    drop(first);
    assert!(open(&path).is_ok());
}

#[cfg(unix)]
#[test]
fn deleting_the_lock_file_lets_no_second_user_in() {
    let (_folder, path) = scratch();
    let mut first = open(&path).unwrap();
    // Each round has the ledger written, and so replaced by a new file.
    for _ in 0..3 {
        fs::remove_file(path.with_added_extension("lock")).unwrap();
        assert_refused(open(&path), "locked");
        assert_eq!(first.admit(&[1.0; 3000], 1).unwrap(), 3000);
    }
    drop(first);
    assert_eq!(open(&path).unwrap().admit(&[1.0; 3000], 1).unwrap(), 1000);
}

#[cfg(unix)]
#[test]
fn a_user_whose_ledger_has_been_taken_over_stops_and_leaves_it_alone() {
    let (_folder, path) = scratch();
    let mut first = open(&path).unwrap();
    first.admit(&[1.0], 1).unwrap();
    let copy = fs::read(&path).unwrap();
    for name in [&path, &path.with_added_extension("lock")] {
        fs::remove_file(name).unwrap();
    }
    fs::write(&path, copy).unwrap();
    open(&path).unwrap().admit(&[1.0; 5000], 1).unwrap();

    assert_refused(first.admit(&[1.0; 100], 1), "taken over");
    assert_refused(first.admit(&[1.0], 1), "taken over");
    drop(first);
    assert_close(spent_on_disk(&path), 0.5001 + 1.0 / 256.0, 1e-9);
}

#[test]
fn every_truncation_and_every_changed_byte_is_an_error() {
    let (_folder, path) = scratch();
    open(&path).unwrap().admit(&[1.0; 1234], 1).unwrap();
    let intact = fs::read(&path).unwrap().trim_ascii_end().to_vec();
    for index in 0..intact.len() {
        let mut changed = intact.clone();
        changed[index] ^= 1;
        for damaged in [&changed, &intact[..index]] {
            fs::write(&path, damaged).unwrap();
            assert!(open(&path).is_err(), "{}", String::from_utf8_lossy(damaged));
            assert_eq!(fs::read(&path).unwrap(), damaged);
        }
    }
}

#[test]
fn each_wrong_ledger_is_named() {
    let (folder, path) = scratch();
    drop(open(&path).unwrap());
    let other = design(Mechanism::Laplace, 2.0, ones(10_000));
    assert_refused(Budget::new(&other, Some(&path)), "another design");
    let later = fs::read_to_string(&path).unwrap().replace("\"version\":1", "\"version\":2");
    for (text, words) in [(&*later, "version 2"), ("", "damaged"), (&other.to_json(), "ledger")] {
        fs::write(&path, text).unwrap();
        assert_refused(open(&path), words);
    }
    assert_refused(open(folder.path()), "regular file");
    assert_refused(open(&folder.path().join("absent/ledger.json")), "cannot create");
}

#[test]
fn nothing_passes_while_the_ledger_cannot_be_written() {
    let (folder, _) = scratch();
    let (here, away) = (folder.path().join("here"), folder.path().join("away"));
    fs::create_dir(&here).unwrap();
    let mut budget = open(&here.join("ledger.json")).unwrap();
    fs::rename(&here, &away).unwrap();
    for _ in 0..2 {
        assert_refused(budget.admit(&[1.0], 1), "cannot write");
    }
    assert_eq!(budget.spent(), 0.0);
    fs::rename(&away, &here).unwrap();
    assert_eq!(budget.admit(&[1.0], 1).unwrap(), 1);
}

#[test]
fn the_frozen_version_1_ledger_opens() {
    let (_folder, path) = scratch();
    fs::copy(fixture("formats/ledger-v1.json"), &path).unwrap();
    let design = PrivateDesign::read(fixture("formats/dp-design-v1.json")).unwrap();
    let mut budget = Budget::new(&design, Some(&path)).unwrap();
    assert_close(budget.spent(), 0.25, 1e-9);
    assert_eq!(budget.admit(&[1.0; 100], 1).unwrap(), 75);
}
