//! Every case, and everyone who may be drawn as its control.

use crate::calendar::Day;
use crate::model::Study;
use crate::outcomes::Risk;
use crate::strata::{self, Life};
use crate::{Table, Value};

/// A case and its whole risk set, as rows of `case_control.parquet`.
#[derive(Debug)]
pub struct RiskSet {
    /// The one row of the case.
    pub case: Table,
    /// A row for each person who may be its control.
    pub candidates: Table,
}

/// The sets in the order of their numbers. `risks` has those of each of the `lives`.
pub(crate) fn risk_sets(study: &Study, lives: &[Life], risks: &[Vec<Risk>]) -> Vec<RiskSet> {
    let Some(design) = &study.case_control else { return vec![] };
    let outcome = design.outcome.as_deref().unwrap_or(&study.outcomes[0].name);
    let mut days: Vec<(Day, &Life, bool)> = vec![];
    for (life, risks) in lives.iter().zip(risks) {
        for risk in risks.iter().filter(|risk| risk.outcome == Some(outcome)) {
            days.extend(risk.days.iter().map(|&(day, event)| (day, life, event)));
        }
    }
    days.sort_by_key(|&(day, life, _)| (day, life.id));

    let mut sets = vec![];
    for &(day, case, _) in days.iter().filter(|(_, _, event)| *event) {
        let matches = |life: &Life| {
            design.matched.iter().flatten().all(|name| life.value(study, name, day) == case.value(study, name, day))
        };
        let others = days.iter().filter(|&&(at_risk, life, event)| at_risk == day && !event && matches(life));
        let others: Vec<&Life> = others.map(|&(_, life, _)| life).collect();
        let id = sets.len() + 1;
        sets.push(RiskSet { case: rows(study, id, day, &[case], 1), candidates: rows(study, id, day, &others, 0) });
    }
    sets
}

fn rows(study: &Study, set_id: usize, day: Day, lives: &[&Life], is_case: i32) -> Table {
    let exposures: Vec<&str> = study.exposures.iter().map(|exposure| exposure.name.as_str()).collect();
    let mut columns = strata::columns(study);
    columns.retain(|name| !["month", "quarter", "year"].contains(name) && !exposures.contains(name));
    columns.extend(exposures);
    let row = |life: &&Life| {
        let own = [set_id.into(), life.id.into(), is_case.into(), Value::Date(day)];
        own.into_iter().chain(columns.iter().map(|column| life.value(study, column, day))).collect()
    };
    let header = [&["set_id", "person_id", "is_case", "date"], &columns[..]].concat();
    Table { rows: lives.iter().map(row).collect(), ..Table::new(&header) }
}
