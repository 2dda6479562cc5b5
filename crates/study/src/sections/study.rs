//! `[study]`: the name and the dates.

use persontime_timeline::{Day, Days, Span};

use crate::error::Result;
use crate::kinds::{Date, Flag, Length, Text};
use crate::section::{Section, Shape};
use crate::tree::Value;

pub(super) const SHAPE: Shape = Shape { title: "[study]", keys: &["name", "start", "end", "count_event_day"] };

const ROLLING_END: Shape = Shape { title: "a rolling `end`", keys: &["days_before_data"] };

pub(crate) struct Study {
    pub(crate) name: String,
    pub(crate) dates: Span,
    pub(crate) days_before_data: Option<Days>,
    pub(crate) count_event_day: bool,
}

pub(crate) fn read(top: &mut Section<'_>, default_name: &str) -> Result<Study> {
    top.section("study", &SHAPE, |section| {
        let name = section.or("name", &Text::Name, default_name.into())?;
        let start = section.required("start", &Date)?.value;
        let (end, days_before_data) = read_end(section, start)?;
        let count_event_day = section.or("count_event_day", &Flag, true)?;
        Ok(Study { name, dates: Span::through(start, end), days_before_data, count_event_day })
    })
}

/// The last day; or, for a rolling end, `start` in its place and the days before the data's end.
fn read_end(section: &mut Section<'_>, start: Day) -> Result<(Day, Option<Days>)> {
    if section.node("end").is_some_and(|node| matches!(node.value, Value::Table(_))) {
        let days = section.section("end", &ROLLING_END, |end| end.required("days_before_data", &Length::ANY))?;
        return Ok((start, Some(days.value)));
    }
    let end = section.required("end", &Date)?;
    if end.value < start {
        let message = format!("the study ends on {}, before it starts on {start}", end.value);
        return Err(end.error(message).help("`start` is its first day and `end` its last"));
    }
    Ok((end.value, None))
}
