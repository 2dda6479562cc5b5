//! `persontime risk`

use persontime::estimate::{Query, RiskOptions, RiskTimes, risk};
use serde_json::{Value, json};

use crate::support::{Ended, Project, assert_says};

/// Among women, one bleeds on day 70, one dies on day 10 and one is followed for 366 days. The only man
/// leaves on day 100, comes back on day 183 and bleeds on day 200. Person 3 changes her plan.
fn cohort() -> Project {
    let project = Project::new();
    project
        .write("persons.csv", "person_id,birth_date,death_date,sex\n1,1970-06-15,,F\n2,1950-01-01,,M\n")
        .append("persons.csv", &["3,1960-01-01,,F", "4,1940-01-01,2020-01-10,F"])
        .write("enrollment.csv", "person_id,start_date,end_date,plan,region\n1,2019-01-01,,a,N\n4,2019-01-01,,a,N\n")
        .append("enrollment.csv", &["2,2019-01-01,2020-04-09,a,S", "2,2020-07-01,,a,S"])
        .append("enrollment.csv", &["3,2019-01-01,2020-05-31,a,N", "3,2020-06-01,,b,N"])
        .append("events.csv", &["2,2020-07-18,K92"])
        .edit("lookback_days = 365", "lookback_days = 0")
        .edit(r#"by = ["drug"]"#, "by = [\"drug\", \"sex\", \"plan\", \"region\", \"age\"]\n[output]\nat_risk = true");
    project.run().succeeds();
    project
}

fn ask(project: &Project, arguments: &str) -> Ended {
    project.command(&["risk"].into_iter().chain(arguments.split(' ')).collect::<Vec<_>>())
}

/// One column of the answer, to six decimals.
fn column(project: &Project, arguments: &str, name: &str) -> Value {
    let ended = ask(project, &format!("{arguments} --format json"));
    let rows: Vec<Value> = serde_json::from_str(&ended.succeeds().stdout).unwrap();
    rows.iter().map(|row| row[name].as_f64().map(|value| (value * 1e6).round() / 1e6)).collect()
}

#[test]
fn death_competes_or_censors() {
    let (project, women) = (cohort(), "out --where sex='F' --at 69,70,366,367");
    assert_eq!(column(&project, women, "at_risk"), json!([2.0, 2.0, 1.0, 0.0]));
    assert_eq!(column(&project, women, "risk"), json!([0.0, 0.333333, 0.333333, null]));
    assert_eq!(column(&project, &format!("{women} --method kaplan-meier"), "risk"), json!([0.0, 0.5, 0.5, null]));
    assert_eq!(column(&project, &format!("{women} --from 10"), "risk"), json!([0.0, 0.5, 0.5, null]));
    assert_says(&ask(&project, women).stderr, &["beyond the last day at risk: at time 367"]);
}

#[test]
fn a_person_who_moves_or_returns_enters_once() {
    let project = cohort();
    assert_eq!(column(&project, "out --at all", "time"), json!([70.0, 200.0, 366.0]));
    assert_eq!(column(&project, "out --at all", "proportion"), json!([0.25, 0.5, 0.5]));
    assert_eq!(column(&project, "out --at all", "risk"), json!([0.25, 0.5, 0.5]));
    assert_eq!(column(&project, "out --at 140,200 --from 120", "proportion"), json!([0.0, null]));
    assert_eq!(column(&project, "out", "time"), json!([90.0, 180.0, 270.0, 360.0]));
}

#[test]
fn groups_are_compared() {
    // Women have 2 of 3 at risk on day 70 and 1 of 2 on day 200: (1 - 7/6)² / (2/9 + 1/4) = 1/17.
    let project = cohort();
    assert_eq!(column(&project, "out --by region --at 200", "log_rank_chi_squared"), json!([0.058824, 0.058824]));
    assert_says(&ask(&project, "out --by sex --at 200").stderr, &["nobody at risk", "time 101 of outcome = bleed"]);
}

#[test]
fn on_the_scale_of_age_entry_is_delayed() {
    // Person 1 is alone at her age, so her event makes the risk 1. Person 2 bleeds at 25,767 days.
    let project = cohort();
    project.set("[output]", "time_scale = \"age\"").run().succeeds();
    assert_eq!(column(&project, "out --from 20000 --at 25000,25767", "risk"), json!([0.0, 1.0]));
    assert_eq!(column(&project, "out --at 100,22000", "risk"), json!([null, 1.0]));
    assert_eq!(column(&project, "out --at 22000", "proportion"), json!([null]));
}

#[test]
fn what_has_no_risk_is_refused() {
    let project = cohort();
    for arguments in ["out --by drug", "out --by AGE_GROUP", "out --by plan", "out --where drug='exposed'"] {
        ask(&project, arguments).fails(2, &["changes with time", "`cox`"]);
    }
    ask(&project, "out --where time<30").fails(2, &["`--at` and `--from`"]);
    ask(&project, "out --from 30 --at 30").fails(2, &["must be after time 30"]);
    ask(&project, "out --from 400").fails(2, &["nobody is at risk after time 400"]);
    project.set("[[outcome]]", "recurrent = true").run().succeeds();
    ask(&project, "out").fails(2, &["`bleed` is recurrent"]);
    project.edit("at_risk = true", "").run().succeeds();
    ask(&project, "out").fails(2, &["`at_risk = true`"]);
}

#[test]
fn a_table_that_does_not_add_up_is_named() {
    let project = Project::empty();
    for (rows, fault) in [
        ("1,2,3,0,0", "more events and exits"),
        ("1,5,1,0,0\n9,4,1,0,3", "loss of persons"),
        ("1.5,5,1,0,4", "whole days"),
        ("1,5,-1,0,4", "not negative"),
    ] {
        project.write("days.csv", &format!("time,at_risk,events,competing_events,exits\n{rows}\n"));
        ask(&project, "days.csv").fails(3, &[fault]);
    }
}

#[test]
fn the_library_gives_risks() {
    let (project, mut options) = (cohort(), RiskOptions::default());
    options.at = RiskTimes::Days(vec![70]);
    let estimates = risk(project.path("out"), &Query::default(), &options).unwrap();
    assert_eq!(estimates.table.column("risk").unwrap().f64().unwrap().get(0), Some(0.25));
}
