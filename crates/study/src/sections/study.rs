//! `[study]`: the name and the dates.

use persontime_timeline::Span;

use crate::error::Result;
use crate::kinds::{Date, Flag, Text};
use crate::section::{Section, Shape};

pub(super) const SHAPE: Shape = Shape { title: "[study]", keys: &["name", "start", "end", "count_event_day"] };

pub(crate) struct Study {
    pub(crate) name: String,
    pub(crate) dates: Span,
    pub(crate) count_event_day: bool,
}

pub(crate) fn read(top: &mut Section<'_>, default_name: &str) -> Result<Study> {
    top.section("study", &SHAPE, |section| {
        let name = section.or("name", &Text::Name, default_name.into())?;
        let start = section.required("start", &Date)?.value;
        let end = section.required("end", &Date)?;
        if end.value < start {
            let message = format!("the study ends on {}, before it starts on {start}", end.value);
            return Err(end.error(message).help("`start` is its first day and `end` its last"));
        }
        let count_event_day = section.or("count_event_day", &Flag, true)?;
        Ok(Study { name, dates: Span::through(start, end.value), count_event_day })
    })
}
