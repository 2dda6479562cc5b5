//! `person_months.parquet`.

use std::path::Path;

use arrow_array::{ArrayRef, Date32Array, Int64Array, StringArray};
use arrow_schema::{DataType, Field};
use persontime_study::{Period, Plan};
use persontime_timeline::{Day, Segment, Span, Stratum, Timeline};

use crate::calendar::Calendar;
use crate::error::Result;
use crate::output::{BATCH_ROWS, Column, Columns, IdColumn, PERSON_MONTHS, ParquetFile, RowGroups, array, keyed};
use crate::partition::RawId;

/// The file, shared by all threads.
pub(super) struct MonthTable<'a> {
    pub(super) file: ParquetFile,
    plan: &'a Plan,
    /// The names of the outcomes, or one NULL.
    outcomes: ArrayRef,
    columns: Vec<&'a Column>,
    months: &'a Calendar,
    id_type: DataType,
}

impl<'a> MonthTable<'a> {
    pub(super) fn create(plan: &'a Plan, columns: &'a Columns, id_type: &DataType, folder: &Path) -> Result<Self> {
        let others = columns.by.iter().filter(|column| column.unit() != Some(Period::Month));
        let by: Vec<_> = std::iter::once(&columns.month).chain(others).collect();
        let mut fields =
            vec![Field::new("person_id", id_type.clone(), false), Field::new("outcome", DataType::Utf8, true)];
        fields.extend(by.iter().map(|column| column.field()));
        fields.extend(["start_date", "end_date"].map(|name| Field::new(name, DataType::Date32, false)));
        fields.extend(["events", "person_days"].map(|name| Field::new(name, DataType::Int64, false)));
        let file = ParquetFile::create(folder, PERSON_MONTHS, fields)?;
        let names = plan.rules.outcomes.iter().map(|outcome| Some(&outcome.name));
        let outcomes = array(StringArray::from_iter(names.chain(plan.rules.outcomes.is_empty().then_some(None))));
        Ok(MonthTable { file, plan, outcomes, columns: by, months: &columns.months, id_type: id_type.clone() })
    }
}

#[derive(Clone, Copy)]
struct Row {
    stratum: Stratum,
    span: Span,
    month: u32,
    outcome: u16,
    events: u8,
}

/// One thread's rows on their way to the file.
pub(super) struct MonthRows<'a> {
    table: &'a MonthTable<'a>,
    groups: RowGroups<'a>,
    ids: IdColumn,
    rows: Vec<Row>,
    /// The outcomes for which the present person is at risk on all days followed.
    shared: Vec<u16>,
}

impl<'a> MonthRows<'a> {
    pub(super) fn new(table: &'a MonthTable<'a>) -> MonthRows<'a> {
        MonthRows {
            table,
            groups: table.file.row_groups(),
            ids: IdColumn::new(&table.id_type),
            rows: Vec::new(),
            shared: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, id: RawId<'_>, timeline: &Timeline<'_>) -> Result<()> {
        let before = self.rows.len();
        // The days followed are cut once, for all the outcomes that have no days of their own.
        self.shared.clear();
        self.shared.extend(0..self.table.outcomes.len() as u16);
        let mut own = timeline.risks().map(|(outcome, _)| outcome as u16).peekable();
        self.shared.retain(|outcome| own.next_if_eq(outcome).is_none());
        cut(self.table.months, timeline.segments().iter().copied(), &[], |row| {
            self.rows.extend(self.shared.iter().map(|&outcome| Row { outcome, ..row }));
        });
        for (outcome, risk) in timeline.risks() {
            let add = |row| self.rows.push(Row { outcome: outcome as u16, ..row });
            cut(self.table.months, timeline.segments_at(risk), &risk.events, add);
        }
        self.rows[before..].sort_by_key(|row| row.span.start);
        self.ids.push(id, self.rows.len() - before);
        if self.rows.len() >= BATCH_ROWS { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let (rules, rows) = (&self.table.plan.rules, || self.rows.iter());
        let mut arrays = vec![self.ids.take()?, keyed(&self.table.outcomes, rows().map(|row| row.outcome.into()))?];
        for column in &self.table.columns {
            arrays.push(column.array(rows().map(|row| (row.stratum, row.month)))?);
        }
        let days = |row: &Row| row.span.days().count() - if rules.count_event_day { 0 } else { row.events.into() };
        arrays.extend([
            array(Date32Array::from_iter_values(rows().map(|row| row.span.start.number()))),
            array(Date32Array::from_iter_values(rows().map(|row| row.span.last().number()))),
            array(Int64Array::from_iter_values(rows().map(|row| row.events.into()))),
            array(Int64Array::from_iter_values(rows().map(|row| days(row).into()))),
        ]);
        self.rows.clear();
        self.groups.write(&arrays)
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.groups.finish()
    }
}

/// Cuts segments at the ends of months, into rows of the first outcome.
#[inline]
fn cut(months: &Calendar, segments: impl Iterator<Item = Segment>, mut events: &[Day], mut add: impl FnMut(Row)) {
    for Segment { span, stratum } in segments {
        for month in months.period_of(span.start)..=months.period_of(span.last()) {
            let span = span.within(months.span(month));
            let inside = events.iter().take_while(|&&day| day < span.stop).count();
            events = &events[inside..];
            add(Row { stratum, span, month, outcome: 0, events: inside as u8 });
        }
    }
}
