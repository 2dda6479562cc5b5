//! Reading every table once, into the partitions.

mod members;
mod recent;
mod records;
mod survey;
mod traits;
mod worker;

use std::borrow::Borrow;
use std::ops::Add;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use persontime_study::{Plan, Role, TablePlan};
use persontime_timeline::Day;
use serde::{Deserialize, Serialize};

pub(crate) use self::recent::{Recent, Thin};
use self::survey::Survey;
pub use self::survey::{DateRange, Supplies};
pub(crate) use self::traits::Traits;
use self::worker::{Outlet, Worker};
use crate::error::{Error, Result};
use crate::partition::Store;
use crate::progress::Stage;
use crate::run::Job;
use crate::sinks::Quality;
use crate::variants::Variant;
use crate::workers::{self, lock, unlock};

/// What the scan learned, besides the entries that it put in the store.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Scanned {
    /// For each source of the plan.
    pub(crate) sources: Vec<SourceCounts>,
    /// For each selection, the rows that passed `where` and matched.
    pub(crate) matches: Vec<u64>,
    /// For each selection, those of its rows that are near the end of the study.
    pub(crate) recent: Vec<Recent>,
    pub(crate) quality: Quality,
}

/// What one source held.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SourceCounts {
    /// The rows of each file.
    pub(crate) file_rows: Vec<u64>,
    /// The rows that passed `where` and, in a record table, matched a code.
    pub(crate) selected: u64,
    /// The latest date of any row in a record table. The search ends near the end of the study.
    pub(crate) last_day: Option<Day>,
    #[serde(skip)]
    pub(crate) survey: Option<Survey>,
}

impl SourceCounts {
    pub(crate) fn rows(&self) -> u64 {
        self.file_rows.iter().sum()
    }
}

impl Scanned {
    fn new(job: &Job<'_>, surveys: bool) -> Scanned {
        let counts = |source| SourceCounts {
            file_rows: vec![0; job.inputs.files(source).len()],
            survey: surveys.then(Survey::default),
            ..SourceCounts::default()
        };
        Scanned {
            sources: (0..job.plan.tables.len()).map(counts).collect(),
            matches: vec![0; job.plan.selections.len()],
            recent: vec![Recent::new(job.variants); job.plan.selections.len()],
            quality: Quality::new(job.plan),
        }
    }

    /// Adds what another thread or shard found. Rows are added only of the sources that `is_divided` between the two.
    pub(crate) fn merge(&mut self, other: &Scanned, is_divided: impl Fn(usize) -> bool) {
        let sources = self.sources.iter_mut().zip(&other.sources).enumerate();
        for (_, (ours, theirs)) in sources.filter(|(source, _)| is_divided(*source)) {
            add_up(&mut ours.file_rows, &theirs.file_rows);
            ours.selected += theirs.selected;
            ours.last_day = ours.last_day.max(theirs.last_day);
            ours.survey.iter_mut().zip(&theirs.survey).for_each(|(ours, theirs)| ours.merge(theirs));
        }
        add_up(&mut self.matches, &other.matches);
        self.recent.iter_mut().zip(&other.recent).for_each(|(ours, theirs)| ours.merge(theirs));
        self.quality.merge(&other.quality);
    }

    /// What a scan for one variant alone would have found, except that `selected` is for all.
    pub(crate) fn of(&self, variant: &Variant<'_>) -> Scanned {
        Scanned {
            sources: variant.sources.iter().map(|&source| self.sources[source].clone()).collect(),
            matches: variant.selections.iter().map(|&selection| self.matches[selection]).collect(),
            recent: variant.selections.iter().map(|&selection| self.recent[selection].clone()).collect(),
            quality: self.quality.of(variant),
        }
    }

    /// Fails if `persons` or `enrollment` is empty.
    pub(crate) fn check_members(&self, plan: &Plan) -> Result<()> {
        let is_empty = |source: &&TablePlan| self.of_table(plan, source).all(|counts| counts.selected == 0);
        plan.tables.iter().filter(|source| is_members(source.role)).find(is_empty).map(empty_table).map_or(Ok(()), Err)
    }

    /// The counts of all sources of the table that `source` belongs to.
    pub(crate) fn of_table<'s>(
        &'s self,
        plan: &'s Plan,
        source: &'s TablePlan,
    ) -> impl Iterator<Item = &'s SourceCounts> {
        let same = |other: &TablePlan| other.name.value == source.name.value && other.role == source.role;
        plan.tables.iter().zip(&self.sources).filter(move |(other, _)| same(other)).map(|(_, counts)| counts)
    }
}

/// Adds `more` to `totals`, position by position.
#[inline]
pub(crate) fn add_up<T: Copy + Add<Output = T>>(totals: &mut [T], more: impl IntoIterator<Item: Borrow<T>>) {
    totals.iter_mut().zip(more).for_each(|(total, more)| *total = *total + *more.borrow());
}

/// Reads all tables in parallel, and gives also the traits of persons and of enrollment.
/// With `surveys`, also sums up their dates and supplies.
pub(crate) fn scan(job: &Job<'_>, store: &Store, surveys: bool) -> Result<(Scanned, [Traits; 2])> {
    let Job { plan, inputs, readers, budget, progress, .. } = *job;
    progress.start(Stage::Reading, inputs.bytes(plan, |role| role != Role::Ancestors));
    let traits = <[Mutex<Traits>; 2]>::default();
    let (read, members_bytes) = (AtomicU64::new(0), inputs.bytes(plan, is_members));
    let parts = workers::share(
        readers.all.iter().flat_map(|reader| reader.scan.pieces().map(move |piece| (reader, piece))),
        || {
            Worker::new(
                Outlet { plan, scanned: Scanned::new(job, surveys), dealer: store.dealer(), shard: job.shard },
                &traits,
            )
        },
        |worker, (reader, piece)| {
            let piece = piece?;
            let bytes = piece.bytes();
            worker.read(reader, piece)?;
            progress.advance(bytes);
            progress.go_on()?;
            // Each thread has its own copy of the traits that it has met.
            let traits_bytes =
                traits.iter().map(|traits| lock(traits).bytes()).sum::<u64>() * (budget.threads as u64 + 1);
            let done = read.fetch_add(bytes, Ordering::Relaxed) + bytes;
            budget.check_strata(traits_bytes, 0, done.max(1) as f64 / members_bytes.max(done).max(1) as f64)?;
            store.check()
        },
        |worker| Ok(worker.finish()),
    )?;
    store.check()?;
    let mut scanned = Scanned::new(job, surveys);
    parts.iter().for_each(|part| scanned.merge(part, |_| true));
    // A shard's own rows may be none, so for those only the merge can tell.
    if job.shard.is_none() || readers.all.iter().all(|reader| !reader.is_stream) {
        scanned.check_members(plan)?;
    }
    Ok((scanned, traits.map(unlock)))
}

fn is_members(role: Role) -> bool {
    matches!(role, Role::Persons | Role::Enrollment)
}

fn empty_table(source: &TablePlan) -> Error {
    let (rows, key) = match source.files.filter {
        Some(_) => ("no rows that pass its `where`", "`path` and `where`"),
        None => ("no rows", "`path`"),
    };
    let (name, path) = (&source.name.value, source.files.paths.join(", "));
    Error::data(format!("the table `{name}` ({path}) is empty: it has {rows}\nhelp: check the extract, and its {key}"))
}
