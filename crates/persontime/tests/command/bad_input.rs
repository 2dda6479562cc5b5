//! What stops a run, with which exit status and message.

use std::fs;
use std::sync::Arc;

use arrow_array::StringArray;

use crate::support::{Project, STRATA};

/// The number of the study file's line that has `text`, as an error points at it.
fn place_of(project: &Project, text: &str) -> String {
    let line = project.read("study.toml").lines().position(|line| line.contains(text)).unwrap();
    format!("study.toml:{}:", line + 1)
}

fn with_parquet_events(dates: [&str; 2]) -> Project {
    let (project, text) = (Project::new(), |values: [&str; 2]| Arc::new(StringArray::from(values.to_vec())) as _);
    let columns = vec![("person_id", text(["1", "2"])), ("date", text(dates)), ("code", text(["K92", "K92"]))];
    project.parquet("events", columns);
    project
}

#[test]
fn a_wrong_command_is_status_2() {
    let project = Project::new();
    project.command(&["run", "study.toml"]).fails(2, &["--out"]);
    project.command(&["run", "absent.toml", "--out", "out"]).fails(2, &["absent.toml"]);
    project.command(&["run", "study.toml", "--out", "out", "--threads", "many"]).fails(2, &["many"]);
    project.command(&["synth", "--persons", "0", "--seed", "1", "--out", "out"]).fails(2, &["person"]);
    assert!(!project.path("out").exists());
}

#[test]
fn a_mistake_in_the_study_is_found_at_its_line_before_any_row_is_read() {
    let mistakes = [
        ("grace_days = 0", "grace_day = 0", "did you mean `grace_days`?"),
        ("end = 2020-12-31", "end = 2019-12-31", "2020-01-01"),
        (r#"by = ["drug"]"#, "by = [\"age\"]\nage_breaks = [45, 18]", "45"),
        (r#"by = ["drug"]"#, r#"by = ["drugs"]"#, "did you mean `drug`?"),
        (r#"by = ["drug"]"#, r#"by = ["sexx"]"#, "did you mean `sex`?"),
        (r#"by = ["drug"]"#, r#"by = ["postal_code"]"#, "`birth_date`"),
        ("[tables.fills]", "[tables.fills]\ncolumns = { days_supply = \"day_supply\" }", "did you mean `days_supply`?"),
        ("[tables.fills]", "[tables.fills]\nwhere = \"day_supply > 1\"", "did you mean `days_supply`?"),
        ("[tables.fills]", "[tables.fills]\nwhere = \"code =\"", "cannot use this `where`"),
        (r#"path = "fills.csv""#, r#"path = "claims/*.parquet""#, "found no data file"),
        (r#"path = "fills.csv""#, r#"path = "fill.csv""#, "found no data file"),
    ];
    for (old, new, advice) in mistakes {
        let project = Project::new();
        project.edit(old, new).append("persons.csv", &["3,unreadable,,F"]);
        let line = new.lines().last().unwrap();
        project.run().fails(2, &[&place_of(&project, line), line, advice]);
        assert!(!project.path("out").exists(), "{new}");
    }
}

#[test]
fn a_missing_column_says_how_to_map_the_nearest() {
    let project = Project::new();
    project.replace("fills.csv", "days_supply", "DaysSupply");
    let mapping = r#"columns = { days_supply = "DaysSupply" }"#;
    project.run().fails(2, &["no column `days_supply`", &place_of(&project, "[tables.fills]"), mapping]);
    project.set("[tables.fills]", mapping).run().succeeds();
    assert_eq!(project.strata(), STRATA);
}

#[test]
fn an_age_limit_needs_a_column_of_birth_dates() {
    let project = Project::new();
    project.replace("persons.csv", "birth_date", "born").set("[cohort]", "min_age = 18");
    project.run().fails(2, &["no column `birth_date`", &place_of(&project, "min_age")]);
}

#[test]
fn a_truncated_parquet_file_is_status_3() {
    let project = with_parquet_events(["2020-03-10", "2020-12-20"]);
    project.run().succeeds();
    let bytes = fs::read(project.path("events.parquet")).unwrap();
    for length in [bytes.len() - 1, bytes.len() / 2, 4] {
        fs::write(project.path("events.parquet"), &bytes[..length]).unwrap();
        project.run().fails(3, &["events.parquet", "truncated"]);
    }
}

#[test]
fn empty_persons_or_enrollment_is_status_3() {
    for table in ["persons", "enrollment"] {
        let (project, file, name) = (Project::new(), format!("{table}.csv"), format!("`{table}`"));
        let header = project.read(&file).lines().next().unwrap().to_owned();
        project.write(&file, &header).run().fails(3, &[&name, "empty"]);
        project.write(&file, "").run().fails(3, &[&name, "empty"]);
    }
}

#[test]
fn enrollment_emptied_by_where_is_status_3() {
    let project = Project::new();
    project.set("[tables.enrollment]", r#"where = "person_id > 2""#).run().fails(3, &["`enrollment`", "`where`"]);
}

#[test]
fn an_unwritable_folder_is_status_1() {
    // Nobody, not even root, can make a folder below a regular file.
    let ended = Project::new().command(&["run", "study.toml", "--out", "fills.csv/out"]);
    ended.fails(1, &["cannot write", "fills.csv/out"]);
}

#[test]
fn an_unreadable_value_is_shown_with_its_file_row_and_column() {
    let values = [
        ("persons.csv", "3,1970-02-30,,F", "`birth_date`", "1970-02-30"),
        ("enrollment.csv", "1,2021-01-01,open", "`end_date`", "open"),
        ("fills.csv", "1,2020-05-01,A1,thirty", "`days_supply`", "thirty"),
        ("events.csv", "2,31/31/2020,K92", "`date`", "31/31/2020"),
    ];
    for (file, row, column, value) in values {
        Project::new().append(file, &[row]).run().fails(3, &[file, "row 3 (line 4)", column, value]);
    }
    let ended = with_parquet_events(["2020-03-10", "31/31/2020"]).run();
    ended.fails(3, &["events.parquet", "row 2", "`date`", "31/31/2020"]);
}

#[test]
fn a_row_that_matches_no_code_or_fails_where_is_not_checked() {
    let project = Project::new();
    project.append("events.csv", &["2,31/31/2020,J10", ",,J10"]);
    project.append("fills.csv", &["2,2020-05-01,Z9,thirty", "2,31/31/2020,A2,thirty"]);
    project.set("[tables.fills]", r#"where = "code <> 'A2'""#);
    project.append("enrollment.csv", &["9,31/31/2020,"]).set("[tables.enrollment]", r#"where = "person_id < 9""#);
    project.run().succeeds();
    assert_eq!(project.strata(), STRATA);
    assert_eq!(project.quality(), [""; 0]);
}

#[test]
fn a_csv_row_with_too_many_fields_is_status_3() {
    Project::new().append("fills.csv", &["1,2020-05-01,A,1,30"]).run().fails(3, &["fills.csv", "line 4"]);
}
