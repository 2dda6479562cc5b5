//! From one person's entries to a [`Person`], with the checks that need all of their rows.

use persontime_timeline::{Person, Rules};

use crate::partition::{Entry, PersonRow, Stream};
use crate::sinks::{Quality, Reason};

/// What became of an id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// A person, to be counted.
    Usable,
    /// A person whose rows in `persons` cannot be used.
    LeftOut,
    /// No person: `persons` does not have the id.
    Unknown,
}

/// Fills `person` from `entries`, and counts the rows that are not used.
#[inline]
pub(crate) fn assemble(rules: &Rules, entries: &[Entry], person: &mut Person, quality: &mut Quality) -> Verdict {
    person.clear();
    let mut merged: Option<PersonRow> = None;
    let (mut person_rows, mut conflict) = (0, None);
    for entry in entries {
        match entry.stream.selection() {
            Some(selection) => person.records[selection].push(entry.as_record()),
            None if entry.stream == Stream::ENROLLMENT => person.enrollment.push(entry.as_span()),
            None => {
                let row = entry.as_person();
                person_rows += 1;
                match &mut merged {
                    None => merged = Some(row),
                    Some(merged) => conflict = conflict.into_iter().chain(merge(merged, row)).min(),
                }
            }
        }
    }
    person.sort();
    let Some(row) = merged else {
        entries.iter().for_each(|entry| quality.add(entry.stream, Reason::UnknownPerson, 1));
        return Verdict::Unknown;
    };
    if let Some(reason) = conflict.or_else(|| flaw(rules, row)) {
        quality.leave_out_person(entries, reason);
        return Verdict::LeftOut;
    }
    (person.birth, person.death, person.traits) = (row.birth, row.death, row.traits);
    quality.add(Stream::PERSONS, Reason::RepeatedPerson, person_rows - 1);
    Verdict::Usable
}

/// Adds a repeated row to a person, and says how it disagrees, if it does.
fn merge(merged: &mut PersonRow, row: PersonRow) -> Option<Reason> {
    merged.death = merged.death.into_iter().chain(row.death).min();
    if merged.birth != row.birth {
        Some(Reason::BirthDatesDiffer)
    } else {
        (merged.traits != row.traits).then_some(Reason::TraitsDiffer)
    }
}

#[inline]
fn flaw(rules: &Rules, row: PersonRow) -> Option<Reason> {
    match (row.birth, row.death) {
        (None, _) if rules.cohort.min_age.or(rules.cohort.max_age).is_some() => Some(Reason::NoBirthDate),
        (Some(birth), Some(death)) if death < birth => Some(Reason::DeathBeforeBirth),
        _ => None,
    }
}
