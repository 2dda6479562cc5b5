//! `persontime init`: a study for a folder, which then runs.

use crate::support::{Project, assert_says};

/// Runs a drafted study and gives its strata.
fn strata(project: &Project, study: &str) -> Vec<String> {
    project.command(&["run", study, "--out", "out"]).succeeds();
    let warnings = project.warnings().concat();
    assert!(!warnings.contains("The study ends"), "{warnings}");
    project.rows("strata", "example_drug,persons,events,person_days")
}

/// One person's year in a warehouse's names. The fill covers 10 days, which the draft's grace extends to 40,
/// and another covers the last day. The first event is followed by 30 days of washout, all exposed.
fn warehouse() -> Project {
    let project = Project::empty();
    project
        .write("in/demographics.csv", "MEMBER_ID,DOB,GENDER\n7,1950-03-04,F\n")
        .write("in/elig.csv", "MEMBER_ID,eligeff,eligend\n7,2020-01-01,2020-12-31\n")
        .write(
            "in/rx.csv",
            "MEMBER_ID,PAID_DATE,RxDate,NDC,DAYSUPP\n7,,2020-01-01,00025152531,10\n7,,2020-12-31,0025-1525-31,10\n",
        )
        .write("in/inpatient.csv", "MEMBER_ID,SVCDATE,DX1,DX2,DXVER\n7,2020-01-05,,K920,0\n")
        .write("in/outpatient.csv", "MEMBER_ID,SVCDATE,DX1\n7,2020-12-31,K920\n")
        .write("in/providers.csv", "NPI,NAME\n1,x\n");
    project
}

const WAREHOUSE: [&str; 2] = ["exposed,1,2,11", "unexposed,1,0,325"];

#[test]
fn tables_and_columns_are_guessed_and_marked() {
    let project = warehouse();
    assert_says(&project.command(&["init", "in"]).succeeds().stdout, &["(not used) providers.csv", "in/study.toml"]);
    let parts = [
        "start = 2020-01-01 end = 2020-12-31",
        "# GUESS: by name; or else PAID_DATE. columns.date = \"RxDate\"",
        "columns.birth_date = \"DOB\"",
        "columns.code = [\"DX1\", \"DX2\"]",
        "code_system = \"ndc\"",
        "[[tables.events]]",
        "# providers.csv: no table was recognized",
    ];
    assert_says(&project.read("in/study.toml"), &parts);
    assert_eq!(strata(&project, "in/study.toml"), WAREHOUSE);
}

#[test]
fn paths_lead_from_wherever_the_study_is() {
    let project = warehouse();
    project.write("a/b/note", "").command(&["init", "in", "--out", "a/b/s.toml"]).succeeds();
    assert_says(&project.read("a/b/s.toml"), &["path = \"../../in/elig.csv\""]);
    assert_eq!(strata(&project, "a/b/s.toml"), WAREHOUSE);
    project.write("printed.toml", &project.command(&["init", "in", "--out", "-"]).succeeds().stdout);
    assert_eq!(strata(&project, "printed.toml"), WAREHOUSE);
    assert!(!project.path("in/study.toml").exists());
}

#[test]
fn a_study_is_replaced_only_by_force() {
    let project = warehouse();
    project.write("in/study.toml", "mine").command(&["init", "in"]).fails(2, &["--force", "--out"]);
    assert_eq!(project.read("in/study.toml"), "mine");
    project.command(&["init", "in", "--force"]).succeeds();
    assert_eq!(strata(&project, "in/study.toml"), WAREHOUSE);
    project.command(&["init", "in", "--out", "in/", "--force"]).fails(1, &["cannot write", "--out"]);
    project.command(&["init", "nowhere"]).fails(2, &["nowhere"]);
}

#[test]
#[cfg(unix)]
fn names_cannot_break_out_of_strings_or_comments() {
    let project = warehouse();
    std::fs::rename(project.path("in/rx.csv"), project.path("in/rx \"[a]\\\nend = 1.csv")).unwrap();
    project.write("in/x\n[study]\n.csv", "a\n1\n").replace("in/elig.csv", "eligeff", "\"elig\"\"\neff\"");
    project.command(&["init", "in"]).succeeds();
    assert_eq!(strata(&project, "in/study.toml"), WAREHOUSE);
}

#[test]
fn a_second_copy_of_a_table_is_not_added_to_it() {
    let project = warehouse();
    project.write("in/rx.txt", &project.read("in/rx.csv")).command(&["init", "in"]).succeeds();
    assert_says(&project.read("in/study.toml"), &["rx.txt: taken for a copy of rx.csv"]);
    assert_eq!(strata(&project, "in/study.toml"), WAREHOUSE);
}

#[test]
fn adding_up_files_of_fills_is_pointed_out() {
    let project = warehouse();
    let ended = project.write("in/mail.csv", &project.read("in/rx.csv")).command(&["init", "in"]);
    assert_says(&ended.succeeds().stderr, &["mail.csv and rx.csv are added up"]);
}

#[test]
fn ambiguous_dates_are_left_to_the_user() {
    for (last, format) in [("01/02/2020", "dmy"), ("21946", "sas")] {
        let project = warehouse();
        project.write("in/elig.csv", &format!("PatID,Enr_Start,Enr_End\n7,2020-01-01,{last}\n"));
        assert_says(&project.command(&["init", "in"]).succeeds().stderr, &["`Enr_End`", "ambiguous", "date_format"]);
        project.command(&["run", "in/study.toml", "--out", "out"]).fails(3, &["date_format"]);
        let line = format!("date_format.end_date = \"{format}\"");
        project.replace("in/study.toml", &format!("# {line}"), &line);
        // Enrollment ends on 1 February, within the washout.
        assert_eq!(strata(&project, "in/study.toml"), ["exposed,1,1,5"]);
    }
}

#[test]
fn member_months_birth_years_and_deaths_are_found() {
    let project = warehouse();
    project
        .write("in/demographics.csv", "ENROLID,DOBYR,SEX\n7,1950,1\n")
        .write("in/elig.csv", "ENROLID,YEAR,MONTH\n7,2020,1\n7,2020,2\n7,2020,3\n")
        .write("in/mortality.csv", "ENROLID,DOD\n7,2020-03-10\n");
    project.command(&["init", "in"]).succeeds();
    assert_says(&project.read("in/study.toml"), &["columns.birth_year = \"DOBYR\"", "[tables.deaths]"]);
    assert_eq!(strata(&project, "in/study.toml"), ["exposed,1,1,10", "unexposed,1,0,30"]);
}

#[test]
fn a_layout_is_recognized_and_empty_supplies_are_pointed_out() {
    let project = Project::empty();
    project
        .write("in/ELIGIBILITY.csv", "patient_id,enrollment_start_date,enrollment_end_date\n7,2020-01-01,2020-12-31\n")
        .write("in/pharmacy_claim.csv", "patient_id,dispensing_date,ndc_code,days_supply\n7,2020-01-31,00025152531,\n")
        .write(
            "in/medical_claim.csv",
            "patient_id,claim_start_date,diagnosis_code_1\n7,2020-01-31,K920\n7,2020-01-01,K920\n",
        );
    assert_says(&project.command(&["init", "in"]).succeeds().stderr, &["default_days_supply"]);
    assert_says(&project.read("in/study.toml"), &["layout = \"tuva\" path = \".\""]);
    assert_eq!(strata(&project, "in/study.toml"), ["unexposed,1,1,1"]);
}

#[test]
fn synthetic_claims_give_a_study_with_events_in_both_states() {
    let project = Project::empty();
    project.command(&["synth", "--persons", "500", "--out", "in"]).succeeds();
    project.command(&["init", "in", "--out", "s.toml"]).succeeds();
    let rows = strata(&project, "s.toml");
    assert_eq!(rows.iter().filter(|row| row.split(',').nth(2) != Some("0")).count(), 2, "{rows:?}");
}

#[test]
fn without_enrollment_it_says_what_it_looked_for() {
    let project = warehouse();
    project.write("in/elig.csv", "MEMBER_ID,plan\n7,HMO\n");
    let parts = ["no enrollment table", "eligeff", "rx.csv: taken for `fills`", "elig.csv: no table was recognized"];
    project.command(&["init", "in"]).fails(3, &parts);
    assert!(!project.path("in/study.toml").exists());
}
