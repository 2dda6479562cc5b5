//! The rows of `intervals` and `at_risk`.

use std::collections::BTreeMap;

use crate::exit::Exit;
use crate::model::{Study, TimeScale};
use crate::outcomes::{AtRisk, Risk};
use crate::strata::{self, Life};
use crate::{Table, Value};

const STATUSES: [&str; 3] = ["event", "competing", "censored"];

#[derive(Default)]
pub(crate) struct Intervals {
    rows: Vec<Vec<Value>>,
    /// By an outcome with a stratum, and then by time.
    days: BTreeMap<Vec<Value>, BTreeMap<i32, OneDay>>,
}

#[derive(Default)]
struct OneDay {
    at_risk: i32,
    /// How many rows end with each of [`STATUSES`].
    ends: [i32; 3],
}

impl Intervals {
    pub(crate) fn add(&mut self, study: &Study, life: &Life, risk: &Risk) {
        let origin = match study.output.time_scale.unwrap_or(TimeScale::Followup) {
            TimeScale::Followup => life.followed.first,
            TimeScale::Age => life.person.birth.expect("a birth date, or the person was left out"),
            TimeScale::Calendar => study.study.start,
        };
        let goes_on = |&(day, event): &AtRisk, &(next, _): &AtRisk| {
            !event && day + 1 == next && life.strata[&day] == life.strata[&next]
        };
        for run in risk.days.chunk_by(goes_on) {
            let ((first, _), (last, event)) = (run[0], run[run.len() - 1]);
            let is_last = risk.days.last() == run.last();
            let status = match risk.exit {
                _ if event => "event",
                Exit::Death | Exit::CompetingEvent if is_last => "competing",
                _ => "censored",
            };
            let stratum = [&[risk.outcome.into()], &life.strata[&first][..]].concat();
            let times = [first - origin, last + 1 - origin, i32::from(event)].map(Value::from);
            let rest = [status.into(), Value::Date(first), Value::Date(last)];
            self.rows.push([&[life.id.into()], &stratum[..], &times, &rest].concat());

            let days = self.days.entry(stratum).or_default();
            for day in first..=last {
                let OneDay { at_risk, ends } = days.entry(day + 1 - origin).or_default();
                *at_risk += 1;
                for (count, kind) in ends.iter_mut().zip(STATUSES) {
                    *count += i32::from(day == last && kind == status);
                }
            }
        }
    }

    pub(crate) fn intervals(&self, study: &Study) -> Table {
        let rest = ["start", "stop", "event", "status", "start_date", "end_date"];
        let columns = [&["person_id", "outcome"], &strata::columns(study)[..], &rest].concat();
        Table { rows: self.rows.clone(), ..Table::new(&columns) }.sorted()
    }

    pub(crate) fn at_risk(&self, study: &Study) -> Table {
        let rest = ["time", "at_risk", "events", "competing_events", "exits"];
        let mut table = Table::new(&[&["outcome"], &strata::columns(study)[..], &rest].concat());
        for (stratum, days) in &self.days {
            for (&time, &OneDay { at_risk, ends }) in days {
                table.rows.push([&stratum[..], &[time.into(), at_risk.into()], &ends.map(Value::from)].concat());
            }
        }
        table
    }
}
