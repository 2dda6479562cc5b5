//! What marks a day for an outcome, a condition or a transition: records, an algorithm, or death.

use persontime_timeline::{Branch, Days, Marker};

use super::records::Records;
use super::selection::{self, Purpose, Whole, keys};
use super::{Findings, setting};
use crate::error::Result;
use crate::kinds::{Count, Ends, Flag, Length, OrWord};
use crate::section::{Section, Shape};
use crate::{Located, Reads};

pub(super) const ALTERNATIVE: Shape = Shape { title: "an entry of `algorithm`", keys: keys![; "count", "apart_days"] };

/// The first key of `section` that asks for records.
pub(super) fn record_key(section: &Section<'_>) -> Option<&'static str> {
    keys![; "algorithm"].iter().copied().find(|key| section.states(key))
}

/// Whether the section says `death = true`, which the study then needs the dates for.
pub(super) fn read_death(section: &mut Section<'_>, findings: &mut Findings) -> Result<bool> {
    let death = section.or("death", &Flag, false)?;
    if death {
        findings.needs_death_date.get_or_insert_with(|| setting(section, "death"));
    }
    Ok(death)
}

/// The records of the definition `name`, which is a `kind` of thing.
pub(super) fn read_records(
    section: &mut Section<'_>,
    name: &Located<String>,
    kind: &'static str,
    records: &mut Records<'_>,
    findings: &mut Findings,
) -> Result<Marker> {
    let purpose = Purpose { name: name.clone(), kind, default_table: "events", reads: Reads::Dates };
    if !section.states("algorithm") {
        let request = selection::read(section, &purpose, records.base)?;
        return Ok(Marker::Records(vec![Branch::any_of(records.select(request)?)]));
    }
    let mut whole = Whole::read(section, &purpose, records.base)?;
    let branches = section.sections("algorithm", &ALTERNATIVE, |part| {
        let records = records.select(whole.part(part)?)?;
        read_branch(part, records)
    })?;
    if branches.is_empty() {
        let error = section.place("algorithm").error("`algorithm` is empty, so no record would count");
        return Err(error.help("give each alternative in braces, as in `algorithm = [{ count = 2 }]`"));
    }
    whole.finish("algorithm", findings);
    Ok(Marker::Records(branches))
}

fn read_branch(part: &mut Section<'_>, records: usize) -> Result<Branch> {
    if part.states("apart_days") && !part.states("count") {
        let error = part.place("apart_days").error("`apart_days` is set, but one record is enough without `count`");
        return Err(error.help("add `count = 2`, or remove `apart_days`"));
    }
    let count = part.or("count", &Count::RECORDS, 1)?;
    let kind = Ends(Length::POSITIVE, OrWord::new(Length::POSITIVE, "forever"));
    let (least_apart, most) = part.or("apart_days", &kind, (Days::ONE, None))?;
    let shortest = u64::from(count - 1) * u64::from(least_apart.count());
    if let Some(most) = most.map(Days::count).filter(|&most| u64::from(most) < shortest) {
        let least = least_apart.count();
        return Err(part
            .place("apart_days")
            .error(format!(
                "{count} records at least {least} days apart take {shortest} days, but only {most} are allowed"
            ))
            .help("`apart_days` is the least from each record to the next, then the most from the first to the last"));
    }
    Ok(Branch { records, count, least_apart, most_apart: most.unwrap_or(Days::FOREVER) })
}
