//! One thread of the scan.

use std::sync::Mutex;

use persontime_study::Plan;
use persontime_tables::{Batch, Id, Piece};
use persontime_timeline::{Day, Days};

use super::records::Records;
use super::traits::TraitCache;
use super::{Scanned, Traits};
use crate::error::{Error, Result};
use crate::inputs::{OPEN_ENDED, Reader};
use crate::partition::{Dealer, Entry, LONGEST_ID, Stream};
use crate::sinks::Reason;

/// Once a table has a date this close to the study's end, its last date can raise no warning.
const SHORTEST_MONTH: Days = Days::new(28);

pub(super) struct Worker<'a> {
    out: Outlet<'a>,
    traits: TraitCache<'a>,
    records: Records<'a>,
    rows: Vec<u32>,
}

/// Where a thread's rows go: into the partitions, or into a count.
pub(super) struct Outlet<'a> {
    pub(super) plan: &'a Plan,
    pub(super) scanned: Scanned,
    pub(super) dealer: Dealer<'a>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(out: Outlet<'a>, traits: &'a Mutex<Traits>) -> Worker<'a> {
        Worker { out, traits: TraitCache::new(traits), records: Records::default(), rows: Vec::new() }
    }

    pub(super) fn finish(self) -> Scanned {
        self.out.dealer.finish();
        self.out.scanned
    }

    pub(super) fn read(&mut self, reader: &'a Reader<'_>, piece: Piece<'_>) -> Result<()> {
        self.out.scanned.sources[reader.source].file_rows[piece.file()] += piece.rows();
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
                Some(slots) => self.records.read(reader, slots, &batch, &mut self.rows, &mut self.out)?,
                None => self.members(reader, &batch)?,
            }
            let counts = &mut self.out.scanned.sources[reader.source];
            counts.selected += self.rows.len() as u64;
            counts.survey.as_mut().map(|survey| survey.add(reader, &batch, &self.rows)).transpose()?;
        }
        Ok(())
    }

    fn seeks_last_day(&self, reader: &Reader<'_>) -> bool {
        let last_day = self.out.scanned.sources[reader.source].last_day;
        last_day.is_none_or(|day| day + SHORTEST_MONTH < self.out.plan.rules.study.last())
    }

    fn note_day(&mut self, reader: &Reader<'_>, day: Option<i32>) {
        let last_day = &mut self.out.scanned.sources[reader.source].last_day;
        *last_day = (*last_day).max(day.map(Day::new));
    }

    /// Reads rows of persons, of enrollment, of both in one, or of deaths.
    fn members(&mut self, reader: &Reader<'_>, batch: &Batch) -> Result<()> {
        let (rows, out) = (&mut self.rows, &mut self.out);
        rows.clear();
        rows.extend(0..batch.len() as u32);
        reader.condition.as_ref().map(|condition| condition.retain(batch, rows)).transpose()?;
        let person = reader.person.as_ref();
        let spans = reader.span.as_ref().map(|slots| slots.read(batch, rows)).transpose()?;
        let births = person.and_then(|slots| slots.birth.as_ref()).map(|slots| slots.read(batch, rows)).transpose()?;
        let mut deaths = Vec::new();
        reader.death.map(|slot| batch.days(slot, rows, &mut deaths)).transpose()?;
        let labels = person.iter().flat_map(|slots| &slots.traits).map(|&slot| batch.labels(slot, rows));
        let labels = labels.collect::<std::result::Result<Vec<_>, _>>()?;

        let stream = match (&spans, person) {
            (Some(_), _) => Stream::ENROLLMENT,
            (None, Some(_)) => Stream::PERSONS,
            (None, None) => Stream::DEATHS,
        };
        for (row, id) in batch.ids(reader.id, rows)?.iter().enumerate() {
            let death = deaths.get(row).copied().flatten().filter(|&day| day < OPEN_ENDED);
            match (out.usable(id, reader)?, spans.as_ref().map(|spans| spans[row]).transpose()) {
                (None, _) => out.scanned.quality.add(stream, Reason::NoPerson, 1),
                (_, Err(reason)) => out.scanned.quality.add(stream, reason, 1),
                (Some(_), _) if stream == Stream::DEATHS && deaths[row].is_none() => {
                    out.scanned.quality.add(stream, Reason::NoDate, 1)
                }
                (Some(id), _) if stream == Stream::DEATHS => out.dealer.deal(id, Entry::death(death)),
                (Some(id), Ok(span)) => {
                    if let Some(span) = span {
                        out.dealer.deal(id, Entry::enrollment(span));
                    }
                    if person.is_some() {
                        let birth = births.as_ref().and_then(|births| births[row]);
                        out.dealer.deal(id, Entry::person(birth, death, self.traits.number(&labels, row)));
                    }
                }
            }
        }
        Ok(())
    }
}

impl Outlet<'_> {
    /// Refuses an id that is too long for an entry.
    #[inline]
    pub(super) fn usable<'i>(&self, id: Option<Id<'i>>, reader: &Reader<'_>) -> Result<Option<Id<'i>>> {
        match id {
            Some(Id::Text(text)) if text.len() > LONGEST_ID => Err(Error::data(format!(
                "a `person_id` in the table `{}` is {} bytes long, and the limit is {LONGEST_ID}\n\
                 help: check that `columns` names the right column",
                self.plan.tables[reader.source].name.value,
                text.len(),
            ))),
            id => Ok(id),
        }
    }
}
