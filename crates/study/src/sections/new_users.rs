//! `[cohort.new_users]`: follow-up from the first fill after a washout.

use persontime_timeline::{Analysis, Days, NewUsers};

use crate::error::Result;
use crate::kinds::{Choice, Length, List, OrWord, Text};
use crate::names::positions;
use crate::section::{Section, Shape};

pub(super) const SHAPE: Shape =
    Shape { title: "[cohort.new_users]", keys: &["of", "washout_days", "start_offset_days", "max_days", "analysis"] };

const ANALYSIS: Choice<Analysis> =
    Choice(&[("as_treated", Analysis::AsTreated), ("intention_to_treat", Analysis::IntentionToTreat)]);

pub(super) fn read(cohort: &mut Section<'_>, exposures: &[&str]) -> Result<Option<NewUsers>> {
    if !cohort.states("new_users") {
        return Ok(None);
    }
    cohort.section("new_users", &SHAPE, |section| {
        let of = section.required("of", &List(Text::Name))?;
        if of.is_empty() {
            return Err(of.error("`of` is empty").help("name one exposure for each arm"));
        }
        let max_days = section.or("max_days", &OrWord::limit(Length::POSITIVE), None)?;
        Ok(Some(NewUsers {
            arms: positions("of", &of, exposures, "exposure")?,
            washout: section.or("washout_days", &Length::ANY, Days::new(365))?,
            start_offset: section.or("start_offset_days", &Length::ANY, Days::ONE)?,
            max_days: max_days.unwrap_or(Days::FOREVER),
            analysis: section.or("analysis", &ANALYSIS, Analysis::AsTreated)?,
        }))
    })
}
