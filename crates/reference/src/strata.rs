//! The stratum of one day.

use chrono::Datelike;

use crate::Value;
use crate::calendar::{self, Day, Days};
use crate::exposure::Treatment;
use crate::model::Study;
use crate::persons::Person;

const BUILT_IN: [&str; 6] = ["month", "quarter", "year", "age", "followup", "arm"];

/// All that decides which stratum a person's day is in.
pub(crate) struct Life<'a> {
    pub(crate) person: &'a Person,
    pub(crate) treatments: Vec<Treatment<'a>>,
    /// For a new user, the days of follow-up.
    pub(crate) eligible: Days,
    pub(crate) arm: Option<&'a str>,
}

/// The names in `by` that are columns of `persons`.
pub(crate) fn person_columns(study: &Study) -> impl Iterator<Item = &String> {
    study
        .strata
        .by
        .iter()
        .filter(|&name| !BUILT_IN.contains(&name.as_str()) && study.exposures.iter().all(|drug| drug.name != *name))
}

/// The output columns that `by` gives.
pub(crate) fn columns(study: &Study) -> Vec<&str> {
    let mut columns = vec![];
    for name in &study.strata.by {
        columns.push(name.as_str());
        if name == "age" {
            columns.push("age_group");
        }
    }
    columns
}

impl Life<'_> {
    /// The value of one of the [`columns`] on a day.
    pub(crate) fn value(&self, study: &Study, column: &str, day: Day) -> Value {
        match column {
            "month" => Value::Date(calendar::first_of_month(day)),
            "quarter" => {
                let date = calendar::date(day);
                Value::Date(calendar::ymd(date.year(), date.month0() / 3 * 3 + 1, 1))
            }
            "year" => calendar::date(day).year().into(),
            "age" => self.age_band(study, day).map(|(lowest, _)| lowest).into(),
            "age_group" => match self.age_band(study, day) {
                Some((lowest, Some(next))) => Value::Text(format!("{lowest}-{}", next - 1)),
                Some((lowest, None)) => Value::Text(format!("{lowest}+")),
                None => Value::Null,
            },
            "followup" => {
                let breaks = study.strata.followup_breaks.as_deref().expect("followup_breaks");
                self.eligible.first().map(|first| band(breaks, day - first).0).into()
            }
            "arm" => self.arm.into(),
            name => match self.treatments.iter().find(|treatment| treatment.exposure.name == name) {
                Some(treatment) => treatment.state(day).into(),
                None => self.person.labels[name].clone(),
            },
        }
    }

    fn age_band(&self, study: &Study, day: Day) -> Option<(i32, Option<i32>)> {
        let age = calendar::age(self.person.birth?, day);
        Some(match &study.strata.age_breaks {
            Some(breaks) => band(breaks, age),
            None => band(&(0..=85).step_by(5).collect::<Vec<_>>(), age),
        })
    }
}

/// The lower bound of the band that holds `value`, and that of the next band.
fn band(breaks: &[i32], value: i32) -> (i32, Option<i32>) {
    let lowest = breaks.iter().copied().rfind(|&bound| bound <= value).unwrap_or(0);
    (lowest, breaks.iter().copied().find(|&bound| bound > value))
}
