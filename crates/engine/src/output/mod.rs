//! The result folder and its files.

mod columns;
mod folder;
mod ids;
mod manifest;
mod parquet;
mod strata;
mod sweep;

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, DictionaryArray, UInt32Array};
use arrow_schema::DataType;
use arrow_select::take::take;
use persontime_timeline::Rules;

pub(crate) use self::columns::{Column, Columns};
pub(crate) use self::folder::Staging;
pub(crate) use self::ids::IdColumn;
pub use self::manifest::{InputFile, InputTable, Manifest, OutputFile, Resources, Timings, Total};
pub(crate) use self::parquet::{BATCH_ROWS, ParquetFile, RowGroups, write_table};
pub(crate) use self::strata::write_strata;
use crate::error::Result;

/// The version of the result folder's layout.
pub(crate) const FORMAT: u32 = 1;
/// What marks a manifest as ours.
pub(crate) const PROGRAM: &str = "persontime";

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
