//! The engine gives what the day-by-day reference gives.

use std::collections::{BTreeMap, BTreeSet};

use persontime_reference::model::Study;
use persontime_reference::{Counts, Table, Value, count};

use crate::compare::{ensure, filter, nearly_same_rows, same, same_rows, sum_by};
use crate::harness::{Case, Checked, Outputs, Tables, for_each_case};

#[test]
fn both_engines_agree() {
    for_each_case(300, agree);
}

#[test]
fn both_engines_agree_when_everything_is_spilled() {
    for_each_case(150, |case| agree(&Case { spill: true, ..case.clone() }));
}

fn agree(case: &Case) -> Checked {
    let Outputs { input, tables: found, .. } = case.run()?;
    let expected = count(&case.study, &input);
    same_rows("episodes", &expected.episodes, &found["episodes"])?;
    same_rows("person_months", &expected.person_months, &found["person_months"])?;
    same("strata", &expected.strata, &found["strata"])?;
    optional_tables_agree(&case.study, &expected, &found)?;
    same_rows("exits", &expected.exits, &found["exits"])?;
    nearly_same_rows("baseline", &expected.baseline, &found["baseline"], &["mean", "sd", "standardized_difference"])?;
    same("data_quality", &expected.data_quality, &unused_rows(&found["data_quality"]))?;
    in_time_order("episodes", &found["episodes"])?;
    in_time_order("person_months", &found["person_months"])?;
    attrition_ends_at_the_result(case, &found["attrition"], &expected)
}

fn optional_tables_agree(study: &Study, expected: &Counts, found: &Tables) -> Checked {
    let tables = [
        ("cohort", study.output.cohort == Some(true), &expected.cohort),
        ("intervals", study.output.intervals == Some(true), &expected.intervals),
        ("at_risk", study.output.at_risk == Some(true), &expected.at_risk),
        ("transitions", study.states.is_some(), &expected.transitions),
    ];
    for (name, asked_for, table) in tables {
        ensure(found.contains_key(name) == asked_for, || format!("{name} should be written only on request"))?;
        if asked_for {
            let compare = if table.position("person_id").is_some() { same_rows } else { same };
            compare(name, table, &found[name])?;
        }
    }
    Ok(())
}

fn unused_rows(quality: &Table) -> Table {
    let unused = ["left out", "cancelled"].map(Value::from);
    let rows = filter(quality, |row| unused.contains(&row.get("action")));
    sum_by(&rows, &["table_name", "definition", "action"], &["row_count"])
}

fn in_time_order(what: &str, table: &Table) -> Checked {
    let mut latest = BTreeMap::new();
    table.iter().try_for_each(|row| {
        let (person, start) = (row.get("person_id"), row.get("start_date"));
        let before = latest.insert(person.clone(), start.clone());
        ensure(before.is_none_or(|before| before <= start), || {
            format!("{what}: the rows of person {person} go back in time to {start}\n{table}")
        })
    })
}

fn attrition_ends_at_the_result(case: &Case, attrition: &Table, expected: &Counts) -> Checked {
    let mut outcomes: Vec<Value> = case.study.outcomes.iter().map(|outcome| outcome.name.as_str().into()).collect();
    if outcomes.is_empty() {
        outcomes.push(Value::Null);
    }
    for outcome in outcomes {
        let steps = filter(attrition, |row| [&Value::Null, &outcome].contains(&&row.get("outcome")));
        let steps = steps.select(&["step", "persons", "person_days"]).sorted().rows;
        let never_rises = steps.windows(2).all(|pair| {
            let (before, after) = (&pair[0], &pair[1]);
            before[0] < after[0] && after[1] <= before[1] && after[2] <= before[2]
        });
        ensure(never_rises, || format!("attrition of '{outcome}' rises\n{attrition}"))?;

        let at_risk = filter(&expected.person_months, |row| row.get("outcome") == outcome);
        let persons: BTreeSet<_> = at_risk.iter().map(|row| row.get("person_id")).collect();
        let days: i32 = at_risk.iter().filter_map(|row| row.number("person_days")).sum();
        let left = [Value::Int(persons.len() as i64), days.into()];
        ensure(steps.last().is_some_and(|last| last[1..] == left), || {
            format!("attrition of '{outcome}' should end at {left:?}\n{attrition}")
        })?;
    }
    Ok(())
}
