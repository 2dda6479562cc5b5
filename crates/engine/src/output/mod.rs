//! The result folder and its files.

mod aggregates;
mod at_risk;
pub(crate) mod checksum;
mod claim;
mod columns;
mod folder;
mod ids;
mod manifest;
mod parquet;
mod strata;
mod sweep;

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, DictionaryArray, StringArray, UInt32Array};
use arrow_schema::DataType;
use arrow_select::take::take;
use persontime_study::Plan;
use persontime_timeline::Rules;

pub(crate) use self::aggregates::write_aggregates;
pub use self::claim::abandon_runs;
pub(crate) use self::claim::{Claim, hidden_folder, is_hidden};
pub(crate) use self::columns::{Column, Columns, Kind};
pub use self::folder::write_report;
pub(crate) use self::folder::{Staging, write_synced};
pub(crate) use self::ids::IdColumn;
pub use self::manifest::{InputFile, InputTable, Manifest, OutputFile, Resources, Timings, Total, scenario_folder};
pub(crate) use self::parquet::Destination;
pub(crate) use self::parquet::{BATCH_ROWS, ParquetFile, RowGroups, concatenate, write_table};
use crate::error::Result;

/// The version of the result folder's layout.
pub(crate) const FORMAT: u32 = 1;
/// What marks a manifest as ours.
pub(crate) const PROGRAM: &str = "persontime";

/// The folder of the scenarios' results.
const SCENARIOS: &str = "scenarios";
/// The page that shows a result.
pub const REPORT: &str = "report.html";
/// What marks a page as ours, near its start.
pub const REPORT_MARK: &str = r#"<meta name="generator" content="persontime">"#;
/// The file that describes a result.
pub const MANIFEST: &str = "run.json";
/// Events and person-time by stratum.
pub const STRATA: &str = "strata.parquet";
/// Each person's episodes.
pub const EPISODES: &str = "episodes.parquet";
/// Each person's time at risk by month.
pub const PERSON_MONTHS: &str = "person_months.parquet";
/// What each rule left.
pub const ATTRITION: &str = "attrition.parquet";
/// The rows that were not used as they stood.
pub const DATA_QUALITY: &str = "data_quality.parquet";
/// Transitions and person-time by pair of states and stratum.
pub const TRANSITIONS: &str = "transitions.parquet";
/// Each person's time at risk, as intervals on a time scale.
pub const INTERVALS: &str = "intervals.parquet";
/// The numbers at risk on each day of a time scale.
pub const AT_RISK: &str = "at_risk.parquet";
/// Each person followed, from entry to exit.
pub const COHORT: &str = "cohort.parquet";
/// The persons followed as they were at entry, by arm.
pub const BASELINE: &str = "baseline.parquet";
/// Why follow-up ended, by outcome and arm.
pub const EXITS: &str = "exits.parquet";
/// Cases and their matched controls.
pub const CASE_CONTROL: &str = "case_control.parquet";
/// A shard's sums, which only the merge reads.
pub const SHARD: &str = "shard.parquet";

/// The tables whose rows are each of one person, and that shards divide between them.
pub const OF_PERSONS: [&str; 4] = [EPISODES, PERSON_MONTHS, INTERVALS, COHORT];

/// Every table that a run can write.
pub(crate) const TABLES: [&str; 13] = [
    STRATA,
    ATTRITION,
    DATA_QUALITY,
    BASELINE,
    EXITS,
    TRANSITIONS,
    AT_RISK,
    EPISODES,
    PERSON_MONTHS,
    INTERVALS,
    COHORT,
    CASE_CONTROL,
    SHARD,
];

/// The tables that a run of `plan` writes.
pub(crate) fn tables_of(plan: &Plan, with_sums: bool) -> Vec<&'static str> {
    let is_written = |table: &&str| match *table {
        TRANSITIONS => plan.rules.model.is_some(),
        AT_RISK => plan.output.at_risk,
        EPISODES => plan.output.episodes,
        PERSON_MONTHS => plan.output.person_months,
        INTERVALS => plan.output.intervals,
        COHORT => plan.output.cohort,
        CASE_CONTROL => plan.case_control.is_some(),
        SHARD => with_sums,
        _ => true,
    };
    TABLES.into_iter().filter(is_written).collect()
}

/// The days in a person-year.
pub const DAYS_IN_A_YEAR: f64 = 365.25;

pub(crate) fn array(array: impl Array + 'static) -> ArrayRef {
    Arc::new(array)
}

/// `values` at `keys`. Text stays a dictionary, which spares the encoder a hash for each row.
pub(crate) fn keyed(values: &ArrayRef, keys: impl IntoIterator<Item = u32>) -> Result<ArrayRef> {
    let keys = UInt32Array::from_iter_values(keys);
    Ok(match values.data_type() {
        DataType::Utf8 => array(DictionaryArray::try_new(keys, Arc::clone(values))?),
        _ => take(values, &keys, None)?,
    })
}

/// The positions of the outcomes, in the order of their names.
pub(crate) fn outcome_order(rules: &Rules) -> Vec<usize> {
    let mut order: Vec<_> = (0..rules.outcomes.len()).collect();
    order.sort_by_key(|&outcome| &rules.outcomes[outcome].name);
    order
}

/// The names of the outcomes, or one NULL in a study with none.
pub(crate) fn outcome_names(rules: &Rules) -> ArrayRef {
    let names = rules.outcomes.iter().map(|outcome| Some(&outcome.name));
    array(StringArray::from_iter(names.chain(rules.outcomes.is_empty().then_some(None))))
}

/// The names of the arms, or one NULL in a study without new users.
pub(crate) fn arm_names(rules: &Rules) -> Vec<Option<&str>> {
    let name = |&arm: &usize| Some(rules.exposures[arm].name.as_str());
    rules.cohort.new_users.as_ref().map_or(vec![None], |design| design.arms.iter().map(name).collect())
}
