//! `[output]`: which of the optional tables to write.

use super::{Findings, setting};
use crate::error::Result;
use crate::kinds::{Choice, Flag};
use crate::names::Names;
use crate::section::{Section, Shape};
use crate::{Output, TimeScale};

pub(super) const SHAPE: Shape =
    Shape { title: "[output]", keys: &["episodes", "person_months", "cohort", "intervals", "at_risk", "time_scale"] };

const TIME_SCALE: Choice<TimeScale> =
    Choice(&[("followup", TimeScale::Followup), ("age", TimeScale::Age), ("calendar", TimeScale::Calendar)]);

pub(crate) fn read(top: &mut Section<'_>, findings: &mut Findings) -> Result<Output> {
    top.section("output", &SHAPE, |section| {
        let output = Output {
            episodes: section.or("episodes", &Flag, true)?,
            person_months: section.or("person_months", &Flag, false)?,
            cohort: section.or("cohort", &Flag, false)?,
            intervals: section.or("intervals", &Flag, false)?,
            at_risk: section.or("at_risk", &Flag, false)?,
            time_scale: section.or("time_scale", &TIME_SCALE, TimeScale::Followup)?,
        };
        if output.time_scale == TimeScale::Age && (output.intervals || output.at_risk) {
            findings.needs_birth_date.get_or_insert_with(|| setting(section, "time_scale"));
        }
        Ok(output)
    })
}

/// The names that the tables of this study take for columns of their own.
pub(crate) fn column_names(top: &Section<'_>, output: Output) -> Names {
    let tables: [(bool, &[&str]); 7] = [
        (true, &["outcome", "persons", "events", "person_days", "person_years", "person_id", "start_date", "end_date"]),
        (true, &["month", "quarter", "year", "age", "age_group", "followup", "arm"]),
        (top.states("states"), &["from_state", "to_state"]),
        (top.states("case_control"), &["set_id", "is_case", "date"]),
        (output.intervals, &["start", "stop", "event", "status"]),
        (output.at_risk, &["time", "at_risk", "competing_events", "exits"]),
        (output.cohort, &["entry_date", "age_at_entry", "exit_date", "exit_reason"]),
    ];
    Names::of_columns(tables.into_iter().filter(|&(written, _)| written).flat_map(|(_, names)| names).copied())
}
