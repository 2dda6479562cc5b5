//! Days at risk added up into the rows of `strata` and `person_months`.

use std::collections::{BTreeMap, BTreeSet};

use crate::calendar::{self, Day};
use crate::model::Study;
use crate::outcomes::AtRisk;
use crate::strata::{self, Life};
use crate::{Table, Value};

/// The days at risk so far, by stratum and as unbroken runs.
pub(crate) struct Tally<'a> {
    study: &'a Study,
    cells: BTreeMap<Vec<Value>, Cell<'a>>,
    runs: Vec<Run<'a>>,
}

#[derive(Default)]
struct Cell<'a> {
    persons: BTreeSet<&'a str>,
    events: i32,
    days: i32,
}

struct Run<'a> {
    /// The person, the month, and the outcome with the stratum.
    key: (&'a str, Day, Vec<Value>),
    start: Day,
    end: Day,
    events: i32,
    days: i32,
}

impl<'a> Tally<'a> {
    pub(crate) fn new(study: &'a Study) -> Self {
        Tally { study, cells: BTreeMap::new(), runs: vec![] }
    }

    pub(crate) fn add(&mut self, id: &'a str, outcome: Option<&str>, life: &Life, at_risk: &[AtRisk]) {
        let columns = strata::columns(self.study);
        for &(day, event) in at_risk {
            let mut stratum = vec![outcome.into()];
            stratum.extend(columns.iter().map(|column| life.value(self.study, column, day)));
            let events = i32::from(event);
            let days = i32::from(!event || self.study.study.count_event_day.unwrap_or(true));

            let cell = self.cells.entry(stratum.clone()).or_default();
            cell.persons.insert(id);
            cell.events += events;
            cell.days += days;

            let key = (id, calendar::first_of_month(day), stratum);
            match self.runs.last_mut() {
                Some(run) if run.key == key && run.end + 1 == day => {
                    run.end = day;
                    run.events += events;
                    run.days += days;
                }
                _ => self.runs.push(Run { key, start: day, end: day, events, days }),
            }
        }
    }

    pub(crate) fn strata(&self) -> Table {
        let measures = ["persons", "events", "person_days", "person_years"];
        let mut table = Table::new(&[&["outcome"], &strata::columns(self.study)[..], &measures].concat());
        for (stratum, cell) in &self.cells {
            let years = Value::Text((f64::from(cell.days) / 365.25).to_string());
            let persons = Value::Int(cell.persons.len() as i64);
            table.rows.push([&stratum[..], &[persons, cell.events.into(), cell.days.into(), years]].concat());
        }
        table
    }

    pub(crate) fn person_months(&self) -> Table {
        let by = strata::columns(self.study);
        let measures = ["start_date", "end_date", "events", "person_days"];
        let mut table = Table::new(&[&["person_id", "month", "outcome"], &by[..], &measures].concat());
        for Run { key: (id, month, stratum), start, end, events, days } in &self.runs {
            let rest = [Value::Date(*start), Value::Date(*end), (*events).into(), (*days).into()];
            table.rows.push([&[(*id).into(), Value::Date(*month)], &stratum[..], &rest].concat());
        }
        let others: Vec<&str> = by.into_iter().filter(|&name| name != "month").collect();
        table.select(&[&["person_id", "outcome", "month"], &others[..], &measures].concat()).sorted()
    }
}
