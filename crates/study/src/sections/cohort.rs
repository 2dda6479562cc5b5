//! `[cohort]`: which days are eligible.

use persontime_timeline::{Cohort, Days};

use super::records::Records;
use super::{Findings, condition, new_users, setting, spans};
use crate::error::Result;
use crate::kinds::{Count, Flag, Length, OrWord};
use crate::section::{Section, Shape};

pub(super) const SHAPE: Shape = Shape {
    title: "[cohort]",
    keys: &[
        "enrollment_gap_days",
        "count_gap_days",
        "coverage",
        "lookback_days",
        "min_age",
        "max_age",
        "only_while",
        "require",
        "exclude",
        "stop_at",
        "new_users",
    ],
};

pub(crate) fn read(
    top: &mut Section<'_>,
    exposures: &[&str],
    conditions: &[&str],
    records: &mut Records<'_>,
    findings: &mut Findings,
) -> Result<Cohort> {
    top.section("cohort", &SHAPE, |section| {
        let (min_age, max_age) = read_ages(section, findings)?;
        let new_users = new_users::read(section, exposures)?;
        // A washout must be observed.
        let washout = new_users.as_ref().map_or(Days::ZERO, |design| design.washout);
        let lookback = section.or("lookback_days", &Length::ANY, Days::ZERO)?.max(washout);
        section.note("lookback_days", lookback.count());
        Ok(Cohort {
            enrollment_gap: section.or("enrollment_gap_days", &Length::ANY, Days::ZERO)?,
            count_gap_days: section.or("count_gap_days", &Flag, true)?,
            coverage: spans::read_coverage(section, records)?,
            lookback,
            min_age,
            max_age,
            only_while: condition::read_list(section, "only_while", conditions)?,
            criteria: read_criteria(section, conditions)?,
            stop_at: condition::read_list(section, "stop_at", conditions)?,
            new_users,
        })
    })
}

fn read_criteria(section: &mut Section<'_>, conditions: &[&str]) -> Result<Vec<(usize, bool)>> {
    let required = condition::read_list(section, "require", conditions)?;
    let excluded = condition::read_list(section, "exclude", conditions)?;
    if let Some(&both) = excluded.iter().find(|each| required.contains(each)) {
        return Err(section
            .place("exclude")
            .error(format!("`{}` is in both `require` and `exclude`, so no one is eligible", conditions[both]))
            .help("remove it from one of them"));
    }
    let required = required.into_iter().map(|each| (each, true));
    Ok(required.chain(excluded.into_iter().map(|each| (each, false))).collect())
}

fn read_ages(section: &mut Section<'_>, findings: &mut Findings) -> Result<(Option<u32>, Option<u32>)> {
    let min_age = section.or("min_age", &OrWord::new(Count::YEARS, "none"), None)?;
    let max_age = section.or("max_age", &OrWord::limit(Count::YEARS), None)?;
    if let (Some(min), Some(max)) = (min_age, max_age)
        && min > max
    {
        return Err(section
            .place("max_age")
            .error(format!("`max_age` is {max}, below `min_age` of {min}, so no one is eligible"))
            .help("`min_age` is the youngest eligible age and `max_age` the oldest"));
    }
    if let Some(key) = min_age.and(Some("min_age")).or(max_age.and(Some("max_age"))) {
        findings.needs_birth_date.get_or_insert_with(|| setting(section, key));
    }
    Ok((min_age, max_age))
}
