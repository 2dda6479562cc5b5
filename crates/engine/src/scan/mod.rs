//! Reading every table once, into the partitions.

mod reader;
mod traits;
mod worker;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use persontime_study::{Plan, Role};
use persontime_timeline::Day;

use self::reader::Reader;
pub(crate) use self::traits::Traits;
use self::worker::Worker;
use crate::budget::Budget;
use crate::error::Result;
use crate::inputs::{Inputs, empty_table};
use crate::partition::Store;
use crate::progress::{Progress, Stage};
use crate::sinks::Quality;
use crate::workers::{self, lock, unlock};

/// What the scan learned, besides the entries that it put in the store.
pub(crate) struct Scanned {
    /// For each table of the plan.
    pub(crate) tables: Vec<TableCounts>,
    /// For each selection, the rows that passed `where` and matched.
    pub(crate) matches: Vec<u64>,
    pub(crate) quality: Quality,
}

/// What one table held.
#[derive(Clone, Debug, Default)]
pub(crate) struct TableCounts {
    /// The rows of each file.
    pub(crate) file_rows: Vec<u64>,
    /// The rows that passed `where` and, in a record table, matched a code.
    pub(crate) selected: u64,
    /// The latest date of any row in a record table. The search ends near the end of the study.
    pub(crate) last_day: Option<Day>,
}

impl TableCounts {
    pub(crate) fn rows(&self) -> u64 {
        self.file_rows.iter().sum()
    }
}

impl Scanned {
    fn new(plan: &Plan, inputs: &Inputs<'_>) -> Scanned {
        let files = inputs.tables.iter().map(|input| input.table.files().len());
        Scanned {
            tables: files.map(|files| TableCounts { file_rows: vec![0; files], ..TableCounts::default() }).collect(),
            matches: vec![0; plan.selections.len()],
            quality: Quality::new(plan),
        }
    }

    fn merge(&mut self, other: &Scanned) {
        for (ours, theirs) in self.tables.iter_mut().zip(&other.tables) {
            add_up(&mut ours.file_rows, &theirs.file_rows);
            ours.selected += theirs.selected;
            ours.last_day = ours.last_day.max(theirs.last_day);
        }
        add_up(&mut self.matches, &other.matches);
        self.quality.merge(&other.quality);
    }
}

/// Adds `more` to `totals`, position by position.
pub(crate) fn add_up(totals: &mut [u64], more: &[u64]) {
    totals.iter_mut().zip(more).for_each(|(total, more)| *total += more);
}

/// Reads all tables in parallel.
pub(crate) fn scan(
    plan: &Plan,
    inputs: &Inputs<'_>,
    store: &Store,
    budget: &Budget,
    progress: &dyn Progress,
) -> Result<(Scanned, Traits)> {
    progress.start(Stage::Reading, inputs.bytes(|_| true));
    let readers: Vec<_> =
        inputs.tables.iter().enumerate().filter_map(|(at, input)| Reader::new(plan, at, input)).collect();
    let traits = Mutex::<Traits>::default();
    let (read, members_bytes) = (AtomicU64::new(0), inputs.bytes(|role| role != Role::Records));
    let pieces = readers.iter().flat_map(|reader| reader.scan.pieces().map(move |piece| (reader, piece)));
    let parts = workers::share(
        pieces,
        || Worker::new(plan, Scanned::new(plan, inputs), store.dealer(), &traits),
        |worker, (reader, piece)| {
            let piece = piece?;
            let bytes = piece.bytes();
            worker.read(reader, piece)?;
            progress.advance(bytes);
            // Each thread has its own copy of the traits that it has met.
            let traits_bytes = lock(&traits).bytes() * (budget.threads as u64 + 1);
            let done = read.fetch_add(bytes, Ordering::Relaxed) + bytes;
            budget.check_strata(traits_bytes, 0, done.max(1) as f64 / members_bytes.max(done).max(1) as f64)?;
            store.check()
        },
        |worker| Ok(worker.finish()),
    )?;
    store.check()?;
    let mut scanned = Scanned::new(plan, inputs);
    parts.iter().for_each(|part| scanned.merge(part));
    let mut tables = plan.tables.iter().zip(&scanned.tables);
    match tables.find(|(table, counts)| table.role != Role::Records && counts.selected == 0) {
        Some((table, _)) => Err(empty_table(table)),
        None => Ok((scanned, unlock(traits))),
    }
}
