//! The days at risk of one outcome.

use std::collections::BTreeMap;

use crate::calendar::{Day, Days};
use crate::model::{Amount, Outcome};
use crate::records::Definition;

/// A day at risk, and whether the event happens on it.
pub(crate) type AtRisk = (Day, bool);

impl Outcome {
    /// Nothing for death, which has no records.
    pub(crate) fn definition(&self) -> Option<Definition<'_>> {
        let table = self.table.as_deref().unwrap_or("events");
        let definition = Definition { name: &self.name, table, codes: self.codes.as_deref() };
        (self.death != Some(true)).then_some(definition)
    }

    /// `records` has the days of one person's records, for every outcome by name.
    pub(crate) fn at_risk(&self, eligible: &Days, records: &BTreeMap<&str, Days>) -> Vec<AtRisk> {
        let (Some(&first), Some(&last)) = (eligible.first(), eligible.last()) else {
            return vec![];
        };
        let own = &records[self.name.as_str()];
        let mut at_risk = vec![];
        for day in first..=last {
            if eligible.contains(&day) && !self.washed_out(own, day) {
                let event = own.contains(&day);
                at_risk.push((day, event));
                if event && self.recurrent != Some(true) {
                    break;
                }
            }
            if self.competing.iter().flatten().any(|name| records[name.as_str()].contains(&day)) {
                break;
            }
        }
        at_risk
    }

    fn washed_out(&self, records: &Days, day: Day) -> bool {
        let washout = match self.washout_days {
            Some(Amount::Number(days)) => days,
            None if self.recurrent == Some(true) => 0,
            _ => i32::MAX,
        };
        records.iter().any(|record| (1..=washout).contains(&(day - record)))
    }
}
