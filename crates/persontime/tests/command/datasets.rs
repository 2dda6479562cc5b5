//! The studies under `datasets/`.

use std::fs;
use std::path::Path;

use crate::support::{Ended, Project, datasets};

fn run(project: &Project, folder: &Path) -> Ended {
    project.command(&["run", folder.join("study.toml").to_str().unwrap(), "--out", "out"])
}

#[test]
fn every_worked_case_gives_its_expected_rows() {
    let entries = fs::read_dir(datasets().join("cases")).unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<_> = entries.filter(|path| path.is_dir()).collect();
    assert!(cases.len() >= 17, "found only {} cases", cases.len());
    for case in cases {
        let project = Project::empty();
        run(&project, &case).succeeds();
        let expected = fs::read_to_string(case.join("expected.csv")).unwrap();
        let lines: Vec<_> = expected.lines().collect();
        assert_eq!(project.rows("strata", lines[0]), lines[1..], "{}", case.display());
    }
}

#[test]
fn the_example_runs_without_a_warning() {
    let project = Project::empty();
    assert_eq!(run(&project, &datasets().join("example")).succeeds().stderr, "");
    assert_eq!(project.warnings(), [""; 0]);
    let mut outcomes = project.rows("strata", "outcome");
    outcomes.dedup();
    assert_eq!(outcomes, ["death", "gi_bleed"]);
}
