//! The rows of `cohort` and `exits`.

use std::collections::BTreeMap;

use crate::model::Study;
use crate::outcomes::Risk;
use crate::strata::{self, Life};
use crate::{Table, Value, calendar};

/// A row for each person followed.
pub(crate) fn members(study: &Study, lives: &[Life]) -> Table {
    let mut columns = vec!["person_id", "arm", "entry_date", "start_date", "age_at_entry"];
    columns.extend(strata::person_columns(study));
    columns.extend(study.conditions.iter().map(|condition| condition.name.as_str()));
    columns.extend(["exit_date", "exit_reason"]);
    let row = |Life { id, person, history, followed, .. }: &Life| {
        let mut row = vec![(*id).into(), followed.arm.into(), Value::Date(followed.entry), Value::Date(followed.first)];
        row.push(person.birth.map(|birth| calendar::age(birth, followed.entry)).into());
        row.extend(strata::person_columns(study).map(|column| person.label(column, followed.first)));
        row.extend(study.conditions.iter().map(|condition| history.holds(&condition.name, followed.entry).into()));
        row.extend([Value::Date(followed.last), followed.exit().name().into()]);
        row
    };
    Table { rows: lives.iter().map(row).collect(), ..Table::new(&columns) }
}

/// Persons by outcome, arm and reason.
#[derive(Default)]
pub(crate) struct Exits(BTreeMap<[Value; 3], i32>);

impl Exits {
    pub(crate) fn add(&mut self, life: &Life, risks: &[Risk]) {
        let of_outcomes = risks.iter().filter(|risk| risk.outcome.is_some()).map(|risk| (risk.outcome, risk.exit));
        for (outcome, exit) in of_outcomes.chain([(None, life.followed.exit())]) {
            *self.0.entry([outcome.into(), life.followed.arm.into(), exit.name().into()]).or_default() += 1;
        }
    }

    pub(crate) fn table(&self) -> Table {
        let rows = self.0.iter().map(|(key, &persons)| [&key[..], &[persons.into()]].concat()).collect();
        Table { rows, ..Table::new(&["outcome", "arm", "reason", "persons"]) }
    }
}
