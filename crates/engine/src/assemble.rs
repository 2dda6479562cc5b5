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
    let mut first: Option<PersonRow> = None;
    let (mut person_rows, mut conflict, mut death) = (0, None, None);
    for entry in entries {
        match entry.stream.selection() {
            Some(selection) => person.records[selection].push(entry.as_record()),
            None if entry.stream == Stream::ENROLLMENT => person.enrollment.push(entry.as_span()),
            None => {
                let row = entry.as_person();
                death = death.into_iter().chain(row.death).min();
                if entry.stream == Stream::DEATHS {
                    continue;
                }
                person_rows += 1;
                conflict = conflict.into_iter().chain(disagreement(*first.get_or_insert(row), row)).min();
            }
        }
    }
    person.sort();
    let Some(row) = first else {
        entries.iter().for_each(|entry| quality.add(entry.stream, Reason::UnknownPerson, 1));
        return Verdict::Unknown;
    };
    let signs_of_life = person.enrollment.iter().filter(|span| !span.is_empty()).map(|span| span.start).chain(death);
    (person.birth, person.death, person.traits) = (row.birth.map(|birth| birth.day(signs_of_life)), death, row.traits);
    if let Some(reason) = conflict.or_else(|| flaw(rules, person)) {
        quality.leave_out_person(entries, reason);
        return Verdict::LeftOut;
    }
    quality.add(Stream::PERSONS, Reason::RepeatedPerson, person_rows - 1);
    Verdict::Usable
}

#[inline]
fn disagreement(first: PersonRow, row: PersonRow) -> Option<Reason> {
    if first.birth != row.birth {
        Some(Reason::BirthDatesDiffer)
    } else {
        (first.traits != row.traits).then_some(Reason::TraitsDiffer)
    }
}

#[inline]
fn flaw(rules: &Rules, person: &Person) -> Option<Reason> {
    match (person.birth, person.death) {
        (None, _) if rules.cohort.min_age.or(rules.cohort.max_age).is_some() => Some(Reason::NoBirthDate),
        (Some(birth), Some(death)) if death < birth => Some(Reason::DeathBeforeBirth),
        _ => None,
    }
}
