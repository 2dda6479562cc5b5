//! The folders of scenarios, and the fairness of case-control sampling.

use std::collections::BTreeMap;

use crate::support::{Project, STRATA, assert_says};

const LONG: &str = "[[scenario]]\nname = \"long\"\nset = { \"exposure.drug.lag_days\" = 4 }";

#[test]
fn a_scenario_is_a_result_of_its_own_and_goes_when_the_study_drops_it() {
    let project = Project::new();
    project.append("study.toml", &[LONG]).run().succeeds();
    assert_eq!(project.strata(), STRATA);
    assert_eq!(project.rows("scenarios/long/strata", "drug,person_days"), ["exposed,6", "unexposed,430"]);
    assert_says(&project.read("out/scenarios/long/run.json"), &[r#""lag_days": 4"#]);

    project.write("out/scenarios/long/notes.txt", "mine");
    project.edit(r#"name = "long""#, r#"name = "other""#).run().succeeds();
    assert_eq!(project.names("out/scenarios/long"), ["notes.txt"]);
    project.edit(&LONG.replace("long", "other"), "").run().succeeds();
    assert_eq!(project.names("out/scenarios"), ["long"]);
}

#[test]
fn a_scenario_has_its_own_warnings() {
    let project = Project::new();
    let ended = project.append("study.toml", &[&LONG.replace("lag_days\" = 4", "codes\" = [\"Q\"]")]).run();
    assert_says(&ended.succeeds().stderr, &["In the scenario `long`: The exposure `drug` matches no row"]);
    assert_eq!(project.warnings(), [""; 0]);
}

/// Person 1 has an event on each of 300 days. Ten others are at risk throughout, in one segment or
/// many, so each is one of the 2 controls 60 times on average, with a deviation of 6.9.
#[test]
fn every_member_of_a_risk_set_is_as_likely_a_control() {
    let project = Project::new();
    let days = || (1..=12).flat_map(|month| (1..=25).map(move |day| format!("2020-{month:02}-{day:02}")));
    project.write(
        "events.csv",
        &days().fold("person_id,date,code\n".to_owned(), |rows, day| rows + "1," + &day + ",K92\n"),
    );
    for id in 3..12 {
        project
            .append("persons.csv", &[&format!("{id},1950-01-01,,M")])
            .append("enrollment.csv", &[&format!("{id},2019-01-01,")]);
        days().step_by(id * id).for_each(|day| _ = project.append("fills.csv", &[&format!("{id},{day},A1,3")]));
    }
    project
        .set("[[outcome]]", "recurrent = true\nwashout_days = 0")
        .append("study.toml", &["[case_control]\ncontrols = 2"]);
    project.run().succeeds();
    let mut times = BTreeMap::new();
    project.rows("case_control", "is_case,person_id").into_iter().for_each(|row| *times.entry(row).or_insert(0) += 1);
    assert_eq!((times.remove("1,1"), times.len(), times.values().sum()), (Some(300), 10, 600));
    assert!(times.values().all(|times| (36..=84).contains(times)), "{times:?}");

    project.edit("controls = 2", "controls = 11").run().succeeds();
    assert_says(&project.warnings().concat(), &["300 of 300 matched sets have fewer controls"]);
}
