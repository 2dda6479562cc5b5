//! The pipeline from end to end.

use std::path::{Path, PathBuf};
use std::time::Instant;

use persontime_study::Plan;
use persontime_timeline::Field;

use crate::budget::Budget;
use crate::count::count;
use crate::error::{Error, Result};
use crate::inputs::Inputs;
use crate::output::{
    ATTRITION, Columns, DATA_QUALITY, FORMAT, InputFile, InputTable, Manifest, PROGRAM, Resources, Staging, Timings,
    write_strata, write_table,
};
use crate::partition::{Spill, Store, Stream};
use crate::progress::Progress;
use crate::scan::{Scanned, scan};
use crate::sinks::{Setup, Tallies};
use crate::warnings::warnings;

/// How to run, as opposed to what to count. No option changes a row of the result.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The number of threads; by default, one for each core that the memory has room for.
    pub threads: Option<usize>,
    /// The most bytes of memory to use; by default, three quarters of what the machine allows.
    pub memory: Option<u64>,
    /// Where to spill; by default, the result folder.
    pub temp_dir: Option<PathBuf>,
    /// For tests: spills every entry, and reads each partition in several passes.
    pub force_spill: bool,
}

/// Runs a study and puts its result in the folder `out`.
pub fn run(plan: &Plan, out: &Path, options: &Options, progress: &dyn Progress) -> Result<Manifest> {
    let budget = Budget::new(plan, options)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(budget.threads).build();
    let pool = pool.map_err(|error| Error::other(format!("cannot start threads: {error}")))?;
    pool.install(|| run_in_pool(plan, out, options, &budget, progress))
}

fn run_in_pool(
    plan: &Plan,
    out: &Path,
    options: &Options,
    budget: &Budget,
    progress: &dyn Progress,
) -> Result<Manifest> {
    let started = Instant::now();
    let fields = layout(plan)?;
    let inputs = Inputs::open(plan)?;
    let staging = Staging::new(out, plan)?;

    let spill = Spill::create(options.temp_dir.as_deref().unwrap_or(out))?;
    let store = Store::new(inputs.rows_estimate(), budget.store, spill);
    let (scanned, traits) = scan(plan, &inputs, &store, budget, progress)?;
    let read = started.elapsed();

    let columns = Columns::new(plan, &fields, &traits, &inputs.trait_types)?;
    let setup = Setup::new(plan, &fields, &columns, &inputs.id_type, staging.path())?;
    let mut tallies = Tallies::new(&setup);
    count(&setup, &store, budget, progress)?.into_iter().for_each(|part| tallies.merge(part));
    let resources = Resources { threads: budget.threads, memory_limit: budget.limit, spilled_bytes: store.spilled() };
    drop(store);
    tallies.quality.merge(&scanned.quality);
    let counted = started.elapsed();

    let warnings = warnings(plan, &inputs, &scanned, &tallies);
    let (strata, totals) = write_strata(&setup, &columns, tallies.grid, staging.path(), progress)?;
    let mut outputs = vec![strata];
    outputs.extend(setup.close()?);
    outputs.push(write_table(staging.path(), ATTRITION, &tallies.attrition.table(&plan.rules)?)?);
    outputs.push(write_table(staging.path(), DATA_QUALITY, &tallies.quality.table(plan)?)?);

    let manifest = Manifest {
        format: FORMAT,
        program: PROGRAM.to_owned(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        study: plan.resolved.clone(),
        inputs: describe(plan, &inputs, &scanned),
        outputs,
        totals,
        warnings,
        resources,
        timings: Timings::between([read, counted, started.elapsed()]),
    };
    staging.commit(&manifest)?;
    Ok(manifest)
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

fn describe(plan: &Plan, inputs: &Inputs<'_>, scanned: &Scanned) -> Vec<InputTable> {
    let tables = inputs.tables.iter().zip(&scanned.tables).map(|(input, counts)| {
        let files = input.table.files().iter().zip(&counts.file_rows).map(|(file, &rows)| InputFile {
            path: file.path().strip_prefix(&plan.base).unwrap_or(file.path()).display().to_string(),
            bytes: file.bytes(),
            rows,
        });
        let files: Vec<_> = files.collect();
        InputTable {
            table: input.plan.name.value.clone(),
            bytes: files.iter().map(|file| file.bytes).sum(),
            rows: counts.rows(),
            rows_selected: counts.selected,
            files,
        }
    });
    tables.collect()
}
