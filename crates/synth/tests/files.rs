//! What `write` does to a folder.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::Path;

use persontime_synth::write;
use tempfile::tempdir;

fn contents(dir: &Path) -> BTreeMap<OsString, Vec<u8>> {
    let entries = fs::read_dir(dir).unwrap().map(Result::unwrap);
    entries.map(|entry| (entry.file_name(), fs::read(entry.path()).unwrap())).collect()
}

#[test]
fn the_seed_decides_the_files_and_a_rerun_replaces_them() {
    let dir = tempdir().unwrap();
    let [first, other, again] = [1, 2, 1].map(|seed| {
        write(dir.path(), 200, seed, &|_| ()).unwrap();
        contents(dir.path())
    });
    assert_eq!(first.len(), 5);
    assert!(first == again);
    assert!(first.iter().all(|(name, bytes)| other[name] != *bytes));
}

#[test]
fn progress_adds_up_to_the_persons() {
    let (dir, done) = (tempdir().unwrap(), Cell::new(0));
    let made = write(&dir.path().join("new/folder"), 1_001, 1, &|n| done.set(done.get() + n)).unwrap();
    assert_eq!((done.get(), made.rows[0]), (1_001, ("persons", 1_001)));
    assert!(made.study.is_file());
}

#[test]
fn a_file_that_the_user_changed_is_kept() {
    for name in ["study.toml", "fills.parquet"] {
        let dir = tempdir().unwrap();
        write(dir.path(), 5, 1, &|_| ()).unwrap();
        let mut bytes = fs::read(dir.path().join(name)).unwrap();
        let (old, new) = if name == "study.toml" {
            (b"lookback_days = 3", b"lookback_days = 1")
        } else {
            (b"persontime-synth ", b"some-other-writer")
        };
        let at = bytes.windows(old.len()).position(|window| window == old).unwrap();
        bytes[at..at + new.len()].copy_from_slice(new);
        fs::write(dir.path().join(name), bytes).unwrap();

        let before = contents(dir.path());
        let error = write(dir.path(), 5, 2, &|_| ()).unwrap_err();
        assert!(error.is_usage() && error.to_string().contains(name), "{error}");
        assert!(contents(dir.path()) == before);
    }
}

#[test]
fn no_persons_is_a_usage_error_and_an_unwritable_folder_is_not() {
    let dir = tempdir().unwrap();
    assert!(write(dir.path(), 0, 1, &|_| ()).unwrap_err().is_usage());
    fs::write(dir.path().join("file"), "").unwrap();
    assert!(!write(&dir.path().join("file/out"), 1, 1, &|_| ()).unwrap_err().is_usage());
}
