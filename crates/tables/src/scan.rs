//! One pass over some columns of a table, in pieces that threads can share out.

use std::iter;
use std::sync::Arc;

use arrow_schema::DataType;

use crate::batch::Origin;
use crate::format::{Part, Wanted};
use crate::summary::Summary;
use crate::{Batch, CodeLists, Column, Error, Filter, Table};

/// The columns to read from a table.
#[derive(Debug)]
pub struct Scan<'t> {
    table: &'t Table,
    requests: Vec<Request>,
}

#[derive(Debug)]
struct Request {
    column: Column,
    is_codes: bool,
}

/// Names a column in the batches of the scan that gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot(pub(crate) usize);

impl<'t> Scan<'t> {
    /// A scan of no columns yet.
    pub fn new(table: &'t Table) -> Self {
        Scan { table, requests: Vec::new() }
    }

    /// Reads a column of this scan's table. The same column twice gives the same slot.
    pub fn add(&mut self, column: &Column) -> Slot {
        let known = self.requests.iter().position(|request| request.column.positions == column.positions);
        Slot(known.unwrap_or_else(|| {
            self.requests.push(Request { column: column.clone(), is_codes: false });
            self.requests.len() - 1
        }))
    }

    /// Like [`add`](Self::add) for few distinct values, which stay a dictionary if stored as one.
    pub fn add_codes(&mut self, column: &Column) -> Slot {
        let slot = self.add(column);
        self.requests[slot.0].is_codes = true;
        slot
    }

    /// The pieces of every file, in order. This decodes nothing, so threads can take turns at it.
    pub fn pieces(&self) -> impl Iterator<Item = Result<Piece<'_>, Error>> + Send {
        self.table
            .files()
            .iter()
            .enumerate()
            .flat_map(move |(file, data)| data.parts().map(move |part| Ok(Piece { scan: self, file, part: part? })))
    }
}

/// One task's worth of a file: a Parquet row group or a slice of a large one, or about 2 MB of whole CSV rows.
pub struct Piece<'s> {
    scan: &'s Scan<'s>,
    file: usize,
    part: Part<'s>,
}

impl Piece<'_> {
    /// The position of its file in [`Table::files`].
    pub fn file(&self) -> usize {
        self.file
    }

    /// Its share of the file's size, for showing progress.
    pub fn bytes(&self) -> u64 {
        self.part.bytes
    }

    /// Its number of rows.
    pub fn rows(&self) -> u64 {
        self.part.rows
    }

    /// The latest date of its row group, if statistics give it exactly.
    pub fn last_day(&self, slot: Slot) -> Option<i32> {
        self.summary(slot).last_day()
    }

    /// Whether statistics show that matching `codes` and then applying `filter` would leave no
    /// row and meet no unreadable value. The filter's slots are parallel to [`Filter::columns`].
    pub fn is_ruled_out(&self, codes: Option<(&CodeLists, Slot)>, filter: Option<(&Filter, &[Slot])>) -> bool {
        if let Some((lists, slot)) = codes {
            let codes = self.summary(slot);
            if codes.data_type != DataType::Utf8View && !codes.data_type.is_integer() {
                return false;
            }
            if !lists.may_match(&codes) {
                return true;
            }
        }
        let summaries = |slots: &[Slot]| slots.iter().map(|slot| self.summary(*slot)).collect::<Vec<_>>();
        filter.is_some_and(|(filter, slots)| filter.rules_out(&summaries(slots)))
    }

    fn summary(&self, slot: Slot) -> Summary {
        match self.scan.requests[slot.0].column.positions[self.file] {
            Some(position) => self.part.summary(&self.scan.table.files()[self.file], position),
            None => Summary::unknown(&DataType::Null),
        }
    }

    /// Decodes the piece. The batches end with the first error.
    pub fn batches(self) -> impl Iterator<Item = Result<Batch, Error>> {
        let file = &self.scan.table.files()[self.file];
        let wanted: Vec<_> = self
            .scan
            .requests
            .iter()
            .filter_map(|request| {
                let position = request.column.positions[self.file]?;
                Some(Wanted { position, is_codes: request.is_codes })
            })
            .collect();
        let origin = Arc::new(Origin {
            path: file.path().to_owned(),
            fields: wanted.iter().map(|column| file.fields()[column.position].clone()).collect(),
            rows_before: self.part.rows_before,
            text: self.part.text().cloned(),
        });
        let mut decoder = Some(self.part.decode(file, wanted));
        let mut offset = 0;
        iter::from_fn(move || {
            let decoded = decoder.as_mut()?.next()?.inspect_err(|_| decoder = None);
            Some(decoded.map(|decoded| {
                let batch = Batch::new(decoded, Arc::clone(&origin), offset);
                offset += batch.len();
                batch
            }))
        })
    }
}
