//! The end of a run or of a merge: from the sums to a result in its folder.

use std::time::Instant;

use persontime_study::Plan;

use crate::error::Result;
use crate::output::{Destination, FORMAT, Manifest, PROGRAM, Staging, Timings, write_aggregates};
use crate::progress::Progress;
use crate::rolling::DataEnd;
use crate::run::{Counted, Options};
use crate::warnings::warnings;

/// Writes the aggregate tables of a study or scenario into `folder`, and describes them.
pub(crate) fn conclude(
    plan: &Plan,
    counted: Counted,
    (data_end, started): (Option<&DataEnd>, Instant),
    folder: &Destination,
    progress: &dyn Progress,
) -> Result<Manifest> {
    let warnings = warnings(plan, &counted);
    let Counted { facts, scanned, tallies, sample, columns, calendar, written, resources, ends } = counted;
    let changing_traits = tallies.at_risk.as_ref().map(|at_risk| at_risk.changing_traits(&columns.by));
    let (mut outputs, totals) = write_aggregates(plan, &calendar, &columns, tallies, folder, progress)?;
    outputs.splice(1..1, written.into_iter().chain(sample.map(|sample| sample.file)));
    Ok(Manifest {
        format: FORMAT,
        program: PROGRAM.to_owned(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        study: plan.resolved.clone(),
        overrides: plan.overrides.clone(),
        rolling_end: data_end.and_then(|data_end| data_end.describe(plan)),
        fingerprint: folder.fingerprint.clone(),
        finished: String::new(),
        report: false,
        inputs: facts.inputs(plan, &scanned),
        outputs,
        scenarios: plan.scenarios.iter().map(|(name, _)| name.clone()).collect(),
        totals,
        changing_traits,
        release: None,
        shard: None,
        merged_shards: None,
        warnings,
        resources,
        timings: Timings::between([ends[0], ends[1], started.elapsed()]),
    })
}

/// Adds the report and, if `last_check` passes, puts everything in place. The study's manifest is the first.
pub(crate) fn publish(
    staging: Staging<'_>,
    mut manifests: Vec<Manifest>,
    options: &Options,
    last_check: impl FnOnce() -> Result<()>,
) -> Result<Vec<Manifest>> {
    let finished = chrono::Utc::now().format("%Y-%m-%dT%H:%M:%S%.3fZ").to_string();
    manifests.iter_mut().for_each(|manifest| manifest.finished.clone_from(&finished));
    manifests[0].report = options.reporter.is_some();
    let folder = &staging.destinations[0].path;
    let report = options.reporter.map(|render| render(folder, &manifests[0], &manifests[1..])).transpose()?;
    last_check()?;
    staging.commit(&manifests, report)?;
    Ok(manifests)
}
