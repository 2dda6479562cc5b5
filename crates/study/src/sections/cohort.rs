//! `[cohort]`: which days are eligible.

use persontime_timeline::{Cohort, Days};

use super::{Findings, new_users, setting};
use crate::error::Result;
use crate::kinds::{Count, Length, OrWord};
use crate::section::{Section, Shape};

pub(super) const SHAPE: Shape =
    Shape { title: "[cohort]", keys: &["enrollment_gap_days", "lookback_days", "min_age", "max_age", "new_users"] };

pub(crate) fn read(top: &mut Section<'_>, exposures: &[&str], findings: &mut Findings) -> Result<Cohort> {
    top.section("cohort", &SHAPE, |section| {
        let enrollment_gap = section.or("enrollment_gap_days", &Length::ANY, Days::ZERO)?;
        let (min_age, max_age) = read_ages(section, findings)?;
        let new_users = new_users::read(section, exposures)?;
        // A washout must be observed.
        let washout = new_users.as_ref().map_or(Days::ZERO, |design| design.washout);
        let lookback = section.or("lookback_days", &Length::ANY, Days::ZERO)?.max(washout);
        section.note("lookback_days", lookback.count());
        Ok(Cohort { enrollment_gap, lookback, min_age, max_age, new_users })
    })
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
