//! The persons behind a stratum's events.

use persontime_study::Plan;
use persontime_timeline::Day;

use super::{find_scenario, position, printed, with_claims};
use crate::assemble::Verdict;
use crate::error::{Error, Result};
use crate::output::{Column, Columns};
use crate::progress::Progress;
use crate::run::Options;

/// An event that a run counts.
#[derive(Clone, Debug)]
pub struct CountedEvent {
    /// Whose it is.
    pub person: String,
    /// Its date.
    pub day: Day,
}

/// The events of `outcome` on days that have every column and value of `stratum`, by person and date.
pub fn counted_events(
    study: &Plan,
    scenario: Option<&str>,
    outcome: &str,
    stratum: &[(String, String)],
    options: &Options,
    progress: &dyn Progress,
) -> Result<Vec<CountedEvent>> {
    let plan = scenario.map_or(Ok(study), |name| find_scenario(study, name).map(|(_, plan)| plan))?;
    let names: Vec<_> = plan.rules.outcomes.iter().map(|outcome| outcome.name.as_str()).collect();
    let outcome = position("the study has no outcome", outcome, &names)?;
    let mut events = with_claims(study, scenario, options, progress, |claims| {
        let keys = keys(&claims.columns, stratum)?;
        claims.walk(|(assembler, quality), id, entries| {
            if assembler.build(entries, quality) != Verdict::Usable {
                return Vec::new();
            }
            let timeline = &assembler.timeline;
            let is_inside = |day: &&Day| {
                let month = claims.columns.months.period_of(**day);
                let has_keys = |stratum| keys.iter().all(|(column, key)| column.key(stratum, month) == *key);
                timeline.stratum_on(**day).is_some_and(has_keys)
            };
            let days = timeline.risks().filter(|(at, _)| *at == outcome).flat_map(|(_, risk)| &risk.events);
            days.filter(is_inside).map(|&day| CountedEvent { person: id.to_string(), day }).collect()
        })
    })?;
    events.sort_by_cached_key(|event| (event.person.parse::<i64>().ok(), event.person.clone(), event.day));
    Ok(events)
}

/// Each column asked for, with the key of its value.
fn keys<'c>(columns: &'c Columns, stratum: &[(String, String)]) -> Result<Vec<(&'c Column, u32)>> {
    let mut known: Vec<_> = columns.by.iter().collect();
    if known.iter().all(|column| column.name() != columns.month.name()) {
        known.push(&columns.month);
    }
    let names: Vec<_> = known.iter().map(|column| column.name()).collect();
    let keys = stratum.iter().enumerate().map(|(at, (name, value))| {
        if stratum[..at].iter().any(|(earlier, _)| earlier == name) {
            return Err(Error::usage(format!(
                "the column {name:?} is given twice\nhelp: a stratum has one value of it"
            )));
        }
        let column = known[position("the strata have no column", name, &names)?];
        Ok((column, position(&format!("the column `{name}` has no value"), value, &printed(column)?)? as u32))
    });
    keys.collect()
}
