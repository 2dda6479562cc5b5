//! The strata, summed in one pass.

use std::collections::BTreeMap;
use std::error::Error;
use std::fs::File;
use std::path::Path;

use arrow_array::{cast::AsArray, types::Int64Type};
use arrow_cast::cast;
use arrow_schema::DataType;
use parquet::arrow::{ProjectionMask, arrow_reader::ParquetRecordBatchReaderBuilder};

/// Events and days. A hidden count is NaN, so that it hides every sum that includes it.
pub(crate) type Counts = [f64; 2];

/// The counts of each outcome, by the place of a column among those asked for (none for all time) and its value.
pub(crate) type Sums = BTreeMap<String, BTreeMap<Option<usize>, BTreeMap<String, Counts>>>;

pub(crate) fn read(path: &Path, columns: &[&str]) -> Result<Sums, Box<dyn Error>> {
    let builder = ParquetRecordBatchReaderBuilder::try_new(File::open(path)?)?;
    let names = ["outcome", "events", "person_days"].iter().chain(columns);
    let roots = names.filter_map(|name| builder.schema().index_of(name).ok());
    let mask = ProjectionMask::roots(builder.parquet_schema(), roots);
    let mut sums = Sums::new();
    for batch in builder.with_projection(mask).build()? {
        let batch = batch?;
        let column = |name: &str, kind| cast(batch.column(batch.schema().index_of(name)?), &kind);
        let outcomes = column("outcome", DataType::Utf8)?;
        let (events, days) = (column("events", DataType::Int64)?, column("person_days", DataType::Int64)?);
        let counts = events.as_primitive::<Int64Type>().iter().zip(days.as_primitive::<Int64Type>());
        let mut groups = vec![(None, arrow_array::new_null_array(&DataType::Utf8, batch.num_rows()))];
        for (place, name) in columns.iter().enumerate().filter(|(_, name)| batch.column_by_name(name).is_some()) {
            groups.push((Some(place), column(name, DataType::Utf8)?));
        }
        for (place, values) in groups {
            let keys = outcomes.as_string::<i32>().iter().zip(values.as_string::<i32>());
            for ((outcome, value), (events, days)) in keys.zip(counts.clone()) {
                let sum = slot(slot(&mut sums, outcome).entry(place).or_default(), value);
                for (sum, count) in sum.iter_mut().zip([events, days]) {
                    *sum += count.map_or(f64::NAN, |count| count as f64);
                }
            }
        }
    }
    Ok(sums)
}

/// Like `entry`, but copies the key only when it is new.
fn slot<'a, T: Default>(map: &'a mut BTreeMap<String, T>, key: Option<&str>) -> &'a mut T {
    let key = key.unwrap_or_default();
    if !map.contains_key(key) {
        map.insert(key.to_owned(), T::default());
    }
    map.get_mut(key).expect("the key was just inserted")
}
