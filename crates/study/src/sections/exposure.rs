//! `[[exposure]]`: how fills become episodes and states.

use persontime_timeline::{Days, Exposure, SameDay};

use super::Findings;
use super::records::{Purpose, Records};
use crate::error::Result;
use crate::kinds::{Choice, Flag, Length, OrWord, Text};
use crate::names::Names;
use crate::section::{Section, Shape};

pub(super) const SHAPE: Shape = Shape {
    title: "[[exposure]]",
    keys: &[
        "name",
        "table",
        "codes",
        "codes_file",
        "exclude_codes",
        "exclude_codes_file",
        "descendants",
        "code_system",
        "where",
        "duration",
        "default_days_supply",
        "max_days_supply",
        "carryover",
        "max_carryover_days",
        "same_day",
        "grace_days",
        "extension_days",
        "lag_days",
        "recent_days",
        "track_past",
    ],
};

const SAME_DAY: Choice<SameDay> = Choice(&[("sum", SameDay::Sum), ("longest", SameDay::Longest)]);

pub(crate) fn read(
    top: &mut Section<'_>,
    records: &mut Records<'_>,
    names: &mut Names,
    findings: &mut Findings,
) -> Result<Vec<Exposure>> {
    top.sections("exposure", &SHAPE, |section| {
        let exposure = read_one(section, records, names)?;
        warn(&exposure, section.states("grace_days"), findings);
        Ok(exposure)
    })
}

fn read_one(section: &mut Section<'_>, records: &mut Records<'_>, names: &mut Names) -> Result<Exposure> {
    let name = section.required("name", &Text::Name)?;
    names.claim(&name, "exposure", "choose a name that differs in more than letter case")?;
    let duration = read_duration(section)?;
    let by_supply = duration.is_none();
    let carryover = section.or("carryover", &Flag, by_supply)?;
    let usual_same_day = if carryover { SameDay::Sum } else { SameDay::Longest };
    let grace = section.or("grace_days", &Length::ANY, Days::ZERO)?;
    let default_supply = OrWord::new(Length::POSITIVE, "none");
    Ok(Exposure {
        records: records.select(section, &name, Purpose::Exposure { reads_supply: by_supply })?,
        name: name.value,
        duration,
        default_supply: section.or("default_days_supply", &default_supply, None)?,
        max_supply: read_max_supply(section, duration)?,
        max_carryover: read_max_carryover(section, carryover)?,
        same_day: section.or("same_day", &SAME_DAY, usual_same_day)?,
        grace,
        extension: section.or("extension_days", &Length::ANY, grace)?,
        lag: section.or("lag_days", &Length::ANY, Days::ZERO)?,
        recent: section.or("recent_days", &Length::ANY, Days::ZERO)?,
        track_past: section.or("track_past", &Flag, false)?,
    })
}

fn read_duration(section: &mut Section<'_>) -> Result<Option<Days>> {
    let kind = OrWord::new(OrWord::new(Length::POSITIVE, "forever"), "days_supply");
    Ok(section.or("duration", &kind, None)?.map(|days| days.unwrap_or(Days::FOREVER)))
}

fn read_max_supply(section: &mut Section<'_>, duration: Option<Days>) -> Result<Days> {
    let limit = section.or("max_days_supply", &OrWord::limit(Length::POSITIVE), None)?;
    if limit.is_some() && duration == Some(Days::FOREVER) {
        return Err(section
            .place("max_days_supply")
            .error("`max_days_supply` would cut short an exposure whose `duration` is \"forever\"")
            .help("remove `max_days_supply`, or set `duration` to a number of days"));
    }
    Ok(limit.unwrap_or(Days::FOREVER))
}

fn read_max_carryover(section: &mut Section<'_>, carryover: bool) -> Result<Days> {
    let limit = section.or("max_carryover_days", &OrWord::limit(Length::ANY), None)?;
    if !carryover {
        section.note("max_carryover_days", 0);
        return Ok(Days::ZERO);
    }
    Ok(limit.unwrap_or(Days::FOREVER))
}

fn warn(exposure: &Exposure, states_grace: bool, findings: &mut Findings) {
    let Exposure { name, grace, extension, .. } = exposure;
    if extension < grace {
        findings.warnings.push(format!(
            "The exposure `{name}` has `extension_days` ({}) below `grace_days` ({}): a gap is \
             exposed only for those who live to refill, which is immortal time. Set \
             `extension_days` to at least `grace_days`.",
            extension.count(),
            grace.count(),
        ));
    }
    if exposure.duration.is_none() && !states_grace {
        findings.warnings.push(format!(
            "The exposure `{name}` does not state `grace_days`, so one late refill ends an \
             episode. Set `grace_days`, to 0 if that is what you mean."
        ));
    }
}
