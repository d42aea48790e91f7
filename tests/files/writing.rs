//! What firveil writes, it reads back.

use std::fs;

use firveil::Taps;
use firveil::io::{Signal, write_plant};

#[test]
fn a_plant_reads_back_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let channels = [vec![0.1, 1.0 / 3.0, -2e-300], vec![7.0, 0.0, -1.0], vec![0.0, 1.0, 2.0]];
    for name in ["plant.wav", "PLANT.WAV", "plant.json", "plant.f32", "plant"] {
        for (count, rate) in [(1, None), (2, Some(48_000)), (3, None), (3, Some(1))] {
            let plant = Taps::from_channels(channels[..count].to_vec()).unwrap().with_rate(rate);
            let path = folder.path().join(name);
            write_plant(&path, &plant).unwrap();
            assert_eq!(Signal::read(&path, None).unwrap().into_taps().unwrap(), plant, "{name}");
            let is_wav = fs::read(&path).unwrap().starts_with(b"RIFF");
            assert_eq!(is_wav, name.to_lowercase().ends_with(".wav"), "{name}");
        }
    }
}

/// Only root can give a file away, so for anyone else this checks the mode and their own owner.
#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_owner_group_and_mode() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ledger");
    fs::write(&path, "old").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    let _ = chown(&path, Some(1234), Some(5678));
    let access = || fs::metadata(&path).map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
    let before = access();
    firveil::io::write_atomically(&path, b"new").unwrap();
    assert_eq!((fs::read(&path).unwrap(), access()), (b"new".to_vec(), before));
}
