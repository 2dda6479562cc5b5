//! `persontime check`, `run --strict`, and what both say of ids and supplies.

use crate::support::{Ended, Project, STRATA, assert_says};

fn check(project: &Project) -> Ended {
    project.command(&["check", "study.toml"])
}

#[test]
fn check_describes_every_row_and_writes_nothing() {
    let project = Project::new();
    project.edit(r#"["K92"]"#, r#"["K92", "K25*"]"#);
    project.append("fills.csv", &["2,2018-02-03,Z9,0", "2,2020-04-01,Z9,400", "9,,Z9,", "8,2020-04-01,Z9,-5"]);
    let before = project.contents("");
    let ended = check(&project);
    assert_says(
        &ended.succeeds().stdout,
        &[
            "2018-02-03 2020-12-20 1",
            "exposure drug 1 1",
            "outcome bleed 2 1",
            "codes of bleed that matched nothing: K25*",
            "fills 1 1 1 1 400",
            "fills 8 1",
            "A run would give no warning",
        ],
    );
    assert_eq!(project.contents(""), before);
}

#[test]
fn check_finds_a_bad_value_that_a_run_never_reads() {
    let project = Project::new();
    project.append("events.csv", &["2,2020-31-31,J10"]);
    project.run().succeeds();
    check(&project).fails(3, &["events.csv", "row 3", "`date`", "2020-31-31"]);
}

#[test]
fn check_says_when_the_data_ends_before_the_study() {
    let project = Project::new();
    project.edit("end = 2020-12-31", "end = 2021-06-30");
    assert_says(&check(&project).succeeds().stderr, &["the last date in `fills` is 2020-12-20"]);
}

#[test]
fn a_strict_run_fails_on_a_row_left_out_and_on_no_other() {
    let project = Project::new();
    let strict = || project.command(&["run", "study.toml", "--out", "out", "--strict"]);
    project.append("fills.csv", &["2,2020-05-01,A1,30", "2,2020-05-01,A1,-30"]);
    strict().succeeds();
    project.append("fills.csv", &["2,,A1,30"]);
    strict().fails(3, &["1 row", "`fills`", "no date", "`--strict`"]);
    assert_eq!(project.strata(), STRATA);
}

#[test]
fn ids_that_lost_their_leading_zeros_are_pointed_out() {
    for (known, stray) in [("007", "7"), ("7", "007")] {
        let project = Project::new();
        project.append("persons.csv", &[&format!("{known},1950-01-01,,M")]);
        project.append("events.csv", &["8,2020-05-01,K92"]).run().succeeds();
        assert!(!project.warnings().concat().contains("leading zeros"));
        project.append("fills.csv", &[&format!("{stray},2020-05-01,A1,30")]).run().succeeds();
        assert_says(&project.warnings()[0], &["Ids in `fills` are", "leading zeros"]);
    }
}

#[test]
fn an_exposure_without_any_supply_gets_the_last_and_loudest_warning() {
    let project = Project::new();
    project.replace("fills.csv", "A1,30", "A1,").run().succeeds();
    assert_says(project.warnings().last().unwrap(), &["NOBODY IS EXPOSED", "`drug`", "`default_days_supply`"]);
}
