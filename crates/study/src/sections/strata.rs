//! `[strata]`: what time is split by.

use persontime_timeline::{Axis, Cohort};

use super::Findings;
use crate::error::Result;
use crate::kinds::{Count, List, OrWord, Text};
use crate::names::{Names, alike, each_once};
use crate::section::{Section, Shape};
use crate::{Located, Period, StratumColumn, StratumSource};

pub(super) const SHAPE: Shape = Shape { title: "[strata]", keys: &["by", "age_breaks", "followup_breaks"] };

const BUILT_IN: [&str; 6] = ["month", "quarter", "year", "age", "followup", "arm"];

#[derive(Default)]
pub(crate) struct Strata {
    pub(crate) by: Vec<StratumColumn>,
    pub(crate) axes: Vec<Axis>,
}

/// What the names in `by` can refer to.
struct Scope<'a> {
    exposures: &'a [&'a str],
    has_arms: bool,
    age_breaks: Vec<u32>,
    followup_breaks: Option<Vec<u32>>,
}

pub(crate) fn read(
    top: &mut Section<'_>,
    exposures: &[&str],
    cohort: &Cohort,
    names: &mut Names,
    findings: &mut Findings,
) -> Result<Strata> {
    top.section("strata", &SHAPE, |section| {
        let by = section.or("by", &List(Text::Name), Vec::new())?;
        each_once("by", &by)?;
        if let Some(age) = by.iter().find(|name| name.value == "age") {
            findings.needs_birth_date.get_or_insert_with(|| age.clone());
        }
        let scope = Scope {
            exposures,
            has_arms: cohort.new_users.is_some(),
            age_breaks: read_age_breaks(section)?,
            followup_breaks: read_followup_breaks(section)?,
        };
        let mut strata = Strata::default();
        for name in by {
            let source = strata.source(&name, &scope, names)?;
            strata.by.push(StratumColumn { name, source });
        }
        Ok(strata)
    })
}

impl Strata {
    /// Where the column `name` takes its value from. Adds the axis that it needs.
    fn source(&mut self, name: &Located<String>, scope: &Scope<'_>, names: &mut Names) -> Result<StratumSource> {
        let axis = match name.as_str() {
            "month" => return Ok(StratumSource::Calendar(Period::Month)),
            "quarter" => return Ok(StratumSource::Calendar(Period::Quarter)),
            "year" => return Ok(StratumSource::Calendar(Period::Year)),
            _ => scope.axis(name)?,
        };
        if axis != Axis::Traits {
            self.axes.push(axis);
            return Ok(StratumSource::Axis(self.axes.len() - 1));
        }
        names.claim(name, "stratum column", &scope.advice_on_clash(name))?;
        if !self.axes.contains(&axis) {
            self.axes.push(axis);
        }
        Ok(StratumSource::Trait)
    }
}

impl Scope<'_> {
    fn axis(&self, name: &Located<String>) -> Result<Axis> {
        match name.as_str() {
            "age" => Ok(Axis::Age(self.age_breaks.clone())),
            "followup" => self.followup_breaks.clone().map(Axis::Followup).ok_or_else(|| {
                name.error("`followup` is in `by`, but there are no `followup_breaks`")
                    .help("give the first day of each band, as in `followup_breaks = [30, 90, 365]`")
            }),
            "arm" if self.has_arms => Ok(Axis::Arm),
            "arm" => Err(name
                .error("`arm` is in `by`, but the study has no new-user design")
                .help("add [cohort.new_users], or put an exposure's name in `by` for its state")),
            other => {
                let exposure = self.exposures.iter().position(|exposure| *exposure == other);
                Ok(exposure.map_or(Axis::Traits, Axis::Exposure))
            }
        }
    }

    fn advice_on_clash(&self, name: &str) -> String {
        match BUILT_IN.iter().chain(self.exposures).find(|known| alike(known, name)) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None if alike(name, "age_group") => "`age` in `by` gives `age_group` too".into(),
            None => "remove it, or give the column another name with its table's `columns`".into(),
        }
    }
}

fn read_age_breaks(section: &mut Section<'_>) -> Result<Vec<u32>> {
    let breaks = match section.optional("age_breaks", &List(Count::YEARS))? {
        Some(stated) => lower_bounds("age_breaks", &stated)?,
        None => (0..=85).step_by(5).collect(),
    };
    section.note("age_breaks", breaks.as_slice());
    Ok(breaks)
}

fn read_followup_breaks(section: &mut Section<'_>) -> Result<Option<Vec<u32>>> {
    let kind = OrWord::new(List(Count::DAYS), "none");
    let Some(stated) = section.or("followup_breaks", &kind, None)? else { return Ok(None) };
    let breaks = lower_bounds("followup_breaks", &stated)?;
    section.note("followup_breaks", breaks.as_slice());
    Ok(Some(breaks))
}

/// The breaks, which must rise, with the band from 0 that they may leave implied.
fn lower_bounds(key: &str, breaks: &[Located<u32>]) -> Result<Vec<u32>> {
    for (earlier, later) in breaks.iter().zip(breaks.iter().skip(1)) {
        if later.value <= earlier.value {
            return Err(later
                .error(format!("`{key}` must rise, but {} follows {}", later.value, earlier.value))
                .help("give each band's lower bound once, smallest first"));
        }
    }
    let above_zero = breaks.iter().map(|bound| bound.value).filter(|&bound| bound > 0);
    Ok(std::iter::once(0).chain(above_zero).collect())
}
