//! The pipeline from end to end.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use persontime_study::Plan;
use persontime_timeline::Field;

use crate::budget::Budget;
use crate::calendar::Calendar;
use crate::count::count;
use crate::error::{Error, Result};
use crate::inputs::{Inputs, Readers};
use crate::output::{
    ATTRITION, Columns, DATA_QUALITY, FORMAT, InputFile, InputTable, Manifest, OutputFile, PROGRAM, Resources, Staging,
    Timings, write_strata, write_table,
};
use crate::partition::{Spill, Store, Stream};
use crate::progress::Progress;
use crate::scan::{Scanned, scan};
use crate::sinks::{Setup, Tallies};
use crate::warnings::{left_out, warnings};

/// How to run, as opposed to what to count. No option changes a row of the result.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The number of threads; by default, one for each core that the memory has room for.
    pub threads: Option<usize>,
    /// The most bytes of memory to use; by default, three quarters of what the machine allows.
    pub memory: Option<u64>,
    /// Where to spill; by default, the result folder.
    pub temp_dir: Option<PathBuf>,
    /// Whether a row left out fails the run.
    pub strict: bool,
    /// For tests: spills every entry, and reads each partition in several passes.
    pub force_spill: bool,
}

/// Runs a study and puts its result in the folder `out`.
pub fn run(plan: &Plan, out: &Path, options: &Options, progress: &dyn Progress) -> Result<Manifest> {
    with_job(plan, options, progress, |job| {
        let staging = Staging::new(out, plan)?;
        let counted = job.count(staging.path(), out, false)?;
        if let Some(rows) = left_out(plan, &counted.tallies.quality).filter(|_| options.strict) {
            let help = "mend the data or the study; without `--strict`, data_quality.parquet has the counts";
            return Err(Error::data(format!("the run is strict, and would leave out {rows}\nhelp: {help}")));
        }
        let manifest = job.write(counted, staging.path())?;
        staging.commit(&manifest)?;
        Ok(manifest)
    })
}

/// A study whose files are open and whose columns are found.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) fields: &'a [Field],
    pub(crate) inputs: &'a Inputs,
    pub(crate) readers: &'a Readers<'a>,
    pub(crate) budget: &'a Budget,
    pub(crate) progress: &'a dyn Progress,
    pub(crate) options: &'a Options,
    pub(crate) started: Instant,
}

/// Everything counted, with the tables of persons written.
pub(crate) struct Counted {
    pub(crate) scanned: Scanned,
    pub(crate) tallies: Tallies,
    columns: Columns,
    calendar: Calendar,
    written: Vec<OutputFile>,
    spilled_bytes: u64,
    /// When the reading and the counting ended.
    ends: [Duration; 2],
}

/// Opens a study's files, and does `work` on the job in a pool of threads.
pub(crate) fn with_job<T: Send>(
    plan: &Plan,
    options: &Options,
    progress: &dyn Progress,
    work: impl FnOnce(&Job<'_>) -> Result<T> + Send,
) -> Result<T> {
    let (started, budget, fields) = (Instant::now(), &Budget::new(plan, options)?, &layout(plan)?);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(budget.threads).build();
    pool.map_err(|error| Error::other(format!("cannot start threads: {error}")))?.install(|| {
        let inputs = &Inputs::open(plan)?;
        work(&Job { plan, fields, inputs, readers: &Readers::new(plan, inputs)?, budget, progress, options, started })
    })
}

impl Job<'_> {
    /// Reads and counts. Tables of persons go into `folder`, and the spill by default into `spare`.
    pub(crate) fn count(&self, folder: &Path, spare: &Path, surveys: bool) -> Result<Counted> {
        let spill = Spill::create(self.options.temp_dir.as_deref().unwrap_or(spare))?;
        let store = Store::new(self.inputs.rows_estimate(), self.budget.store, spill);
        let (scanned, traits) = scan(self, &store, surveys)?;
        let read = self.started.elapsed();

        let columns = Columns::new(self.plan, self.fields, &traits, &self.readers.trait_types)?;
        let setup = Setup::new(self.plan, self.fields, &columns, &self.readers.id_type, folder)?;
        let mut tallies = Tallies::new(&setup);
        count(&setup, &store, self.budget, self.progress)?.into_iter().for_each(|part| tallies.merge(part));
        tallies.quality.merge(&scanned.quality);
        let (calendar, written) = setup.close()?;
        let ends = [read, self.started.elapsed()];
        Ok(Counted { scanned, tallies, columns, calendar, written, spilled_bytes: store.spilled(), ends })
    }

    /// Writes the aggregate tables into `folder`.
    fn write(&self, counted: Counted, folder: &Path) -> Result<Manifest> {
        let (plan, warnings) = (self.plan, warnings(self, &counted));
        let Counted { scanned, tallies, columns, calendar, written, spilled_bytes, ends } = counted;
        let (strata, totals) = write_strata(&plan.rules, &calendar, &columns, tallies.grid, folder, self.progress)?;
        let mut outputs = vec![strata];
        outputs.extend(written);
        outputs.push(write_table(folder, ATTRITION, &tallies.attrition.table(&plan.rules)?)?);
        outputs.push(write_table(folder, DATA_QUALITY, &tallies.quality.table(plan)?)?);
        Ok(Manifest {
            format: FORMAT,
            program: PROGRAM.to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            study: plan.resolved.clone(),
            inputs: self.describe(&scanned),
            outputs,
            totals,
            warnings,
            resources: Resources { threads: self.budget.threads, memory_limit: self.budget.limit, spilled_bytes },
            timings: Timings::between([ends[0], ends[1], self.started.elapsed()]),
        })
    }

    fn describe(&self, scanned: &Scanned) -> Vec<InputTable> {
        let sources = self.plan.tables.iter().zip(&scanned.sources).enumerate();
        let tables = sources.map(|(position, (source, counts))| {
            let files = self.inputs.files(position).iter().zip(&counts.file_rows).map(|(file, &rows)| InputFile {
                path: file.path().strip_prefix(&self.plan.base).unwrap_or(file.path()).display().to_string(),
                bytes: file.bytes(),
                rows: file.rows().unwrap_or(rows),
            });
            let files: Vec<_> = files.collect();
            InputTable {
                table: source.name.value.clone(),
                bytes: files.iter().map(|file| file.bytes).sum(),
                rows: files.iter().map(|file| file.rows).sum(),
                rows_selected: counts.selected,
                files,
            }
        });
        tables.filter(|table| !table.files.is_empty()).collect()
    }
}

/// The fields of the plan's strata, once the plan is known to be within the engine's limits.
fn layout(plan: &Plan) -> Result<Vec<Field>> {
    if plan.selections.len().max(plan.rules.outcomes.len()) > Stream::MOST_SELECTIONS {
        let most = Stream::MOST_SELECTIONS;
        return Err(Error::usage(format!("a study can have at most {most} exposures and outcomes\nhelp: split it")));
    }
    Field::layout(&plan.rules).ok_or_else(|| {
        Error::usage("`strata.by` has too many columns\nhelp: about 40 exposures fit; split the study".to_owned())
    })
}
