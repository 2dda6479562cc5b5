//! Enrolled and eligible days.

use crate::calendar::{self, Day, Days};
use crate::model::{Study, number};
use crate::persons::Person;

pub(crate) fn enrolled(study: &Study, person: &Person) -> Days {
    let mut days = Days::new();
    for span in &person.enrollment {
        // A span that opens after the study may still close a gap inside it.
        days.extend(span.start..=span.end.unwrap_or(study.study.end.max(span.start)));
    }
    calendar::bridge(&days, study.cohort.enrollment_gap_days.unwrap_or(0))
}

pub(crate) fn eligible(study: &Study, person: &Person, enrolled: &Days) -> Days {
    let washout = study.cohort.new_users.as_ref().map_or(0, |design| design.washout());
    let lookback = study.cohort.lookback_days.unwrap_or(0).max(washout);
    calendar::runs(enrolled)
        .into_iter()
        .flat_map(|span| span.into_iter().skip(lookback as usize))
        .filter(|&day| alive_in_study(study, person, day) && of_age(study, person, day))
        .collect()
}

pub(crate) fn alive_in_study(study: &Study, person: &Person, day: Day) -> bool {
    (study.study.start..=study.study.end).contains(&day)
        && person.birth.is_none_or(|birth| birth <= day)
        && person.death.is_none_or(|death| day <= death)
}

fn of_age(study: &Study, person: &Person, day: Day) -> bool {
    // Under an age limit, a person without a birth date has already been left out.
    let Some(birth) = person.birth else { return true };
    let age = calendar::age(birth, day);
    number(study.cohort.min_age).is_none_or(|youngest| youngest <= age)
        && number(study.cohort.max_age).is_none_or(|oldest| age <= oldest)
}
