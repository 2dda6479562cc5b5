//! The library gives the same result as frames.

use persontime::polars::df;
use persontime::polars::prelude::DataType;
use persontime::{Error, ErrorKind, Results, Study};

use crate::support::{Project, assert_says};

fn run(project: &Project) -> Result<Results, Error> {
    Study::load(project.path("study.toml"))?.run(project.path("out"))
}

#[test]
fn strata_are_a_frame_with_the_documented_types() {
    let project = Project::new();
    project.replace("persons.csv", ",,M", ",,").edit(r#"["drug"]"#, r#"["year", "age", "sex", "drug"]"#);
    let expected = df!(
        "outcome" => ["bleed"; 3],
        "year" => [2020_i32; 3],
        "age" => [45_i32, 45, 70],
        "age_group" => ["45-49", "45-49", "70-74"],
        "sex" => [Some("F"), Some("F"), None],
        "drug" => ["exposed", "unexposed", "unexposed"],
        "persons" => [1_i64; 3],
        "events" => [1_i64, 0, 0],
        "person_days" => [10_i64, 60, 366],
        "person_years" => [10.0 / 365.25, 60.0 / 365.25, 366.0 / 365.25],
    )
    .unwrap();
    let strata = run(&project).unwrap().strata().unwrap();
    assert_eq!(strata.schema(), expected.schema());
    assert_eq!(strata, expected);
}

#[test]
fn a_result_of_the_command_opens_with_all_its_tables() {
    let project = Project::new();
    project.append("study.toml", &["[output]", "person_months = true"]).append("events.csv", &["2,,K92"]);
    project.run().succeeds();
    let results = Results::open(project.path("out")).unwrap();
    assert_eq!(results.warnings(), project.warnings());

    let episodes = results.episodes().unwrap();
    let last_day = episodes.column("end_date").unwrap();
    assert_eq!((last_day.dtype(), last_day.get(0).unwrap().to_string()), (&DataType::Date, "2020-03-30".to_owned()));
    let months = results.person_months().unwrap();
    assert_eq!((months.height(), months.column("month").unwrap().dtype()), (3 + 12, &DataType::Date));
    let attrition = results.attrition().unwrap();
    let days: Vec<_> = attrition.column("person_days").unwrap().i64().unwrap().into_no_null_iter().collect();
    assert_eq!((days.first(), days.last()), (Some(&732), Some(&436)));
    let quality = df!(
        "table_name" => ["events"],
        "definition" => ["bleed"],
        "reason" => ["no date"],
        "action" => ["left out"],
        "row_count" => [1_i64],
    );
    assert_eq!(results.data_quality().unwrap(), quality.unwrap());
}

#[test]
fn the_tables_of_a_design_are_frames() {
    let project = Project::new();
    project.append("study.toml", &["[output]", "cohort = true", "intervals = true", "at_risk = true"]);
    project.append("study.toml", &["[states]", "initial = 'well'"]);
    project.append("study.toml", &["[[transition]]", "from = 'well'", "to = 'ill'", "codes = ['K92']"]);
    let results = run(&project).unwrap();
    let exits = df!(
        "outcome" => [None, Some("bleed"), Some("bleed")],
        "arm" => [None::<&str>; 3],
        "reason" => ["end of study", "event", "end of study"],
        "persons" => [2_i64, 1, 1],
    );
    assert!(results.exits().unwrap().equals_missing(&exits.unwrap()));
    let tables = [results.baseline(), results.cohort(), results.intervals(), results.at_risk(), results.transitions()];
    assert_eq!(tables.map(|table| table.unwrap().height()), [2, 2, 3, 10 + 366, 2]);
    assert_says(&results.case_control().unwrap_err().to_string(), &["add [case_control]"]);
}

#[test]
fn a_table_without_rows_keeps_its_columns() {
    let quality = run(&Project::new()).unwrap().data_quality().unwrap();
    assert_eq!(quality.shape(), (0, 5));
}

#[test]
fn an_error_says_what_has_to_change() {
    let project = Project::new();
    let errors = [
        (Results::open(project.path("out")).unwrap_err(), ErrorKind::Usage, "run.json"),
        (run(&project).unwrap().person_months().unwrap_err(), ErrorKind::Usage, "`person_months = true`"),
        (run(project.append("events.csv", &["2,31/31/2020,K92"])).unwrap_err(), ErrorKind::Data, "31/31/2020"),
        (run(project.edit("grace_days", "grace")).unwrap_err(), ErrorKind::Usage, "`grace_days`"),
    ];
    for (error, kind, part) in errors {
        assert_eq!(error.kind(), kind, "{error}");
        assert_says(&error.to_string(), &[part]);
    }
}
