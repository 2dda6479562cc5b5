//! One thread of the scan: from batches to entries.

use std::sync::Mutex;

use persontime_study::Plan;
use persontime_tables::{Batch, Id, Matcher, Piece, Slot};
use persontime_timeline::{Day, Days, Span};

use super::reader::{Reader, RecordSlots};
use super::traits::TraitCache;
use super::{Scanned, Traits};
use crate::error::{Error, Result};
use crate::partition::{Dealer, Entry, LONGEST_ID, Stream};
use crate::sinks::Reason;

pub(super) struct Worker<'a> {
    plan: &'a Plan,
    scanned: Scanned,
    dealer: Dealer<'a>,
    traits: TraitCache<'a>,
    /// The matcher of the table last read, with that table's position.
    matcher: Option<(usize, Matcher<'a>)>,
    rows: Vec<u32>,
    supply_rows: Vec<u32>,
    values: [Vec<Option<i32>>; 4],
}

impl<'a> Worker<'a> {
    pub(super) fn new(plan: &'a Plan, scanned: Scanned, dealer: Dealer<'a>, traits: &'a Mutex<Traits>) -> Worker<'a> {
        let (rows, supply_rows, values) = Default::default();
        Worker { plan, scanned, dealer, traits: TraitCache::new(traits), matcher: None, rows, supply_rows, values }
    }

    pub(super) fn finish(self) -> Scanned {
        self.dealer.finish();
        self.scanned
    }

    pub(super) fn read(&mut self, reader: &'a Reader<'_>, piece: Piece<'_>) -> Result<()> {
        self.scanned.tables[reader.table].file_rows[piece.file()] += piece.rows();
        let stated = reader.record.as_ref().and_then(|slots| piece.last_day(slots.date));
        self.note_day(reader, stated);
        let unstated = reader.record.as_ref().filter(|_| stated.is_none() && self.seeks_last_day(reader));
        if unstated.is_none() && reader.rules_out(&piece) {
            return Ok(());
        }
        for batch in piece.batches() {
            let batch = batch?;
            if let Some(slots) = unstated.filter(|_| self.seeks_last_day(reader)) {
                self.note_day(reader, batch.last_day(slots.date));
            }
            match &reader.record {
                Some(slots) => self.records(reader, slots, &batch)?,
                None => self.members(reader, &batch)?,
            }
            self.scanned.tables[reader.table].selected += self.rows.len() as u64;
        }
        Ok(())
    }

    fn seeks_last_day(&self, reader: &Reader<'_>) -> bool {
        self.scanned.tables[reader.table].last_day.is_none_or(|day| day + SHORTEST_MONTH < self.plan.rules.study.last())
    }

    fn note_day(&mut self, reader: &Reader<'_>, day: Option<i32>) {
        let last_day = &mut self.scanned.tables[reader.table].last_day;
        *last_day = (*last_day).max(day.map(Day::new));
    }

    /// Reads rows of persons, of enrollment, or of both in one.
    fn members(&mut self, reader: &Reader<'_>, batch: &Batch) -> Result<()> {
        self.rows.clear();
        self.rows.extend(0..batch.len() as u32);
        apply_where(reader, batch, &mut self.rows)?;
        let person = reader.person.as_ref();
        let (start, end) = reader.span.map(|[start, end]| (start, end)).unzip();
        let slots = [start, end, person.and_then(|slots| slots.birth), person.and_then(|slots| slots.death)];
        for (slot, days) in slots.into_iter().zip(&mut self.values) {
            optional_days(batch, slot, &self.rows, days)?;
        }
        let [starts, ends, births, deaths] = &self.values;
        let labels = person.iter().flat_map(|slots| &slots.traits).map(|&slot| batch.labels(slot, &self.rows));
        let labels = labels.collect::<std::result::Result<Vec<_>, _>>()?;

        let stream = if reader.span.is_some() { Stream::ENROLLMENT } else { Stream::PERSONS };
        for (row, id) in batch.ids(reader.id, &self.rows)?.iter().enumerate() {
            let span = reader.span.map(|_| enrollment_span(starts[row], ends[row])).transpose();
            match (usable(id, self.plan, reader)?, span) {
                (None, _) => self.scanned.quality.add(stream, Reason::NoPerson, 1),
                (_, Err(reason)) => self.scanned.quality.add(stream, reason, 1),
                (Some(id), Ok(span)) => {
                    if let Some(span) = span {
                        self.dealer.deal(id, Entry::enrollment(span));
                    }
                    if person.is_some() {
                        self.dealer.deal(id, Entry::person(births[row], deaths[row], self.traits.number(&labels, row)));
                    }
                }
            }
        }
        Ok(())
    }

    fn records(&mut self, reader: &Reader<'_>, slots: &'a RecordSlots, batch: &Batch) -> Result<()> {
        self.matcher.take_if(|(table, _)| *table != reader.table);
        let (_, matcher) = self.matcher.get_or_insert_with(|| (reader.table, slots.lists.matcher()));
        matcher.matching_rows(batch, slots.code, &mut self.rows)?;
        apply_where(reader, batch, &mut self.rows)?;
        if self.rows.is_empty() {
            return Ok(());
        }
        let targets = |row: u32| matcher.hit(row).1.iter().map(|&list| &slots.targets[usize::from(list)]);

        let [days, supplies, ..] = &mut self.values;
        batch.days(slots.date, &self.rows, days)?;
        self.supply_rows.clear();
        if let Some(slot) = slots.supply {
            self.supply_rows.extend(self.rows.iter().filter(|&&row| targets(row).any(|target| target.reads_supply)));
            batch.whole_numbers(slot, &self.supply_rows, supplies)?;
        }
        let mut supplies = self.supply_rows.iter().zip(&*supplies).peekable();

        for ((id, &row), &day) in batch.ids(reader.id, &self.rows)?.iter().zip(&self.rows).zip(&*days) {
            let (id, code) = (usable(id, self.plan, reader)?, matcher.hit(row).0);
            let supply = supplies.next_if(|(at, _)| **at == row).and_then(|(_, supply)| *supply).unwrap_or(0);
            for target in targets(row) {
                self.scanned.matches[target.selection] += 1;
                let supply = if target.reads_supply { supply } else { 0 };
                match (id, day) {
                    (None, _) => self.scanned.quality.add(target.stream, Reason::NoPerson, 1),
                    (_, None) => self.scanned.quality.add(target.stream, Reason::NoDate, 1),
                    (Some(id), Some(day)) => self.dealer.deal(id, Entry::record(target.stream, day, supply, code)),
                }
            }
        }
        Ok(())
    }
}

/// Once a table has a date this close to the study's end, its last date can raise no warning.
const SHORTEST_MONTH: Days = Days::new(28);

fn apply_where(reader: &Reader<'_>, batch: &Batch, rows: &mut Vec<u32>) -> Result<()> {
    match &reader.filter {
        Some((filter, slots)) if !rows.is_empty() => Ok(batch.retain(filter, slots, rows)?),
        _ => Ok(()),
    }
}

fn optional_days(batch: &Batch, slot: Option<Slot>, rows: &[u32], days: &mut Vec<Option<i32>>) -> Result<()> {
    match slot {
        Some(slot) => batch.days(slot, rows, days)?,
        None => {
            days.clear();
            days.resize(rows.len(), None);
        }
    }
    Ok(())
}

#[inline]
fn enrollment_span(start: Option<i32>, end: Option<i32>) -> std::result::Result<Span, Reason> {
    let span = Span::through(Day::new(start.ok_or(Reason::NoDate)?), end.map_or(Day::NEVER, Day::new));
    if span.is_empty() { Err(Reason::EndBeforeStart) } else { Ok(span) }
}

#[inline]
fn usable<'i>(id: Option<Id<'i>>, plan: &Plan, reader: &Reader<'_>) -> Result<Option<Id<'i>>> {
    match id {
        Some(Id::Text(text)) if text.len() > LONGEST_ID => Err(Error::data(format!(
            "a `person_id` in the table `{}` is {} bytes long, and the limit is {LONGEST_ID}\n\
             help: check that `columns` names the right column",
            plan.tables[reader.table].name.value,
            text.len(),
        ))),
        id => Ok(id),
    }
}
