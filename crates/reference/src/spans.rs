//! Rows that last from one day to another: enrollment, other coverage, and stays.

use std::collections::BTreeMap;

use crate::calendar::{Day, Days};
use crate::model::{Spans, Study};
use crate::persons::Persons;
use crate::quality::Quality;
use crate::{Data, Row, filter};

#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub(crate) start: Day,
    pub(crate) end: Option<Day>,
}

/// The spans of every person, by id.
pub(crate) type SpansById = BTreeMap<String, Vec<Span>>;

impl Span {
    /// Nothing for a row that cannot be used.
    pub(crate) fn of(row: Row) -> Option<Span> {
        let (start, end) = (row.day("start_date")?, row.day("end_date"));
        end.is_none_or(|end| start <= end).then_some(Span { start, end })
    }

    pub(crate) fn covers(self, day: Day) -> bool {
        self.start <= day && self.end.is_none_or(|end| day <= end)
    }
}

/// The days in any of `spans`. One that opens after the study may still close a gap inside it.
pub(crate) fn days(spans: &[Span], study_end: Day) -> Days {
    spans.iter().flat_map(|span| span.start..=span.end.unwrap_or(study_end.max(span.start))).collect()
}

impl Spans {
    pub(crate) fn table(&self) -> &str {
        match self {
            Spans::Table(table) => table,
            Spans::Keys { table, .. } => table.as_deref().unwrap_or("enrollment"),
        }
    }

    /// Rows that cannot be used are counted under `unnamed`, unless the spans have a name of their own.
    pub(crate) fn read(
        &self,
        unnamed: &str,
        study: &Study,
        data: &Data,
        persons: &Persons,
        quality: &mut Quality,
    ) -> SpansById {
        let (name, filter) = match self {
            Spans::Table(_) => (None, None),
            Spans::Keys { name, filter, .. } => (name.as_deref(), filter.as_ref()),
        };
        let mut spans: SpansById = persons.keys().map(|id| (id.clone(), vec![])).collect();
        let rows = filter::rows(study, data, self.table());
        for row in rows.into_iter().filter(|&row| filter.is_none_or(|filter| filter.keeps(row))) {
            match (row.id().and_then(|id| spans.get_mut(&id)), Span::of(row)) {
                (Some(own), Some(span)) => own.push(span),
                _ if self.table() == "enrollment" => {}
                _ => quality.leave_out((self.table(), name.or(Some(unnamed))), 1),
            }
        }
        spans
    }
}
