//! The pipeline from end to end.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use persontime_study::Plan;
use persontime_timeline::{Field, Marker, Trigger};

use crate::assemble::View;
use crate::budget::Budget;
use crate::calendar::Calendar;
use crate::count::{Lane, count};
use crate::error::{Error, Result};
use crate::inputs::{Inputs, Readers};
use crate::output::{
    Claim, Columns, Destination, FORMAT, InputFile, InputTable, Manifest, OutputFile, PROGRAM, Resources, Staging,
    Timings, write_aggregates,
};
use crate::partition::{Spill, Store, Stream};
use crate::progress::Progress;
use crate::rolling::{DataEnd, is_rolling};
use crate::sampling::{Sample, sample};
use crate::scan::{Scanned, Traits, scan};
use crate::sinks::{Setup, Tallies};
use crate::variants::{self, Variant};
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
    /// What makes the report, if there is to be one.
    pub reporter: Option<Reporter>,
    /// For tests: spills every entry, and reads each partition in several passes.
    pub force_spill: bool,
}

/// Makes the page of the result in a folder, from its manifest and those of its scenarios.
pub type Reporter = fn(&Path, &Manifest, &[Manifest]) -> Result<String>;

/// Runs a study and puts its result in the folder `out`. Gives the study's manifest, and then those
/// of its scenarios.
pub fn run(plan: &Plan, out: &Path, options: &Options, progress: &dyn Progress) -> Result<Vec<Manifest>> {
    let claim = Claim::new(out)?;
    with_job(plan, options, progress, |job| {
        let staging = Staging::new(&claim, job.variants, options.reporter.is_some())?;
        let (folders, mut manifests) = (&staging.destinations, Vec::new());
        for ((variant, counted), folder) in job.variants.iter().zip(job.count(folders, out, false)?).zip(folders) {
            if let Some(rows) = left_out(variant.plan, &counted.tallies.quality).filter(|_| options.strict) {
                let help = "mend the data or the study; without `--strict`, data_quality.parquet has the counts";
                return Err(Error::data(format!("the run is strict, and would leave out {rows}\nhelp: {help}")));
            }
            manifests.push(job.write(variant, counted, folder)?);
        }
        let finished = chrono::Utc::now().format("%Y-%m-%dT%H:%M:%S%.3fZ").to_string();
        manifests.iter_mut().for_each(|manifest| manifest.finished.clone_from(&finished));
        manifests[0].report = options.reporter.is_some();
        let report =
            options.reporter.map(|render| render(&folders[0].path, &manifests[0], &manifests[1..])).transpose()?;
        job.inputs.check_unchanged()?;
        staging.commit(&manifests, report)?;
        Ok(manifests)
    })
}

/// A study whose files are open and whose columns are found.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    /// The plan of the scan, which the inputs and readers follow.
    pub(crate) plan: &'a Plan,
    pub(crate) variants: &'a [Variant<'a>],
    pub(crate) inputs: &'a Inputs,
    pub(crate) readers: &'a Readers<'a>,
    pub(crate) budget: &'a Budget,
    pub(crate) progress: &'a dyn Progress,
    /// Where the data ends, if a variant's end follows it.
    pub(crate) data_end: Option<&'a DataEnd>,
    options: &'a Options,
    started: Instant,
}

/// Everything counted for one variant, with its tables of persons written.
pub(crate) struct Counted {
    pub(crate) scanned: Scanned,
    pub(crate) tallies: Tallies,
    pub(crate) sample: Option<Sample>,
    columns: Columns,
    calendar: Calendar,
    written: Vec<OutputFile>,
    spilled_bytes: u64,
    /// When the reading and the counting ended.
    ends: [Duration; 2],
}

/// Opens a study's files, and does `work` on the job in a pool of threads. Only the job's plans
/// have the date of a rolling end.
pub(crate) fn with_job<T: Send>(
    plan: &Plan,
    options: &Options,
    progress: &dyn Progress,
    work: impl FnOnce(&Job<'_>) -> Result<T> + Send,
) -> Result<T> {
    let started = Instant::now();
    let (opened, data_end) = is_rolling(plan).then(|| find_data_end(plan, options)).transpose()?.unzip();
    let data_end = data_end.as_ref();
    let settled = data_end.map(|data_end| data_end.settle(plan)).transpose()?;
    let (plan, variants) = &variants::share(settled.as_ref().unwrap_or(plan));
    if plan.selections.len().max(plan.rules.outcomes.len()) > Stream::MOST_SELECTIONS {
        let most = Stream::MOST_SELECTIONS;
        return Err(Error::usage(format!("a study can have at most {most} code lists and outcomes\nhelp: split it")));
    }
    variants.iter().try_for_each(|variant| layout(variant.plan, [0, 0]).map(drop))?;
    let budget = &Budget::new(variants, options)?;
    pool(budget)?.install(|| {
        let inputs = &opened.map_or_else(|| Inputs::open(plan), Ok)?;
        let readers = &Readers::new(plan, inputs, variants.iter().any(|variant| counts_deaths(variant.plan)))?;
        work(&Job { plan, variants, inputs, readers, budget, progress, data_end, options, started })
    })
}

/// Also gives the files that it opened, so that the scan reads the very same.
fn find_data_end(plan: &Plan, options: &Options) -> Result<(Inputs, DataEnd)> {
    let (shared, variants) = variants::share(plan);
    pool(&Budget::new(&variants, options)?)?.install(|| {
        let inputs = Inputs::open(&shared)?;
        let data_end = DataEnd::find(plan, &inputs);
        inputs.check_unchanged()?;
        Ok((inputs, data_end?))
    })
}

fn pool(budget: &Budget) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(budget.threads).build();
    pool.map_err(|error| Error::other(format!("cannot start threads: {error}")))
}

impl Job<'_> {
    /// Reads the tables into partitions, which by default spill into `spare`.
    pub(crate) fn read(&self, spare: &Path, surveys: bool) -> Result<(Store, Scanned, [Traits; 2])> {
        let spill = Spill::create(self.options.temp_dir.as_deref().unwrap_or(spare))?;
        let store = Store::new(self.inputs.rows_estimate(), self.budget.store, spill);
        let scanned = scan(self, &store, surveys);
        // A file that is being rewritten also looks damaged, and this is the more useful message.
        self.inputs.check_unchanged()?;
        let (scanned, traits) = scanned?;
        Ok((store, scanned, traits))
    }

    /// Reads and counts. Each variant's tables of persons go into its one of `folders`, and the
    /// spill by default into `spare`.
    pub(crate) fn count(&self, folders: &[Destination], spare: &Path, surveys: bool) -> Result<Vec<Counted>> {
        let (store, scanned, traits) = self.read(spare, surveys)?;
        let read = self.started.elapsed();

        let shapes = self.variants.iter().map(|variant| self.shape(variant, &traits)).collect::<Result<Vec<_>>>()?;
        let lanes =
            self.variants.iter().zip(&shapes).zip(folders).map(|((variant, (fields, columns, view)), folder)| {
                Ok(Lane { setup: Setup::new(variant.plan, fields, columns, &self.readers.id_type, folder)?, view })
            });
        let lanes = lanes.collect::<Result<Vec<_>>>()?;
        let sums = count(self, &lanes, &store)?;
        let taken = sums.iter().map(|(tallies, _)| tallies.peak_bytes()).sum();
        let mut parts = Vec::new();
        for (at, (lane, (tallies, cases))) in lanes.into_iter().zip(sums).enumerate() {
            let sample = sample(self, (&lane, &shapes[at].1), cases, (&store, taken), &folders[at])?;
            parts.push((tallies, sample, lane.setup.close()?));
        }
        let (ends, spilled_bytes) = ([read, self.started.elapsed()], store.spilled());
        let counted = self.variants.iter().zip(shapes).zip(parts).map(|((variant, (_, columns, _)), part)| {
            let (scanned, (mut tallies, sample, (calendar, written))) = (scanned.of(variant), part);
            tallies.quality.merge(&scanned.quality);
            Counted { scanned, tallies, sample, columns, calendar, written, spilled_bytes, ends }
        });
        Ok(counted.collect())
    }

    /// A variant's strata and its view of the entries, which depend on the traits that the scan met.
    pub(crate) fn shape(&self, variant: &Variant<'_>, traits: &[Traits; 2]) -> Result<(Vec<Field>, Columns, View)> {
        let (plan, sources) = (variant.plan, &self.readers.traits);
        let is_stratum = |name: &String| plan.by.iter().any(|column| column.name.value == *name);
        let [persons, enrollment] =
            [0, 1].map(|table| traits[table].project(|at| is_stratum(&sources[table][at].name)));
        let traits = [persons.0, enrollment.0];
        let fields = layout(plan, traits.each_ref().map(Traits::count))?;
        let columns = Columns::new(plan, &fields, &traits, sources)?;
        Ok((fields, columns, View::new(variant, self.plan, [persons.1, enrollment.1])))
    }

    /// Writes a variant's aggregate tables into `folder`.
    fn write(&self, variant: &Variant<'_>, counted: Counted, folder: &Destination) -> Result<Manifest> {
        let (plan, warnings) = (variant.plan, warnings(self, variant, &counted));
        let Counted { scanned, tallies, sample, columns, calendar, written, spilled_bytes, ends } = counted;
        let changing_traits = tallies.at_risk.as_ref().map(|at_risk| at_risk.changing_traits(&columns.by));
        let (mut outputs, totals) = write_aggregates(plan, &calendar, &columns, tallies, folder, self.progress)?;
        outputs.splice(1..1, written.into_iter().chain(sample.map(|sample| sample.file)));
        Ok(Manifest {
            format: FORMAT,
            program: PROGRAM.to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            study: plan.resolved.clone(),
            overrides: plan.overrides.clone(),
            rolling_end: self.data_end.and_then(|data_end| data_end.describe(plan)),
            fingerprint: folder.fingerprint.clone(),
            finished: String::new(),
            report: false,
            inputs: self.describe(variant, &scanned),
            outputs,
            scenarios: plan.scenarios.iter().map(|(name, _)| name.clone()).collect(),
            totals,
            changing_traits,
            release: None,
            warnings,
            resources: Resources { threads: self.budget.threads, memory_limit: self.budget.limit, spilled_bytes },
            timings: Timings::between([ends[0], ends[1], self.started.elapsed()]),
        })
    }

    fn describe(&self, variant: &Variant<'_>, scanned: &Scanned) -> Vec<InputTable> {
        let tables = variant.sources.iter().zip(&scanned.sources).map(|(&source, counts)| {
            let files = self.inputs.files(source).iter().zip(&counts.file_rows).map(|(file, &rows)| InputFile {
                path: file.path().strip_prefix(&self.plan.base).unwrap_or(file.path()).display().to_string(),
                bytes: file.bytes(),
                rows: file.rows().unwrap_or(rows),
            });
            let files: Vec<_> = files.collect();
            InputTable {
                table: self.plan.tables[source].name.value.clone(),
                bytes: files.iter().map(|file| file.bytes).sum(),
                rows: files.iter().map(|file| file.rows).sum(),
                rows_selected: counts.selected,
                files,
            }
        });
        tables.filter(|table| !table.files.is_empty()).collect()
    }
}

fn counts_deaths(plan: &Plan) -> bool {
    let mut transitions = plan.rules.model.iter().flat_map(|model| &model.transitions);
    plan.rules.outcomes.iter().any(|outcome| outcome.marker == Marker::Death)
        || transitions.any(|transition| transition.trigger == Trigger::Marked(Marker::Death))
}

fn layout(plan: &Plan, traits: [u32; 2]) -> Result<Vec<Field>> {
    Field::layout(&plan.rules, traits).ok_or_else(|| {
        Error::usage("`strata.by` has too many columns\nhelp: about 40 exposures fit; split the study".to_owned())
    })
}
