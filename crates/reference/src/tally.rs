//! Days at risk added up into the rows of `strata` and `person_months`.

use std::collections::{BTreeMap, BTreeSet};

use crate::calendar::{self, Day};
use crate::model::Study;
use crate::outcomes::Risk;
use crate::strata::{self, Life};
use crate::{Table, Value};

/// The days at risk so far, by stratum and as unbroken runs.
pub(crate) struct Tally<'a> {
    study: &'a Study,
    cells: BTreeMap<Vec<Value>, Cell<'a>>,
    runs: Vec<Run<'a>>,
}

#[derive(Default)]
pub(crate) struct Cell<'a> {
    persons: BTreeSet<&'a str>,
    events: i32,
    days: i32,
}

impl<'a> Cell<'a> {
    pub(crate) fn add(&mut self, id: &'a str, event: bool, days: i32) {
        self.persons.insert(id);
        self.events += i32::from(event);
        self.days += days;
    }
}

/// The person-days that one day adds.
pub(crate) fn time(study: &Study, event: bool) -> i32 {
    i32::from(!event || study.study.count_event_day.unwrap_or(true))
}

/// A row for each cell: its `keys`, and then its counts.
pub(crate) fn table(keys: &[&str], cells: &BTreeMap<Vec<Value>, Cell>) -> Table {
    let mut table = Table::new(&[keys, &["persons", "events", "person_days", "person_years"]].concat());
    for (key, cell) in cells {
        let years = f64::from(cell.days) / 365.25;
        let counts = [cell.persons.len().into(), cell.events.into(), cell.days.into(), years.into()];
        table.rows.push([&key[..], &counts].concat());
    }
    table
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

    pub(crate) fn add(&mut self, life: &Life<'a>, risk: &Risk) {
        for &(day, event) in &risk.days {
            let stratum = [&[risk.outcome.into()], &life.strata[&day][..]].concat();
            let (events, days) = (i32::from(event), time(self.study, event));
            self.cells.entry(stratum.clone()).or_default().add(life.id, event, days);

            let key = (life.id, calendar::first_of_month(day), stratum);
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
        table(&[&["outcome"], &strata::columns(self.study)[..]].concat(), &self.cells)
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
